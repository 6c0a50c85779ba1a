from typing import Literal, Self

from pydantic import Field, model_validator

from oncoreg import StrataOptions
from oncoreg_methods.common.charts import top_option


class EapcOptions(StrataOptions):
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
                "a trend runs over the years, so 'by' cannot have year. To compare periods, give --periods"
            )
        return self

    @property
    def used_quantile(self) -> str:
        return self.quantile or ("z" if self.model == "poisson" else "t")
