"""The options of `joinpoint`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from oncoreg import ListOf, StrataOptions, YearsOption, message
from oncoreg_methods.common.charts import top_option


class JoinpointOptions(StrataOptions):
    joinpoints: int | None = Field(None, ge=0, description="Exactly this many, with no choice")
    max_joinpoints: int | None = Field(
        None, ge=0, description="The most to choose from (default: 1 from 7 years, 2 from 12, 3 from 17)"
    )
    select: Literal["bic", "permutation"] = Field("permutation", description="How the number of joinpoints is chosen")
    permutations: int = Field(4499, ge=99, le=99_999, description="For each permutation test")
    test_level: float = Field(0.05, gt=0, lt=1, description="Of the permutation tests together")
    min_points: int = Field(2, ge=2, description="Years before, between and after joinpoints, not counting these")
    weights: Literal["precision", "equal"] = Field("precision", description="Of the years")
    average_over: ListOf[YearsOption] = Field([], description="Further years for an AAPC, such as Y-9..Y")
    rates: str | None = Field(None, description="A loaded table of rates, to use in place of the registry's")
    year_column: str = Field("year", description="Of that table")
    rate_column: str = Field("rate", description="Of that table")
    se_column: str = Field("se", description="Of that table: the standard error")
    top: int = top_option(10)

    @property
    def weighs_by_precision(self) -> bool:
        return self.weights == "precision"

    @property
    def permutes(self) -> bool:
        return self.select == "permutation" and self.joinpoints is None

    @model_validator(mode="after")
    def _runs_over_years(self) -> Self:
        if "year" in self.by or self.periods:
            raise ValueError(
                message("joinpoints are sought over the years, so there can be no periods, nor year in 'by'")
            )
        return self

    @model_validator(mode="after")
    def _has_one_number_of_joinpoints(self) -> Self:
        if self.joinpoints is not None and self.max_joinpoints is not None:
            raise ValueError(message("joinpoints and max_joinpoints exclude each other. Give one of them"))
        return self
