from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from oncoreg import ListOf, Names, Options, YearsOption
from oncoreg_methods.survival.common.options import LifeTableOptions, Time

CORRECTIONS = ("xu-prorok", "xu", "duffy", "walter-stitt", "walter-stitt-lead", "walter-stitt-sojourn")
BREAST_LEAD_TIME = 4.0
NO_PROOF = (
    "A correction for lead time leaves length bias and overdiagnosis in place. An advantage that remains is no proof "
    "that screening saves lives."
)
Share = Annotated[float, Field(gt=0, le=1)]
Duration = Annotated[float, Field(ge=0.1, le=30)]
Age = Annotated[float, Field(gt=0, lt=120)]


class DetectionOptions(LifeTableOptions):
    mean_lead_time: Duration | None = Field(
        None, description="In years. It must be given for any site but breast, where it is 4"
    )
    cause: Literal["all", "cancer", "any-cancer"] = Field(
        "cancer", description="all gives relative survival, by Ederer II"
    )

    @model_validator(mode="after")
    def _follows_from_diagnosis(self) -> Self:
        if self.follow_up_years or "detection" in (*self.by, *self.where):
            raise ValueError(
                "this method follows each mode of detection from its diagnosis. Drop --follow-up-years, and detection "
                "from --by and --where"
            )
        return self


class LeadTimeOptions(DetectionOptions):
    corrections: ListOf[str] = Field(
        ["xu-prorok", "duffy"], min_length=1, description=f"{', '.join(CORRECTIONS)}, or a plugin's"
    )
    dependence: ListOf[Share] = Field([0.25, 0.5, 0.75], min_length=1, description="Xu's c. 1 is independence")
    times: ListOf[Time] = Field([1, 5, 10], min_length=1, description="Years after the lead time")
    sweep: ListOf[Duration] = Field([], description="Other mean lead times to try (default: 0.5 to 1.25 times it)")
    replicates: int = Field(200, ge=0, le=10_000, description="Of the bootstrap. 0 gives no limits")
    grouped: str | None = Field(
        None, description="A loaded life table (year_from, year_to, at_risk, withdrawn, deaths), in place of the cases"
    )

    @property
    def longest_time(self) -> float:
        return max(self.times)


class LengthBiasOptions(DetectionOptions):
    time: Time = Field(10, description="The years after diagnosis at which fatality is compared")
    correction: str = Field("duffy", description="For the lead time of the screen-detected")
    symptomatic_fatality: Share | None = Field(None, description="With the next two, in place of the cases")
    screen_fatality: Share | None = Field(None, description="Corrected for lead time")
    screen_share: float | None = Field(None, gt=0, lt=1, description="Of all the cases")
    ordinary_shares: ListOf[Share] = Field([0.5, 0.6, 0.7, 0.8, 0.9], min_length=1, description="Duffy's q")
    slow_ratios: ListOf[Share] = Field([0.5, 0.6, 0.7, 0.8, 0.9], min_length=1, description="Duffy's h")
    mean_sojourn: Duration | None = Field(None, description="For Zelen's sizes (default: the mean lead time)")
    sojourn_shape: float = Field(1, ge=0.5, le=100, description="Of its gamma distribution. 1 is exponential")
    exam_ages: ListOf[Age] = Field([], description="Ages of a single exam (default: only the steady state)")
    onset: Literal["growth", "incidence"] = Field(
        "growth", description="How onset goes with age: by --onset-growth, or from the store"
    )
    onset_growth: float = Field(0, ge=-0.1, le=0.3, description="Of its logarithm, for each year of age")
    exam_intervals: ListOf[Duration] = Field([1, 2, 3], min_length=1, description="Years between endless exams")
    sensitivity: Share = Field(0.75, description="Of each of those")

    @property
    def fatalities(self) -> list[float]:
        return [own for own in (self.symptomatic_fatality, self.screen_fatality, self.screen_share) if own]

    @model_validator(mode="after")
    def _can_be_met(self) -> Self:
        if len(self.fatalities) in (1, 2):
            raise ValueError("symptomatic_fatality, screen_fatality and screen_share go together. Give all three")
        if self.onset == "incidence" and (self.sojourn_shape != 1 or not self.exam_ages):
            raise ValueError(
                "onset follows from incidence for an exponential sojourn only. Give --exam-ages, and no shape"
            )
        return self


