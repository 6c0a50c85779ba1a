"""The options that the methods on patients share. Each class adds to the one before it."""

import math
from datetime import date
from fractions import Fraction
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from oncoreg import DAYS_PER_YEAR, AgeGroups, CountOptions, ListOf, Message, Pairs, Years, YearsOption, message
from oncoreg_methods.common.charts import top_option

_DEATHS_FROM = {"all": message("any cause"), "cancer": message("this cancer"), "any-cancer": message("any cancer")}
RELATIVE = ("ederer1", "ederer2", "hakulinen", "pohar-perme")


def _as_years(value: object) -> object:
    try:
        return float(Fraction(value)) if isinstance(value, str) else value
    except (ValueError, ZeroDivisionError):
        raise ValueError(message("'{text}' is not a number of years. Write it as 5, 0.5 or 1/12", text=value)) from None


def _as_day(value: object) -> object:
    if isinstance(value, date):
        return value
    try:
        return date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(message("'{text}' is not a date. Write it as 2021-12-31", text=value)) from None


Time = Annotated[float, BeforeValidator(_as_years), Field(gt=0, le=100)]
Day = Annotated[date, BeforeValidator(_as_day)]


class FollowUpOptions(CountOptions):
    """Who is followed, and for how long."""

    lost_alive_needs_closing_date: ClassVar[bool] = True  # if not, the last day of the data serves

    closing_date: Day | None = Field(None, description="Follow-up ends on this day (default: each patient's exit)")
    lost: Literal["censor", "exclude", "alive"] = Field(
        "censor", description="alive takes all who are not known to be dead or emigrated as alive on the closing date"
    )
    found_at_death: Literal["exclude", "keep"] = Field(
        "exclude", description="Cases known only from a death certificate or an autopsy"
    )
    same_day: Literal["keep", "exclude"] = Field(
        "keep", description="Deaths on the day of diagnosis. Those kept get half a day"
    )
    tumours: Literal["first-in-row", "first", "all"] = Field(
        "first-in-row", description="Of a patient's tumours: the first in each row, only the first ever, or all"
    )
    time_from: Literal["follow-up", "dates", "months"] = Field(
        "follow-up", description="Which to use where a case has both. months takes the dates without their days"
    )
    days_per_year: float = Field(DAYS_PER_YEAR, ge=360, le=366, description="To turn dates into years")
    age_rule: Literal["middle", "start"] = Field(
        "middle", description="Without a date of birth, 60 is 60.5 (middle) or exactly 60 (start)"
    )
    age_groups: AgeGroups = Field([0, 15, 45, 55, 65, 75], description="Lower bounds of age at diagnosis, for --by age")

    @property
    def years_at_risk(self) -> Years | None:
        """The calendar years of the period approach."""
        return None

    @property
    def longest_time(self) -> float:
        """The last time after diagnosis that the method reports. Faults of follow-up after it need no caution."""
        return math.inf

    @model_validator(mode="after")
    def _has_its_closing_date(self) -> Self:
        if self.lost == "alive" and not self.closing_date and self.lost_alive_needs_closing_date:
            raise ValueError(message("--lost alive needs the day on which they were alive. Give --closing-date"))
        return self


class PeriodOptions(FollowUpOptions):
    """Which calendar years of follow-up count."""

    follow_up_years: YearsOption | None = Field(
        None, description="The period approach: only time at risk in these calendar years counts"
    )

    @property
    def years_at_risk(self) -> Years | None:
        return self.follow_up_years


class RiskOptions(PeriodOptions):
    """Which deaths count."""

    cause: Literal["all", "cancer", "any-cancer"] = Field(
        "all", description="Cause-specific survival: cancer counts deaths from this cancer, any-cancer those from any"
    )
    unknown_cause: Literal["exclude", "cancer", "other"] = Field("exclude", description="Deaths of unknown cause")
    top: int = top_option(6)

    @property
    def deaths_from(self) -> Message:
        return _DEATHS_FROM[self.cause]


class LifeTableOptions(RiskOptions):
    """Which life table gives the expected deaths."""

    life_table: str | None = Field(None, description="Name of a second life table to use")
    calendar_rule: Literal["date", "year"] = Field(
        "date", description="The life table is entered on the date of diagnosis, or at the start of its year"
    )


