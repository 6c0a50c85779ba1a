"""The options of `prevalence-validation`."""

from typing import Literal

from pydantic import Field

from oncoreg import ListOf
from oncoreg_methods.common.charts import top_option
from oncoreg_methods.prevalence.common.options import THESIS_SIMULATORS, SimulatorOptions

HoldOut = Literal["none", "years", "regions"]


class ValidationOptions(SimulatorOptions):
    ignored_options = ("windows",)

    simulators: ListOf[str] = Field(THESIS_SIMULATORS, min_length=1, description="Those to set side by side")
    hold_out: ListOf[HoldOut] = Field(
        ["none"], min_length=1, description="Survival from all; from the years before the window; from other regions"
    )
    replicates: int = Field(1000, ge=2, le=100_000, description="Of each simulation")
    top: int = top_option(2)