class SimulationOptions(Options):
    preset: Literal["default", "thesis"] = Field("default", description="thesis draws the cohort and ranks as Roso did")
    replicates: int = Field(100, ge=1, le=100_000, description="Cohorts to simulate")
    cohort_size: int = Field(100_000, ge=1000, le=10_000_000, description="Women in each, at birth")
    scenarios: ListOf[Annotated[int, Field(ge=1, le=4)]] = Field(
        [], description="Exams at 40-68 every other year; 40-69 yearly; 50-68; 50-69 (default: all, or only --exams)"
    )
    exams: ListOf[Age] = Field([], description="The ages of a schedule of your own, which is scenario 5")
    inputs: Literal["stand-ins", "store"] = Field("stand-ins", description="Of incidence, mortality and survival")
    rates: str | None = Field(None, description="A loaded table of age, incidence and mortality per 100,000")
    hazards: str | None = Field(
        None, description="A loaded table of years_from and hazard of cancer death, perhaps by age"
    )
    sites: Names = Field(["Breast"], min_length=1, description="For the store's inputs, and the cases written")
    sex: Literal["female", "male"] = Field("female", description="Likewise")
    years: YearsOption | None = Field(None, description="Of the store's inputs. Choose years before screening")
    regions: Names = Field([], description="Of the store's inputs (default: all)")
    mean_sojourn: Duration | None = Field(None, description="At every age (default: 2 years to 40, and 4 from 50)")
    sensitivity: Share | None = Field(None, description="At every age (default: from 0.55 under 40 to 0.8 from 70)")
    clayton_alpha: ListOf[Annotated[float, Field(ge=1, le=20)]] = Field(
        [3, 1.5], min_length=1, max_length=2, description="Clayton's, under 70 and from 70. 1 is independence"
    )
    attendance: Share = Field(1, description="The chance of coming to each exam")
    benefit: float = Field(0, ge=0, le=1, description="The share of their cancer hazard that the screen-detected lose")
    overdiagnosis: float = Field(0, ge=0, le=2, description="Harmless tumours found, for each other one that is")
    corrections: ListOf[str] = Field(
        ["walter-stitt", "xu-prorok", "xu", "duffy"], description="To set against the truth, or none"
    )
    dependence: ListOf[Share] = Field([0.25, 0.5, 0.75], min_length=1, description="Xu's c")
    mean_lead_time: Duration | None = Field(
        None, description="That the corrections assume (default: the mean sojourn, or 4)"
    )
    follow_up: int = Field(
        40, ge=25, le=100, description="Years for which the corrections and the cases written follow"
    )
    cohort: bool = Field(
        False, description="Add the table cohort: the first replicate's cases, as 'load cases' reads them"
    )
    seed: int = Field(1, ge=0, description="The same seed gives the same women")

    @property
    def schedules(self) -> dict[int, list[float]]:
        published = {1: range(40, 69, 2), 2: range(40, 70), 3: range(50, 69, 2), 4: range(50, 70)}
        chosen = {
            number: list(map(float, published[number]))
            for number in self.scenarios or ([] if self.exams else published)
        }
        return chosen | ({5: sorted({round(float(age), 2) for age in self.exams})} if self.exams else {})

    @model_validator(mode="after")
    def _writes_each_woman_once(self) -> Self:
        if self.cohort and len(self.schedules) > 1:
            raise ValueError("a cohort is written for one schedule. Choose it with --scenarios or --exams")
        return self