class SurvivalOptions(LifeTableOptions):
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
    def is_relative(self) -> bool:
        return self.estimator in RELATIVE

    @property
    def used_step(self) -> float | None:
        return self.step or (1.0 if self.estimator == "actuarial" else None)

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        step = self.used_step
        rules = {
            "relative survival needs no cause of death. Give --estimator kaplan-meier with --cause cancer": (
                self.is_relative and self.cause != "all"
            ),
            f"{self.estimator} has no intervals. Give --estimator actuarial, or no --step": (
                step and self.estimator in ("kaplan-meier", "nelson-aalen")
            ),
            "times and given must fall on the ends of intervals. Change them, or --step": step
            and any(abs(time / step - round(time / step)) > 1e-6 for time in (*self.times, self.given or 0)),
            "times are since diagnosis, and must be later than given": self.given and min(self.times) <= self.given,
            f"{self.estimator} follows a cohort from its diagnosis. For a period give pohar-perme or ederer2": (
                self.follow_up_years and self.estimator in ("ederer1", "hakulinen")
            ),
            "survival by age is not standardised for age. Drop age from --by, or --standard": (
                self.standard and "age" in self.by
            ),
            "periods that overlap share patients, and cannot be compared": (
                self.compare == "year"
                and any(a != b and set(a.each()) & set(b.each()) for a in self.periods for b in self.periods)
            ),
            "compare takes a column of --by. Add it there": self.compare and self.compare not in self.strata,
        }
        for rule in (rule for rule, is_broken in rules.items() if is_broken):
            raise ValueError(rule)
        return self


class TermOptions(RiskOptions):
    """The terms of a regression."""

    covariates: ListOf[str] = Field(
        min_length=1, description="Such as stage,sex. They may be sex, region, site, year or age"
    )
    reference: Pairs = Field({}, description="COVARIATE=LEVEL (default: the first level in sorted order)")
    continuous: ListOf[str] = Field([], description="Covariates to take as numbers. Otherwise age goes in groups")
    unknown: Literal["exclude", "level"] = Field("exclude", description="Patients with an unknown covariate")

    @model_validator(mode="before")
    @classmethod
    def _pools_the_covariates(cls, values: dict[str, object]) -> dict[str, object]:
        """The usual `by` gives way to a covariate of the same name."""
        named = values.get("covariates", ())
        names = {
            name.strip()
            for item in (named if isinstance(named, list | tuple) else [named])
            for name in str(item).split(",")
        }
        return {"by": [name for name in ("sex", "site") if name not in names]} | values

    @model_validator(mode="after")
    def _names_its_covariates(self) -> Self:
        for name in sorted(set(self.covariates) & set(self.by)):
            raise ValueError(f"{name} cannot be both in --by and a covariate. Drop it from one")
        for name in sorted({*self.reference, *self.continuous} - set(self.covariates)):
            raise ValueError(f"'{name}' is not among the covariates. Add it to --covariates")
        return self


class ModelOptions(RiskOptions):
    distributions: ListOf[Literal["exponential", "weibull", "loglogistic", "lognormal"]] = Field(
        ["exponential", "weibull", "loglogistic", "lognormal"], min_length=1, description="Of the time to death"
    )
    fits: ListOf[Literal["ml", "graphical"]] = Field(
        ["ml"], min_length=1, description="Maximum likelihood, or least squares on the straight-line plot"
    )
    top: int = top_option(2)


class CoxOptions(TermOptions):
    stratify: ListOf[str] = Field([], description="Covariates whose levels each have a baseline hazard of their own")

    @model_validator(mode="after")
    def _has_them_once(self) -> Self:
        if set(self.stratify) & set(self.covariates):
            raise ValueError("a covariate in --stratify has no ratio. Drop it from --covariates")
        return self


class ExcessOptions(TermOptions, LifeTableOptions):
    times: ListOf[Time] = Field(
        [0.5, 1, 2, 3, 4, 5], min_length=1, description="The ends of the intervals. Follow-up stops at the last"
    )

    @property
    def longest_time(self) -> float:
        return max(self.times)

    @model_validator(mode="after")
    def _needs_no_cause(self) -> Self:
        if self.cause != "all":
            raise ValueError("excess mortality needs no cause of death. Drop --cause, or use cox")
        return self
