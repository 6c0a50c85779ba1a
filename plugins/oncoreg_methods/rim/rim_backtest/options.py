"""The options of `rim-backtest`."""

from typing import Literal

from pydantic import Field

from oncoreg import ListOf
from oncoreg_methods.rim.common.options import Estimator, EstimatorOptions


class BacktestOptions(EstimatorOptions):
    ignored_options = ("standard",)

    estimators: ListOf[Estimator] = Field(
        ["auto", "c1", "c3", "c5", "linear", "smoothing", "brown"], description="To set beside baseline"
    )
    design: Literal["rolling", "hold-out", "leave-out"] = Field(
        "rolling", description="Each year from what was known then; later years from observed deaths; hidden regions"
    )
    case_lag: int = Field(5, ge=1, description="rolling: the cases are known up to so many years before")
    death_lag: int = Field(3, ge=0, description="rolling: likewise the deaths")
    folds: int | None = Field(
        None, ge=2, description="leave-out: hide the regions in so many turns (default: one by one)"
    )
    score: Literal["deviance", "thesis"] = Field("deviance", description="hold-out: by which a draw is won")
