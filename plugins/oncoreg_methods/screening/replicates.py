"""Runs the cohorts one by one, and keeps only the sums of what they show."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening.corrections import Correction
from oncoreg_methods.screening.history import Cases, History, Screened
from oncoreg_methods.screening.options import BREAST_LEAD_TIME
from oncoreg_methods.screening.samples import Sample
from oncoreg_methods.survival.numerics.patients import Patients

YEARS = np.arange(26.0)
TRUTH, OBSERVED = "True, after the lead time", "Observed, screen-detected"
LEAD_BINS = 20
BORN = 1950


@dataclass
class Moments:
    """The mean and standard deviation of each named value. NaN does not count."""

    sums: dict[Any, Floats] = field(default_factory=dict)

    def add(self, key: Hashable, value: Floats | float | Sequence[float]) -> None:
        is_known = ~np.isnan(value)
        known = np.where(is_known, value, 0)
        self.sums[key] = self.sums.get(key, 0) + np.array([is_known, known, known**2], float)

    def mean(self, key: Hashable) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.asarray(self.sums[key][1] / self.sums[key][0])

    def sd(self, key: Hashable) -> Floats:
        number, _, squares = self.sums[key]
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.where(
                number > 1, np.sqrt(np.maximum(squares - number * self.mean(key) ** 2, 0) / (number - 1)), np.nan
            )


@dataclass
class Replicates:
    history: History
    corrections: Sequence[Correction]
    moments: Moments = field(default_factory=Moments)
    measures: list[str] = field(default_factory=list)
    first: dict[int, pl.DataFrame] = field(default_factory=dict)  # the first replicate's cases, by scenario

    def run(self, progress: Callable[[str, float], object]) -> None:
        history, options = self.history, self.history.options
        for replicate in range(options.replicates):
            progress("Simulating cohorts", replicate / options.replicates)
            random = np.random.default_rng([options.seed, replicate])
            counts, deaths = history.cohort(random)
            self.moments.add("cohort", np.array([counts, deaths], float))
            cases = history.cases(counts, random)
            # The same women, with the same luck, go through every schedule.
            luck = random.standard_exponential(cases.sojourn.size)
            for scenario, exams in options.schedules.items():
                screened = history.screened(cases, exams, luck)
                self._measure(scenario, cases, screened, len(exams))
                if self.corrections or not replicate:
                    women = self._women(
                        cases, screened, exams, np.random.default_rng([options.seed, replicate, scenario])
                    )
                    self.first.setdefault(scenario, women)
                    self._compare(scenario, cases, women)

    def _measure(self, scenario: int, cases: Cases, screened: Screened, exams: int) -> None:
        options, found, size = self.history.options, screened.found.size, cases.sojourn.size
        of_all, of_found = cases.sojourn.sum(), cases.sojourn[screened.found].sum()
        deaths = int(np.count_nonzero(cases.to_cancer_death < cases.to_other_death))
        later = int((self._with_benefit(cases, screened) < cases.to_other_death).sum()) if options.benefit else deaths

        def per(total: float, number: int) -> float:
            return total / number if number else np.nan

        values = {
            "incident_cases": size,
            "mean_sojourn": per(of_all, size),
            "cancer_death_pct": per(100 * later, size),
            "mean_lead_time": per(screened.lead_time.sum(), found),
            "screen_detected": found,
            "interval_cases": screened.interval.size,
            "programme_sensitivity_pct": per(100 * found, found + screened.interval.size),
            "mean_sojourn_screen": per(of_found, found),
            "mean_sojourn_interval": per(cases.sojourn[screened.interval].sum(), screened.interval.size),
            "mean_sojourn_not_screen": per(of_all - of_found, size - found),
        }
        values |= {"cancer_deaths_averted": deaths - later} if options.benefit else {}
        values |= {"overdiagnosed": round(options.overdiagnosis * found)} if options.overdiagnosis else {}
        self.measures = list(values)
        self.moments.add((scenario, "measures"), np.array(list(values.values()), float))
        self.moments.add((scenario, "exams"), np.bincount(screened.exam, minlength=exams).astype(float))
        bins = np.minimum(screened.lead_time.astype(int), LEAD_BINS)
        self.moments.add((scenario, "lead_times"), np.bincount(bins, minlength=LEAD_BINS + 1).astype(float))

    def _with_benefit(self, cases: Cases, screened: Screened) -> Floats:
        found, times = screened.found, cases.to_cancer_death.copy()
        kept = max(1 - self.history.options.benefit, 1e-12)
        times[found] = self.history.to_cancer_death(cases.clinical_age[found], cases.frailty[found] / kept)
        return times

    def _women(
        self, cases: Cases, screened: Screened, exams: Sequence[float], random: np.random.Generator
    ) -> pl.DataFrame:
        """A row for each case. The overdiagnosed have no clinical age."""
        to_cancer = self._with_benefit(cases, screened) if self.history.options.benefit else cases.to_cancer_death
        lead_time, mode = np.zeros(to_cancer.size), np.full(to_cancer.size, 2)
        lead_time[screened.found], mode[screened.found], mode[screened.interval] = screened.lead_time, 0, 1
        life = np.minimum(to_cancer, cases.to_other_death)
        women = pl.DataFrame(
            {
                "onset_age": cases.onset_age,
                "detection_age": (cases.clinical_age - lead_time).round(10),
                "clinical_age": cases.clinical_age,
                "death_age": cases.clinical_age + life,
                "of_cancer": to_cancer < cases.to_other_death,
                "detection": pl.Series(["screen", "interval", "clinical"]).gather(mode),
            }
        )
        if not (harmless := round(self.history.options.overdiagnosis * screened.found.size)):
            return women
        ages = np.array(exams)[random.choice(screened.exam, harmless)]
        added = {
            "detection_age": ages,
            "death_age": ages + self.history.to_other_death(ages, random),
            "of_cancer": False,
            "detection": "screen",
        }
        return pl.concat([women, pl.DataFrame(added)], how="diagonal")

    def _compare(self, scenario: int, cases: Cases, women: pl.DataFrame) -> None:
        options = self.history.options
        if not self.corrections:
            return

        def sample(times: Floats, died: np.ndarray) -> Sample | None:
            cut = Patients.of(times.clip(1e-9, options.follow_up), died & (times <= options.follow_up))
            return Sample(cut) if len(cut) else None

        def of(mode: str, start: str) -> Sample | None:
            own = women.filter(pl.col(start).is_not_null(), detection=mode)
            return sample((own["death_age"] - own[start]).to_numpy(), own["of_cancer"].to_numpy())

        to_cancer, to_other = cases.to_cancer_death, cases.to_other_death
        samples = {
            TRUTH: of("screen", "clinical_age"),
            OBSERVED: of("screen", "detection_age"),
            "Interval cases": of("interval", "clinical_age"),
            "All cases, without screening": sample(np.minimum(to_cancer, to_other), to_cancer < to_other),
        }
        curves = {name: own.observed(YEARS).survival if own else YEARS * np.nan for name, own in samples.items()}
        mean_lead_time = options.mean_lead_time or options.mean_sojourn or BREAST_LEAD_TIME
        for correction in self.corrections:
            try:
                screened = samples[OBSERVED]
                curves[correction.label] = (
                    correction.of(screened, mean_lead_time, YEARS).survival if screened else YEARS * np.nan
                )
            except NoFit:
                curves[correction.label] = YEARS * np.nan
        for name, curve in curves.items():
            errors = (curve - curves[TRUTH])[1:]
            errors = errors[np.isfinite(errors)]
            self.moments.add((scenario, "curve", name), curve)
            self.moments.add(
                (scenario, "error", name),
                [float((errors**2).mean() ** 0.5), float(errors.mean())] if errors.size else [np.nan] * 2,
            )
