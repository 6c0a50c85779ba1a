"""The options of `survival-model`."""

from typing import Literal

from pydantic import Field

from oncoreg import ListOf
from oncoreg_methods.common.charts import top_option
from oncoreg_methods.survival.common.options import RiskOptions


class SurvivalModelOptions(RiskOptions):
    ignored_options = ("seed",)

    distributions: ListOf[Literal["exponential", "weibull", "loglogistic", "lognormal"]] = Field(
        ["exponential", "weibull", "loglogistic", "lognormal"], min_length=1, description="Of the time to death"
    )
    fits: ListOf[Literal["ml", "graphical"]] = Field(
        ["ml"], min_length=1, description="Maximum likelihood, or least squares on the straight-line plot"
    )
    top: int = top_option(2)
