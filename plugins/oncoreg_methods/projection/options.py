from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from oncoreg import Ages, AgesOption, ListOf, Names, StrataOptions, YearsOption
from oncoreg_methods.common.charts import top_option

Model = Literal["auto", "poisson-drift", "poisson-slopes", "negbin-drift", "negbin-slopes", "nordpred", "naive"]


def _with_repeats(value: object) -> list[str]:
    items = value if isinstance(value, list | tuple) else [value]
    return [part for item in items for part in str(item).split(",")]


class ModelOptions(StrataOptions):
    """How the models are fitted. The base is `years`."""

    fit_level: float = Field(0.05, gt=0, lt=1, description="A model fits if its p-value is above this")
    second_choice: Literal["highest-p", "lowest-aic"] = Field(
        "highest-p", description="Which of the models that fit, if the one with the lowest AIC does not"
    )
    zeroing: Literal["empty", "sart"] = Field(
        "empty", description="Which age groups get no events: the empty ones, or those that SART's rule picks"
    )
    rising: Literal["exponential", "linear", "damped"] = Field(
        "exponential", description="How a rising rate goes on after the base. Not for nordpred"
    )
    damping: float = Field(
        0.9, gt=0, lt=1, description="For damped: the share of its slope that a rate keeps each year"
    )
    fit_from: int = Field(55, ge=0, le=75, multiple_of=5, description="nordpred: the first age in the model")
    project_from: int | None = Field(
        None, le=85, multiple_of=5, description="nordpred: the first age projected by it (default: fit_from)"
    )
    base_periods: int | None = Field(None, ge=3, description="nordpred: five-year periods to fit (default: by a test)")
    slope: Literal["auto", "recent", "average"] = Field("auto", description="nordpred: the drift to project")
    link: Literal["power5", "log"] = Field("power5", description="nordpred: the link function")
    cuts: Annotated[list[Annotated[float, Field(ge=0, le=1)]], BeforeValidator(_with_repeats)] = Field(
        [0, 0.25, 0.5, 0.75, 0.75], min_length=1, max_length=5, description="nordpred: the drift cut in each period"
    )
    interpolate: bool = Field(False, description="nordpred: rates move year by year, not in five-year steps")
    top: int = top_option(6)

    @model_validator(mode="after")
    def _has_one_base(self) -> Self:
        if self.periods:
            raise ValueError("a projection has one base, so it takes no periods. Give --years")
        if self.rising != "exponential" and getattr(self, "model", "auto") in ("nordpred", "naive"):
            raise ValueError("rising is for the log-linear models. Drop it, or choose one of those")
        if self.project_from is not None and self.project_from < self.fit_from:
            raise ValueError(f"project_from cannot be below fit_from, which is {self.fit_from}. Lower that too")
        return self


class ProjectionOptions(ModelOptions):
    target_years: YearsOption | None = Field(
        None, description="Default: the later years that have a population; for another area, the base years"
    )
    target_regions: Names = Field([], description="Another area to apply the rates to (default: their own)")
    model: Model = Field("auto", description="auto chooses among the four Poisson and negative binomial models")
    round_cells: bool = Field(False, description="Round each age group's count to a whole number, as SART does")
    truncation: AgesOption = Field(Ages(35, 64), description="Ages of the truncated rate")
    cumulation: AgesOption = Field(Ages(0, 74), description="Ages of the cumulative rate and risk")

    @model_validator(mode="after")
    def _cumulation_ends(self) -> Self:
        if self.cumulation.is_open:
            raise ValueError("a cumulative rate needs a last age. Give cumulation as 0-74, say")
        return self


class BacktestOptions(ModelOptions):
    models: ListOf[Model] = Field(["auto", "nordpred"], description="The models to set beside naive")
    hold_out_years: int = Field(5, gt=0, description="How many of the last years to predict from those before")

    @model_validator(mode="after")
    def _is_of_all_ages(self) -> Self:
        if "age" in self.by:
            raise ValueError(
                "a back-test is of all the ages together, so 'by' cannot have age. Choose some with --ages"
            )
        return self
