"""One simulated cohort under one schedule of exams: its measures, and a row for each woman with cancer."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from oncoreg_methods.screening.numerics.exams import Findings, Schedule
from oncoreg_methods.screening.numerics.natural_history import Cases, NaturalHistory
from oncoreg_methods.screening.screening_simulation.options import SimulationOptions

_MODES = ("screen", "interval", "clinical")
_AGE_DIGITS = 10  # so that a case found at an exam at 50 is not aged 49.999...


@dataclass(frozen=True)
class ScreenedCohort:
    history: NaturalHistory
    unscreened: Cases
    schedule: Schedule
    findings: Findings
    options: SimulationOptions

    @cached_property
    def cases(self) -> Cases:
        """With any benefit: under a share of her hazard, a woman takes longer to reach her fatal amount of it."""
        if not self.options.benefit:
            return self.unscreened
        cases, detected = self.unscreened, self.findings.screen_detected
        share_kept = max(1 - self.options.benefit, 1e-12)  # a whole cure would divide by zero
        to_cancer_death = cases.to_cancer_death.copy()
        to_cancer_death[detected] = self.history.cancer_hazards.time_to_death(
            cases.clinical_age[detected], cases.fatal_hazard[detected] / share_kept
        )
        return replace(cases, to_cancer_death=to_cancer_death)

    @property
    def overdiagnosed(self) -> int:
        return round(self.options.overdiagnosis * self.findings.screen_detected.size)

    def measures(self) -> dict[str, float]:
        """The first ten are those of table 5.5 of Roso Llorach (2011), and leave out the overdiagnosed."""
        cases, findings = self.cases, self.findings
        detected = findings.screen_detected.size
        interval = findings.interval_cases.size
        sojourn_of_all = cases.sojourn.sum()
        sojourn_of_detected = cases.sojourn[findings.screen_detected].sum()
        cancer_deaths = int(np.count_nonzero(cases.dies_of_cancer))
        measures = {
            "incident_cases": len(cases),
            "mean_sojourn": _ratio(sojourn_of_all, len(cases)),
            "cancer_death_pct": _ratio(100 * cancer_deaths, len(cases)),
            "mean_lead_time": _ratio(findings.lead_time.sum(), detected),
            "screen_detected": detected,
            "interval_cases": interval,
            "programme_sensitivity_pct": _ratio(100 * detected, detected + interval),
            "mean_sojourn_screen": _ratio(sojourn_of_detected, detected),
            "mean_sojourn_interval": _ratio(cases.sojourn[findings.interval_cases].sum(), interval),
            "mean_sojourn_not_screen": _ratio(sojourn_of_all - sojourn_of_detected, len(cases) - detected),
        }
        if self.options.benefit:
            measures["cancer_deaths_averted"] = int(np.count_nonzero(self.unscreened.dies_of_cancer)) - cancer_deaths
        if self.options.overdiagnosis:
            measures["overdiagnosed"] = self.overdiagnosed
        return measures

    def women(self, random: np.random.Generator) -> pl.DataFrame:
        """A row for each case, and then for each of the overdiagnosed, who have no age of onset or clinical age."""
        cases, findings = self.cases, self.findings
        lead_time = np.zeros(len(cases))
        lead_time[findings.screen_detected] = findings.lead_time
        modes = np.full(len(cases), _MODES.index("clinical"))
        modes[findings.screen_detected] = _MODES.index("screen")
        modes[findings.interval_cases] = _MODES.index("interval")
        women = pl.DataFrame(
            {
                "onset_age": cases.onset_age,
                "detection_age": (cases.clinical_age - lead_time).round(_AGE_DIGITS),
                "clinical_age": cases.clinical_age,
                "death_age": cases.clinical_age + cases.to_death,
                "of_cancer": cases.dies_of_cancer,
                "detection": pl.Series(_MODES).gather(modes),
            }
        )
        if not self.overdiagnosed:
            return women
        return pl.concat([women, self._overdiagnosed_women(random)], how="diagonal")

    def _overdiagnosed_women(self, random: np.random.Generator) -> pl.DataFrame:
        """They are found at the exams in the same proportions as the others, and die of other causes."""
        detection_ages = self.schedule.ages[random.choice(self.findings.exam, self.overdiagnosed)]
        return pl.DataFrame(
            {
                "detection_age": detection_ages,
                "death_age": self.history.draw_age_at_other_death(detection_ages, random),
                "of_cancer": False,
                "detection": "screen",
            }
        )


def _ratio(total: float, number: int) -> float:
    return total / number if number else np.nan
