"""The options that the methods on patients share."""

import math
from datetime import date
from fractions import Fraction
from typing import Annotated, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from oncoreg import DAYS_PER_YEAR, AgeGroups, CountOptions, ListOf, Message, Pairs, Years, YearsOption, message
from oncoreg_methods.common.charts import top_option

_DEATHS_FROM = {"all": message("any cause"), "cancer": message("this cancer"), "any-cancer": message("any cancer")}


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
        given = values.get("covariates", ())
        items = given if isinstance(given, list | tuple) else [given]
        covariates = {name.strip() for item in items for name in str(item).split(",")}
        return {"by": [name for name in ("sex", "site") if name not in covariates]} | values

    @model_validator(mode="after")
    def _names_its_covariates(self) -> Self:
        if in_both := set(self.covariates) & set(self.by):
            raise ValueError(
                message("{name} cannot be both in --by and a covariate. Drop it from one", name=min(in_both))
            )
        if lacking := {*self.reference, *self.continuous} - set(self.covariates):
            raise ValueError(message("'{name}' is not among the covariates. Add it to --covariates", name=min(lacking)))
        return self
