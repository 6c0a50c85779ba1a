"""The options of `projection`."""

from typing import Self

from pydantic import Field, model_validator

from oncoreg import Ages, AgesOption, Names, YearsOption, message
from oncoreg_methods.projection.common.options import Model, ModelOptions, is_log_linear


class ProjectionOptions(ModelOptions):
    target_years: YearsOption | None = Field(
        None, description="Default: the later years that have a population; for another area, the base years"
    )
    target_regions: Names = Field([], description="Another area to apply the rates to (default: their own)")
    model: Model = Field("auto", description="auto chooses among the four Poisson and negative binomial models")
    round_cells: bool = Field(False, description="Round each age group's count to a whole number, as SART does")
    truncation: AgesOption = Field(Ages(35, 64), description="Ages of the truncated rate")
    cumulation: AgesOption = Field(Ages(0, 74), description="Ages of the cumulative rate and risk")

    @model_validator(mode="after")
    def _rising_suits_the_model(self) -> Self:
        if self.rising != "exponential" and not is_log_linear(self.model):
            raise ValueError(message("rising is for the log-linear models. Drop it, or choose one of those"))
        return self

    @model_validator(mode="after")
    def _cumulation_ends(self) -> Self:
        if self.cumulation.is_open:
            raise ValueError(message("a cumulative rate needs a last age. Give cumulation as 0-74, say"))
        return self
