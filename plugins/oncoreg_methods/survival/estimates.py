"""One stratum's survival as the options ask for it, standardised or not."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from oncoreg import Ages, normal_quantile
from oncoreg_methods.common.arrays import Flags
from oncoreg_methods.survival import standards
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.common.options import SurvivalOptions
from oncoreg_methods.survival.numerics import competing_risks as competing
from oncoreg_methods.survival.numerics import continuous, intervals
from oncoreg_methods.survival.numerics.curves import Curve, CurveTimes, Interval, Transform
from oncoreg_methods.survival.numerics.curves import weighted_mean as averaged
from oncoreg_methods.survival.numerics.life_table import LifeTable
from oncoreg_methods.survival.numerics.patients import Patients
from oncoreg_methods.survival.numerics.time_grid import DIGITS, chart_times

_FEW_PATIENTS, _FEW_AT_RISK, _FEW_IN_GROUP = 30, 10, 3
_TOO_VAGUE = "Unreliable: the dates are too vague for so short a time"
_CUT_SHORT = "Unreliable: nobody was followed to the end of this interval"
Estimator = Callable[[Patients, Flags | slice], Curve]
"""Of the patients, who are these rows of their stratum."""


@dataclass(frozen=True)
class Estimates:
    options: SurvivalOptions
    table: LifeTable | None
    weights: dict[Ages, float]

    @property
    def reading(self) -> CurveTimes:
        asked, given = np.round(self.options.times, DIGITS), round(self.options.given or 0, DIGITS)
        return CurveTimes(np.union1d(chart_times(given, asked.max(), self.options.used_step), asked), given, asked)

    @property
    def transform(self) -> Transform:
        """Late entry into an interval needs the time at risk."""
        options = self.options
        by_hazard = options.estimator == "nelson-aalen" or (options.used_step and options.follow_up_years)
        return "hazard" if by_hazard else options.transform

    @property
    def interval(self) -> Interval:
        options = self.options
        may_pass_one = options.estimator == "pohar-perme" or (options.is_relative and options.standard)
        return options.interval or ("log" if may_pass_one else "loglog")

    def curve(self, cases: pl.DataFrame) -> pl.DataFrame:
        """At the times asked for and those of the chart."""
        curve, gaps = self._standardised(cases, lambda patients, _: self._curve(patients))
        z = normal_quantile(self.options.confidence)
        lower, upper = curve.limits(z, self.interval, not self.options.is_relative)
        reading = self.reading
        columns = {"time": reading.times, "at_risk": curve.at_risk, "deaths": curve.deaths, "survival": curve.survival}
        rows = pl.DataFrame(columns | {"se": curve.se, "lower": lower, "upper": upper}).fill_nan(None)
        survival = pl.col("survival")
        ended = (
            pl.when(pl.col("at_risk") > 0)
            .then(pl.lit("For a time nobody was at risk"))
            .otherwise(pl.lit("Beyond the end of follow-up"))
        )
        # Deaths fall off fast after diagnosis, so that early on they are not spread evenly over a month or year.
        doubt = cases.select(pl.col("days_in_doubt").filter("died").median()).item() or 0
        by_year = cases.select(pl.col("is_dated_by_year").filter("died").mean()).item() or 0
        shortest = max(3 * doubt / self.options.days_per_year, 1.01 if by_year > 0.5 else 0)
        notes = [
            pl.when(survival.is_null()).then(pl.coalesce(gaps, ended)),
            pl.when(survival > 0, pl.col("time") > cases["exit"].max()).then(pl.lit(_CUT_SHORT)),
            pl.when(survival.is_not_null()).then(pl.coalesce(gaps, self._thinness(cases.height))),
            pl.when(survival.is_not_null(), pl.col("deaths") == 0).then(pl.lit("No deaths, and so no limits")),
            pl.when(survival > 1, pl.col("deaths") > 0).then(pl.lit("Fewer died than the life table expects")),
            pl.when(survival.is_not_null(), pl.col("time") < shortest).then(pl.lit(_TOO_VAGUE)),
        ]
        return rows.with_columns(
            patients=cases.height,
            expected=pl.Series(curve.expected) if curve.expected is not None else pl.lit(None, pl.Float64),
            is_asked=pl.Series(np.isin(reading.times, reading.exact_at)),  # type: ignore[arg-type]
            why=pl.concat_str(notes, separator=". ", ignore_nulls=True).replace("", None),
        )

    def crude(self, cases: pl.DataFrame) -> pl.DataFrame:
        reading = CurveTimes(np.unique(np.round(self.options.times, DIGITS)), self.reading.given)
        cases = cases.with_columns(died="died_of_any")
        of_cancer = cases["died_of_cancer"].fill_null(False).to_numpy()
        columns = {"time": reading.times}
        for index, name in enumerate(("cancer", "other")):

            def estimate(patients: Patients, rows: Flags | slice, index: int = index) -> Curve:
                split = self.table if self.table and self.options.split_deaths == "life-table" else of_cancer[rows]
                return competing.crude_probabilities(patients, reading, split)[index]

            curve, _ = self._standardised(cases, estimate)
            lower, upper = curve.limits(normal_quantile(self.options.confidence), "plain", is_capped=True)
            columns |= {name: curve.survival, f"{name}_se": curve.se, f"{name}_lower": lower, f"{name}_upper": upper}
        rows = pl.DataFrame(columns | {"deaths": curve.deaths}).fill_nan(None)
        why = pl.when(pl.col("cancer").is_null()).then(pl.lit("Beyond the end of follow-up, or an age group is empty"))
        negative = pl.lit("Fewer died than the life table expects")
        return rows.with_columns(
            alive=1 - pl.col("cancer") - pl.col("other"), why=why.when(pl.col("cancer") < 0).then(negative)
        )

    def life_table(self, cases: pl.DataFrame) -> pl.DataFrame:
        """Each interval's own counts and chances, not standardised."""
        found = self._intervals(as_patients(cases))
        columns = {"start": np.append(0, found.ends[:-1]), "end": found.ends, "at_risk": found.at_risk}
        columns |= {"deaths": found.deaths, "withdrawn": found.withdrawn, "chance": found.chances}
        columns["expected"] = found.ends * np.nan if found.expected is None else found.expected
        return pl.DataFrame(columns).filter(pl.col("at_risk") > 0)

    def _intervals(self, patients: Patients) -> intervals.Intervals:
        options = self.options
        table, at_start = self.table if options.is_relative else None, options.expected_hazard == "start"
        step, horizon = options.used_step or 1, max(options.times)
        return intervals.survival_by_interval(
            patients, table, step, horizon, options.estimator, self.transform, hazard_at_start=at_start
        )

    def _curve(self, patients: Patients) -> Curve:
        options = self.options
        if options.used_step:
            return self._intervals(patients).curve(self.reading)
        if not (self.table and options.is_relative):
            return continuous.observed_survival(patients, self.reading, self.transform)
        if options.estimator == "pohar-perme":
            return continuous.pohar_perme(patients, self.table, self.reading, self.transform)
        return continuous.relative_survival(patients, self.table, self.reading, options.estimator, self.transform)

    def _standardised(self, cases: pl.DataFrame, estimate: Estimator) -> tuple[Curve, pl.Expr]:
        """Also what there is to say of the age groups, at each time."""
        patients, nothing = as_patients(cases), pl.lit(None, pl.String)
        if not self.weights:
            return estimate(patients, np.s_[:]), nothing
        groups, weights = list(self.weights), np.array(list(self.weights.values()))
        group = cases.select(standards.group_of(self.weights)).to_series().to_numpy()
        # In a period, those who enter late are survivors, whose ages are not those of the newly diagnosed.
        sizes = np.bincount(group[patients.entry == 0], minlength=weights.size)
        if not sizes.all():
            whole = estimate(patients, np.s_[:])
            empty = replace(whole, survival=whole.survival * np.nan, se=whole.se * np.nan, expected=None)
            return empty, pl.lit(f"No patients aged {groups[sizes.argmin()]} to standardise by")
        thin = pl.lit(f"Unreliable: fewer than {_FEW_IN_GROUP} at risk in an age group")
        if self.options.standardisation == "individual":
            own = (weights / weights.sum() / (sizes / sizes.sum()))[group]
            return estimate(replace(patients, weight=own), np.s_[:]), thin if sizes.min() < _FEW_IN_GROUP else nothing
        curves = [estimate(patients[group == number], group == number) for number in range(weights.size)]
        ended = np.isnan([curve.survival for curve in curves])
        fewest = np.minimum.accumulate(np.min([curve.at_risk for curve in curves], axis=0))
        texts = np.array([f"Follow-up ends earlier at ages {ages}" for ages in groups])[ended.argmax(axis=0)]
        return averaged(curves, weights), pl.when(pl.Series(ended.sum(axis=0) > 0)).then(pl.Series(texts)).when(
            pl.Series(fewest < _FEW_IN_GROUP)
        ).then(thin)

    def _thinness(self, patients: int) -> pl.Expr:
        if patients < _FEW_PATIENTS:
            return pl.lit(f"Unreliable: fewer than {_FEW_PATIENTS} patients")
        return pl.when(pl.col("at_risk").cum_min() < _FEW_AT_RISK).then(
            pl.lit(f"Unreliable: at some time fewer than {_FEW_AT_RISK} were at risk")
        )
