"""The options of `survival`, and what follows from them."""

from itertools import combinations
from typing import TYPE_CHECKING, Literal, Self

from pydantic import Field, model_validator

from oncoreg import ListOf, message
from oncoreg_methods.survival.common.options import LifeTableOptions, Time
from oncoreg_methods.survival.numerics.time_grid import DIGITS

if TYPE_CHECKING:
    from oncoreg_methods.survival.numerics.curves import Interval, Transform


class SurvivalOptions(LifeTableOptions):
    ignored_options = ("seed",)

    estimator: Literal[
        "pohar-perme", "ederer1", "ederer2", "hakulinen", "kaplan-meier", "nelson-aalen", "actuarial"
    ] = Field("pohar-perme", description="The first four set the deaths against the life table")
    times: ListOf[Time] = Field([1, 5], min_length=1, description="Years since diagnosis")
    given: Time | None = Field(None, description="Conditional survival, of those alive at this time")
    step: Time | None = Field(
        None,
        ge=1 / 366,
        description="Length of the intervals, such as 1 or 1/12 (default: continuous time; 1 for actuarial)",
    )
    transform: Literal["product", "hazard"] = Field(
        "product", description="Survival as a product of chances, or as exp(-cumulative hazard)"
    )
    expected_hazard: Literal["exact", "start"] = Field(
        "exact", description="Within an interval it follows age and year, or stays as at the start"
    )
    interval: Literal["loglog", "log", "plain"] | None = Field(
        None, description="Scale of the limits (default: loglog, but log for net or standardised relative survival)"
    )
    standard: str | None = Field(
        None,
        description="icss (each site its own), icss1, icss2, icss3, icss1_nordcan, icss2_nordcan or a loaded one",
    )
    standardisation: Literal["traditional", "individual"] = Field(
        "traditional", description="A mean of the age groups' curves, or a weight for each patient"
    )
    split_deaths: Literal["life-table", "cause"] | None = Field(
        None, description="Adds the crude probabilities of death, with the deaths split by this"
    )
    compare: str | None = Field(None, description="A column of --by: adds log-rank and Peto-Peto tests across it")

    @property
    def longest_time(self) -> float:
        return max(self.times)

    @property
    def reported_times(self) -> list[float]:
        """In order, and rounded as the times of follow-up are."""
        return sorted({round(float(time), DIGITS) for time in self.times})

    @property
    def is_relative(self) -> bool:
        return self.estimator in ("ederer1", "ederer2", "hakulinen", "pohar-perme")

    @property
    def needs_life_table(self) -> bool:
        return self.is_relative or self.split_deaths == "life-table"

    @property
    def used_step(self) -> float | None:
        if self.step is None and self.estimator == "actuarial":
            return 1.0
        return self.step

    @property
    def used_transform(self) -> "Transform":
        enters_within_intervals = self.used_step and self.follow_up_years  # which needs the time at risk
        return "hazard" if self.estimator == "nelson-aalen" or enters_within_intervals else self.transform

    @property
    def used_interval(self) -> "Interval":
        if self.interval:
            return self.interval
        # The log-log scale ends at 1. Only a plain ratio escapes that, by taking the limits of observed survival.
        may_pass_one = self.estimator == "pohar-perme" or (self.is_relative and self.standard)
        return "log" if may_pass_one else "loglog"

    @model_validator(mode="after")
    def _suits_its_estimator(self) -> Self:
        if self.is_relative and self.cause != "all":
            raise ValueError(
                message("relative survival needs no cause of death. Give --estimator kaplan-meier with --cause cancer")
            )
        if self.step and self.estimator in ("kaplan-meier", "nelson-aalen"):
            raise ValueError(
                message(
                    "{estimator} has no intervals. Give --estimator actuarial, or no --step", estimator=self.estimator
                )
            )
        if self.follow_up_years and self.estimator in ("ederer1", "hakulinen"):
            raise ValueError(
                message(
                    "{estimator} follows a cohort from its diagnosis. For a period give pohar-perme or ederer2",
                    estimator=self.estimator,
                )
            )
        return self

    @model_validator(mode="after")
    def _has_times_that_fit(self) -> Self:
        step = self.used_step
        if step and not all(_is_multiple(time, step) for time in (*self.times, self.given or 0)):
            raise ValueError(message("times and given must fall on the ends of intervals. Change them, or --step"))
        if self.given and min(self.times) <= self.given:
            raise ValueError(message("times are since diagnosis, and must be later than given"))
        return self

    @model_validator(mode="after")
    def _suits_its_strata(self) -> Self:
        if self.standard and "age" in self.by:
            raise ValueError(message("survival by age is not standardised for age. Drop age from --by, or --standard"))
        years_of_periods = [set(period.each()) for period in self.periods]
        if self.compare == "year" and any(
            one & other for one, other in combinations(years_of_periods, 2) if one != other
        ):
            raise ValueError(message("periods that overlap share patients, and cannot be compared"))
        if self.compare and self.compare not in self.strata:
            raise ValueError(message("compare takes a column of --by. Add it there"))
        return self


def _is_multiple(time: float, step: float) -> bool:
    """But for the rounding of a fraction such as 1/12."""
    return abs(time / step - round(time / step)) <= 1e-6
