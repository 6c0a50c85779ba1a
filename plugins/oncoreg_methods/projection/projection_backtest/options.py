"""The options of `projection-backtest`."""

from typing import Self

from pydantic import Field, model_validator

from oncoreg import ListOf, message
from oncoreg_methods.projection.common.options import Model, ModelOptions


class BacktestOptions(ModelOptions):
    models: ListOf[Model] = Field(["auto", "nordpred"], description="The models to set beside naive")
    hold_out_years: int = Field(5, gt=0, description="How many of the last years to predict from those before")

    @model_validator(mode="after")
    def _is_of_all_ages(self) -> Self:
        if "age" in self.by:
            raise ValueError(
                message("a back-test is of all the ages together, so 'by' cannot have age. Choose some with --ages")
            )
        return self
