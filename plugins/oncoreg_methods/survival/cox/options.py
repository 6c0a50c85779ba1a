"""The options of `cox`."""

from typing import Self

from pydantic import Field, model_validator

from oncoreg import ListOf, message
from oncoreg_methods.survival.common.options import TermOptions


class CoxOptions(TermOptions):
    ignored_options = ("seed",)

    stratify: ListOf[str] = Field([], description="Covariates whose levels each have a baseline hazard of their own")

    @model_validator(mode="after")
    def _has_each_covariate_once(self) -> Self:
        if set(self.stratify) & set(self.covariates):
            raise ValueError(message("a covariate in --stratify has no ratio. Drop it from --covariates"))
        return self
