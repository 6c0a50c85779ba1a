from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationInfo, model_validator

from oncoreg import FIVE_YEAR_GROUPS, AgeGroups, Ages, AgesOption, ListOf, Names, Years, YearsOption
from oncoreg_methods.common.charts import top_option
from oncoreg_methods.survival.common.options import Day, FollowUpOptions, PeriodOptions

THESIS_GROUPS = [0, 35, 45, 55, 65, 75]
FOLLOW_UP_SIMULATORS = ("empirical", "mirror", "mirror-exponential", "mirror-uniform")
DISTRIBUTIONS = ("exponential", "weibull", "loglogistic")
VARIANTS = [
    *FOLLOW_UP_SIMULATORS,
    *("kaplan-meier", "nelson-aalen"),
    *(f"{name}{fit}" for name in DISTRIBUTIONS for fit in ("", "-graphical")),
]
_THESIS = {
    "lost": "alive",
    "time_from": "months",
    "attained_age": "thesis",
    "age_spread": "midpoint",
    "date_spread": "mid-year",
    "vary": "none",
    "survival_groups": THESIS_GROUPS,
    "whole_cases": True,
}


def _year_as_its_end(value: object, info: ValidationInfo) -> object:
    if not str(value).upper().startswith("Y") and not str(value).isdigit():
        return value
    return date(TypeAdapter(YearsOption).validate_python(value, context=info.context).last, 12, 31)


class IndexOptions(FollowUpOptions):
    """When people are counted, and how they are grouped. `ages` and `age_groups` are of attained age."""

    index_date: Annotated[Day, BeforeValidator(_year_as_its_end)] = Field(
        "Y",
        validate_default=True,
        description="People are counted at the end of this day. A year stands for its 31 December",
    )
    index_years: YearsOption | None = Field(None, description="In its place, the end of each of these years")
    duration: int = Field(5, gt=0, le=100, description="Count those diagnosed up to this many years before")
    windows: ListOf[AgesOption] = Field([], description="Years after diagnosis to tell apart (default: 1,2-3,4-5,6-10)")
    attained_age: Literal["exact", "thesis"] = Field("exact", description="thesis goes by whole years and months")
    age_groups: AgeGroups = Field(list(FIVE_YEAR_GROUPS), description="Lower bounds of attained age")
    survival_groups: AgeGroups = Field(
        [], description="Of age at diagnosis, each with its own curve (default: 0,35,45,55,65,75, merged where thin)"
    )
    population: str | None = Field(None, description="Name of a second population to use")
    top: int = top_option(6)

    @property
    def dates(self) -> list[date]:
        return [date(year, 12, 31) for year in self.index_years.each()] if self.index_years else [self.index_date]

    @property
    def used_windows(self) -> list[Ages]:
        usual = [(1, 1), (2, 3), (4, 5), (6, 10), (11, 100)]
        return self.windows or [
            Ages(first, min(last, self.duration)) for first, last in usual if first <= self.duration
        ]

    def diagnosis_years(self, day: date, window: Ages | None = None) -> Years:
        """The calendar years in which those who are in a window on that day were diagnosed."""
        first, last = (window.first, window.last) if window else (1, self.duration)
        return Years(day.year - last + ((day.month, day.day) == (12, 31)), day.year - first + 1)

    @model_validator(mode="after")
    def _has_its_closing_date(self) -> Self:
        """In place of the rule of that name: here the data's last day serves."""
        if "year" in self.by or self.periods:
            raise ValueError(
                "prevalence is at a date, so there can be no periods, nor year in 'by'. Give --index-years"
            )
        if any(window.first < 1 or window.last > self.duration for window in self.windows):
            raise ValueError(f"windows must lie within 1-{self.duration}. Change them, or --duration")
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
    def varied(self) -> list[str]:
        usual = ["survival", *["incidence"] * self.source.startswith("analysis:")]
        return [name for name in self.vary or usual if name != "none"]

    @model_validator(mode="before")
    @classmethod
    def _with_its_preset(cls, values: dict[str, Any]) -> dict[str, Any]:
        return _THESIS | values if values.get("preset") == "thesis" else values

    @model_validator(mode="after")
    def _can_be_simulated(self) -> Self:
        if self.source == "deaths":
            raise ValueError("prevalence comes from cases. Give those as the source, or an estimate of them")
        if self.replicates == 1:
            raise ValueError("one replicate has no spread. Give 0 for the closed form, or more")
        return self


class SimulationOptions(SimulatorOptions):
    simulator: str = Field("kaplan-meier", description=f"{', '.join(VARIANTS)}, aic, formula, or a plugin's")
    target_regions: Names = Field([], description="Whose incidence to use (default: the reference's)")
    parameters: str | None = Field(None, description="A loaded table of age, lambda and rho, in place of a reference")
    incidence_draws: str | None = Field(
        None, description="A loaded table of draw, year, age and count, from which each replicate takes its incidence"
    )
    cohort: bool = Field(False, description="Add the table cohort: one replicate's cases, as 'load cases' reads them")

    @model_validator(mode="after")
    def _suits_its_simulator(self) -> Self:
        if self.follow_up_years and self.simulator in FOLLOW_UP_SIMULATORS:
            raise ValueError("period survival needs a curve. Choose another simulator, such as kaplan-meier")
        if self.cohort and self.simulator.startswith("mirror"):
            raise ValueError("Mirror copies real patients, so its cohort is never written. Choose another simulator")
        return self


class ValidationOptions(SimulatorOptions):
    simulators: ListOf[str] = Field(VARIANTS, min_length=1, description="Those to set side by side")
    hold_out: ListOf[Literal["none", "years", "regions"]] = Field(
        ["none"], min_length=1, description="Survival from all; from the years before the window; from other regions"
    )
    replicates: int = Field(1000, ge=2, le=100_000, description="Of each simulation")
    top: int = top_option(2)
