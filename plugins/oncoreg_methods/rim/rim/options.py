"""The options of `rim`."""

from typing import Literal

from pydantic import Field

from oncoreg import ListOf
from oncoreg_methods.rim.common.options import Estimator, EstimatorOptions


class RimOptions(EstimatorOptions):
    estimator: Estimator = Field("auto", description="c1, c3, c5, linear and quadratic are the ratio model's scenarios")
    map_value: Literal["asr", "crude"] = Field("asr", description="What the maps show")
    breaks: ListOf[float] = Field([], description="Between their classes, such as 50,70 (default: fifths)")
