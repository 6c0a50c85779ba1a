"""The options that the methods of prevalence share: those of the index date, and those of the simulators."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationInfo, model_validator

from oncoreg import FIVE_YEAR_GROUPS, AgeGroups, Ages, AgesOption, ListOf, Years, YearsOption, message
from oncoreg_methods.common.charts import top_option
from oncoreg_methods.survival.common.options import Day, FollowUpOptions, PeriodOptions

# "The thesis", throughout this family, is Cayssials da Cunha (2015).
THESIS_AGE_GROUPS = [0, 35, 45, 55, 65, 75]
THESIS_DISTRIBUTIONS = ("exponential", "weibull", "loglogistic")
DISTRIBUTIONS = (*THESIS_DISTRIBUTIONS, "lognormal")
# These need no curve: they take the reference patients of a case's own year and age, who are its donors.
DONOR_SIMULATORS = ("empirical", "mirror", "mirror-exponential", "mirror-uniform")
THESIS_SIMULATORS = [
    *DONOR_SIMULATORS,
    "kaplan-meier",
    "nelson-aalen",
    *(f"{distribution}{fit}" for distribution in THESIS_DISTRIBUTIONS for fit in ("", "-graphical")),
]

_THESIS_PRESET = {
    "lost": "alive",
    "time_from": "months",
    "attained_age": "thesis",
    "age_spread": "midpoint",
    "date_spread": "mid-year",
    "vary": "none",
    "survival_groups": THESIS_AGE_GROUPS,
    "whole_cases": True,
}
_LONGEST_DURATION = 100
_USUAL_WINDOWS = (Ages(1, 1), Ages(2, 3), Ages(4, 5), Ages(6, 10), Ages(11, _LONGEST_DURATION))


def _year_as_its_end(value: object, info: ValidationInfo) -> object:
    is_year = str(value).isdigit() or str(value).upper().startswith("Y")
    if not is_year:
        return value
    years = TypeAdapter(YearsOption).validate_python(value, context=info.context)
    return date(years.last, 12, 31)


class IndexOptions(FollowUpOptions):
    """When people are counted, and how they are grouped. `ages` and `age_groups` are of attained age."""

    lost_alive_needs_closing_date = False

    index_date: Annotated[Day, BeforeValidator(_year_as_its_end)] = Field(
        "Y",
        validate_default=True,
        description="People are counted at the end of this day. A year stands for its 31 December",
    )
    index_years: YearsOption | None = Field(None, description="In its place, the end of each of these years")
    duration: int = Field(
        5, gt=0, le=_LONGEST_DURATION, description="Count those diagnosed up to this many years before"
    )
    windows: ListOf[AgesOption] = Field(
        [], description="Years after diagnosis to tell apart (default: 1,2-3,4-5,6-10 and the rest)"
    )
    attained_age: Literal["exact", "thesis"] = Field(
        "exact", description="thesis goes by whole years and months, as Cayssials da Cunha (2015) does"
    )
    age_groups: AgeGroups = Field(list(FIVE_YEAR_GROUPS), description="Lower bounds of attained age")
    survival_groups: AgeGroups = Field(
        [], description="Of age at diagnosis, each with its own curve (default: 0,35,45,55,65,75, merged where thin)"
    )
    population: str | None = Field(None, description="Name of a second population to use")
    top: int = top_option(6)

    @property
    def index_dates(self) -> list[date]:
        if self.index_years:
            return [date(year, 12, 31) for year in self.index_years.each()]
        return [self.index_date]

    @property
    def used_windows(self) -> list[Ages]:
        if self.windows:
            return self.windows
        reached = [window for window in _USUAL_WINDOWS if window.first <= self.duration]
        return [Ages(window.first, min(window.last, self.duration)) for window in reached]

    def diagnosis_years(self, index_date: date, window: Ages | None = None) -> Years:
        """The calendar years of diagnosis of those in a window on that date, by default in the whole duration."""
        window = window or Ages(1, self.duration)
        first_year = index_date.year - window.last
        if (index_date.month, index_date.day) == (12, 31):  # the window then starts on the next 1 January
            first_year += 1
        return Years(first_year, index_date.year - window.first + 1)

    def without_ages(self) -> Self:
        """For asking the registry, whose ages are those at diagnosis."""
        return self.pooling("age").changed(ages=None)

    @model_validator(mode="after")
    def _is_at_a_date(self) -> Self:
        if "year" in self.by or self.periods:
            raise ValueError(
                message("prevalence is at a date, so there can be no periods, nor year in 'by'. Give --index-years")
            )
        return self

    @model_validator(mode="after")
    def _windows_lie_within_the_duration(self) -> Self:
        if any(window.first < 1 or window.last > self.duration for window in self.windows):
            raise ValueError(
                message("windows must lie within 1-{duration}. Change them, or --duration", duration=self.duration)
            )
        return self


class SimulatorOptions(IndexOptions, PeriodOptions):
    """The reference is the records of `regions` and `years`."""

    preset: Literal["default", "thesis"] = Field("default", description="thesis sets the options as Cayssials had them")
    replicates: int = Field(1000, ge=0, le=100_000, description="0 gives only the closed form")
    vary: ListOf[Literal["survival", "incidence", "none"]] = Field(
        [], description="What is drawn anew in each replicate (default: survival, and incidence where it is estimated)"
    )
    age_spread: Literal["uniform", "midpoint"] = Field("uniform", description="Of the cases within an age group")
    date_spread: Literal["uniform", "mid-year"] = Field("uniform", description="Of the cases within a year")
    tail: Literal["none", "flat", "exponential", "weibull", "loglogistic"] = Field(
        "none", description="How a step curve goes on after its follow-up has ended"
    )
    no_donors: Literal["refuse", "pool"] = Field(
        "refuse", description="For a cell without reference patients, pool takes the nearest ages or years"
    )
    whole_cases: bool = Field(False, description="Round the median and limits to whole cases")
    # Incidence holds every tumour, and those found at death too.
    tumours: Literal["all"] = Field("all", description="A simulation counts tumours, not persons")
    found_at_death: Literal["exclude", "keep"] = Field("keep", description="Known only from a certificate or autopsy")

    @property
    def survival_draws(self) -> int:
        """How often survival is drawn: once for each replicate, or never."""
        return self.replicates if not self.vary or "survival" in self.vary else 0

    @property
    def poisson_cells(self) -> Literal["all", "estimated", "none"]:
        """The cells of incidence whose number of cases is drawn anew in each replicate."""
        if self.vary:
            return "all" if "incidence" in self.vary else "none"
        return "none" if self.source == "cases" else "estimated"

    @model_validator(mode="before")
    @classmethod
    def _with_its_preset(cls, values: dict[str, Any]) -> dict[str, Any]:
        return _THESIS_PRESET | values if values.get("preset") == "thesis" else values

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        if self.source == "deaths":
            raise ValueError(message("prevalence comes from cases. Give those as the source, or an estimate of them"))
        if self.replicates == 1:
            raise ValueError(message("one replicate has no spread. Give 0 for the closed form, or more"))
        return self
