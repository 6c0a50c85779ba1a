"""The options of `screening-simulation`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from oncoreg import ListOf, Names, Options, YearsOption, message
from oncoreg_methods.screening.common.options import Age, Duration, Share

# The ages at the exams of each scenario, from table 4.2 of Roso Llorach (2011).
_PUBLISHED_SCHEDULES = {1: range(40, 69, 2), 2: range(40, 70), 3: range(50, 69, 2), 4: range(50, 70)}
_USERS_SCENARIO = 5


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
        """The ages at the exams, by the number of the scenario."""
        scenarios = self.scenarios if self.scenarios or self.exams else list(_PUBLISHED_SCHEDULES)
        schedules = {scenario: [float(age) for age in _PUBLISHED_SCHEDULES[scenario]] for scenario in scenarios}
        if self.exams:  # the simulator takes ages in hundredths of a year
            schedules[_USERS_SCENARIO] = sorted({round(float(age), 2) for age in self.exams})
        return schedules

    @model_validator(mode="after")
    def _writes_each_woman_once(self) -> Self:
        if self.cohort and len(self.schedules) > 1:
            raise ValueError(message("a cohort is written for one schedule. Choose it with --scenarios or --exams"))
        return self
