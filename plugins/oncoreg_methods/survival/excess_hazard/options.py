"""The options of `excess-hazard`."""

from typing import Self

from pydantic import Field, model_validator

from oncoreg import ListOf, message
from oncoreg_methods.survival.common.options import LifeTableOptions, TermOptions, Time
from oncoreg_methods.survival.numerics.time_grid import DIGITS


class ExcessHazardOptions(TermOptions, LifeTableOptions):
    ignored_options = ("seed", "unknown_cause")

    times: ListOf[Time] = Field(
        [0.5, 1, 2, 3, 4, 5], min_length=1, description="The ends of the intervals. Follow-up stops at the last"
    )

    @property
    def longest_time(self) -> float:
        return round(max(self.times), DIGITS)

    @model_validator(mode="after")
    def _needs_no_cause(self) -> Self:
        if self.cause != "all":
            raise ValueError(message("excess mortality needs no cause of death. Drop --cause, or use cox"))
        return self
