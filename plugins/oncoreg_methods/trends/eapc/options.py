"""The options of `eapc`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from oncoreg import StrataOptions, message
from oncoreg_methods.common.charts import top_option


class EapcOptions(StrataOptions):
    ignored_options = ("seed",)

    model: Literal["sart", "ols", "wls", "poisson"] = Field(
        "sart", description="sart: log link on the rates; ols, wls: on their logarithm; poisson: on the counts"
    )
    quantile: Literal["t", "z"] | None = Field(
        None, description="For the limits; z matches SART (default: t, but z for poisson)"
    )
    top: int = top_option(10)

    @model_validator(mode="after")
    def _runs_over_years(self) -> Self:
        if "year" in self.by and not self.periods:
            raise ValueError(
                message("a trend runs over the years, so 'by' cannot have year. To compare periods, give --periods")
            )
        return self

    @property
    def used_quantile(self) -> str:
        """Least squares estimate their variance, and so use t. The Poisson model knows it."""
        return self.quantile or ("z" if self.model == "poisson" else "t")
