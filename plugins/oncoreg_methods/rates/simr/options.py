"""The options of `simr`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from oncoreg import Names, StrataOptions, YearsOption, message
from oncoreg_methods.common.charts import top_option


class SimrOptions(StrataOptions):
    ignored_options = ("seed",)

    reference_years: YearsOption | None = Field(None, description="Years of the reference (default: the study's)")
    reference_regions: Names = Field(
        [], description="Its regions (default: each region itself if there are reference years, else all)"
    )
    pairing: Literal["auto", "year", "pooled", "order"] = Field(
        "auto", description="Which reference year serves a study year. auto: the same if it is there, else pooled"
    )
    interval: Literal["exact", "sart", "lognormal"] = Field(
        "exact", description="sart has a one-sided limit for no events; lognormal adds the reference's error"
    )
    top: int = top_option(20)

    @model_validator(mode="after")
    def _has_a_reference(self) -> Self:
        if not (self.reference_years or self.reference_regions or self.regions or "region" in self.by):
            raise ValueError(
                message(
                    "there is nothing to compare with. Give --reference-years or --reference-regions, or add region "
                    "to --by"
                )
            )
        return self

    @property
    def compares_years_only(self) -> bool:
        """Whether the reference is the study's own regions, in other years."""
        return self.reference_years is not None and not self.reference_regions

    @property
    def has_all_ages(self) -> bool:
        """Whether each row is of all ages, and so has the events of unknown age in its count."""
        return not self.ages and "age" not in self.by
