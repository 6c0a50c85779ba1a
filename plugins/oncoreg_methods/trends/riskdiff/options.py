"""The options of `riskdiff`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from oncoreg import StrataOptions, YearsOption, message
from oncoreg_methods.common.charts import top_option


class RiskdiffOptions(StrataOptions):
    ignored_options = ("seed", "confidence", "standard")

    reference_years: YearsOption | None = Field(
        None, description="The period that --years is compared with (default: the first five years, against the last)"
    )
    reference_source: Literal["cases", "deaths"] | None = Field(
        None, description="Observed counts for that period, where --source is a projection"
    )
    top: int = top_option(6)

    @model_validator(mode="after")
    def _compares_two_periods(self) -> Self:
        if self.periods or "year" in self.by or "age" in self.by:
            raise ValueError(
                message("give the two periods as --reference-years and --years, and no year or age in 'by'")
            )
        return self
