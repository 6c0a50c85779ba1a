"""The options that say how the models are fitted."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from oncoreg import StrataOptions, message
from oncoreg_methods.common.charts import top_option

Model = Literal["auto", "poisson-drift", "poisson-slopes", "negbin-drift", "negbin-slopes", "nordpred", "naive"]


def is_log_linear(model: str) -> bool:
    return model not in ("nordpred", "naive")


def _split_keeping_repeats(value: object) -> list[str]:
    """Unlike a `ListOf`, since two periods may have the same cut."""
    items = value if isinstance(value, list | tuple) else [value]
    return [part for item in items for part in str(item).split(",")]


class ModelOptions(StrataOptions):
    """How the models are fitted. The base is `years`."""

    ignored_options = ("seed",)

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
    cuts: Annotated[list[Annotated[float, Field(ge=0, le=1)]], BeforeValidator(_split_keeping_repeats)] = Field(
        [0, 0.25, 0.5, 0.75, 0.75], min_length=1, max_length=5, description="nordpred: the drift cut in each period"
    )
    interpolate: bool = Field(False, description="nordpred: rates move year by year, not in five-year steps")
    top: int = top_option(6)

    @model_validator(mode="after")
    def _has_one_base(self) -> Self:
        if self.periods:
            raise ValueError(message("a projection has one base, so it takes no periods. Give --years"))
        return self

    @model_validator(mode="after")
    def _projects_only_fitted_ages(self) -> Self:
        if self.project_from is not None and self.project_from < self.fit_from:
            raise ValueError(
                message("project_from cannot be below fit_from, which is {age}. Lower that too", age=self.fit_from)
            )
        return self
