"""One stratum's rows for the tables of `lead-time`."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.screening import corrections, description
from oncoreg_methods.screening.corrections import Corrected, Correction
from oncoreg_methods.screening.detection import NEEDS_LEAD_TIME, Detected
from oncoreg_methods.screening.options import LeadTimeOptions
from oncoreg_methods.screening.samples import Sample
from oncoreg_methods.survival.numerics.time_grid import DIGITS, chart_times

_FEW_DEATHS = 10
_TOO_LONG = "Survival falls as fast as the lead time runs out: it is too long for these data"


@dataclass
class Rows:
    chosen: Sequence[Correction]
    options: LeadTimeOptions
    parts: dict[str, list[pl.DataFrame]] = field(default_factory=lambda: defaultdict(list))

    @property
    def asked(self) -> Floats:
        return np.unique(np.round(self.options.times, DIGITS)).astype(float)

    def add_cases(self, detected: Detected) -> None:
        stratum, sample = detected.stratum, detected.sample("screen")
        if not (sample and detected.mean_lead_time):
            self.add_nothing(stratum, NEEDS_LEAD_TIME if sample else "No screen-detected cases")
            return
        self.add(stratum, sample, detected.mean_lead_time)
        for rows in description.survival_by_mode(detected, self._times(sample), self.options):
            self._keep("modes", stratum, rows)
        self._keep("characteristics", stratum, description.characteristics(detected.cases, self.options))

    def add_nothing(self, stratum: int, why: str) -> None:
        for correction in self.chosen:
            self._keep("curves", stratum, pl.DataFrame({"time": self.asked}), correction, why)

    def add(self, stratum: int, sample: Sample, mean_lead_time: float) -> None:
        options, times = self.options, self._times(sample)
        observed, found = sample.observed(times), dict[Correction, Corrected | str]()
        rows = pl.DataFrame(
            {"time": times, "at_risk": observed.at_risk, "deaths": observed.deaths, "observed": observed.survival}
        )
        rows = rows.with_columns(mean_lead_time=mean_lead_time)
        if sample.edges is not None:
            rows = rows.with_columns(pl.when(pl.col("time").is_in(sample.edges.tolist())).then("observed"))
        for correction in self.chosen:
            try:
                found[correction] = correction.of(sample, mean_lead_time, times, options.confidence)
            except NoFit as reason:
                found[correction] = str(reason)
        lacking = [own for own, result in found.items() if isinstance(result, Corrected) and result.lower is None]
        lacking = lacking if options.replicates and sample.patients.died.any() else []
        limits = dict(zip(lacking, corrections.bootstrap(sample, lacking, mean_lead_time, times, options), strict=True))
        for correction, result in found.items():
            if isinstance(result, str):
                self._keep("curves", stratum, rows, correction, result)
                continue
            lower, upper = limits.get(correction, (result.lower, result.upper))
            own = rows.with_columns(
                corrected=result.survival,
                **{n: v + 0 * result.survival for n, v in (("lower", lower), ("upper", upper)) if v is not None},
            )
            if fit := result.fit:
                own = own.with_columns(fitted=fit.observed(times) + 0 * result.survival)
                values = {
                    "theta": fit.theta,
                    "log_likelihood": fit.log_likelihood,
                    "deaths": sample.patients.died.sum(),
                }
                values |= {"ratio": fit.ratio, "threshold": fit.threshold} if fit.variant != "plain" else {}
                values["se"] = np.nan if fit.covariance is None else fit.theta * fit.covariance[0, 0] ** 0.5
                self._keep(
                    "models",
                    stratum,
                    pl.DataFrame(values),
                    correction,
                    "The data do not settle these" if fit.covariance is None else None,
                )
            self._keep("curves", stratum, own, correction, _caution(sample))
            self._sweep(stratum, sample, correction, mean_lead_time)
        grouped = sample.grouped
        columns = {"start": grouped.edges[:-1], "end": grouped.edges[1:], "survival": grouped.survival}
        self._keep(
            "intervals",
            stratum,
            pl.DataFrame(columns | {name: getattr(grouped, name) for name in ("at_risk", "withdrawn", "deaths")}),
        )

    def _sweep(self, stratum: int, sample: Sample, correction: Correction, mean_lead_time: float) -> None:
        for other in sorted(self.options.sweep or mean_lead_time * np.array([0.5, 0.75, 1, 1.25])):
            rows = pl.DataFrame({"time": self.asked, "mean_lead_time": float(other)})
            try:
                rows = rows.with_columns(corrected=correction.of(sample, other, self.asked).survival)
                self._keep("sweep", stratum, rows, correction, _caution(sample))
            except NoFit as reason:
                self._keep("sweep", stratum, rows, correction, str(reason))

    def _times(self, sample: Sample) -> Floats:
        last = self.asked.max()
        drawn = chart_times(0, last) if sample.edges is None else sample.edges[sample.edges <= last]
        return np.union1d(drawn, self.asked)

    def _keep(
        self,
        name: str,
        stratum: int,
        rows: pl.DataFrame,
        correction: Correction | None = None,
        why: pl.Expr | str | None = None,
    ) -> None:
        rows = rows.fill_nan(None).with_columns(stratum=pl.lit(stratum, pl.UInt32))
        if correction:
            note = why if isinstance(why, pl.Expr) else pl.lit(why, pl.String)
            rows = rows.with_columns(
                correction=pl.lit(correction.name),
                c=pl.lit(correction.dependence, pl.Float64),
                curve=pl.lit(correction.label),
                why=note,
            )
        self.parts[name].append(rows)


def _caution(sample: Sample) -> pl.Expr:
    corrected, deaths = pl.col("corrected"), sample.patients.died.sum()
    few = "No deaths, and so nothing to correct" if not deaths else f"Unreliable: fewer than {_FEW_DEATHS} deaths"
    return (
        pl.when(corrected.is_null())
        .then(pl.lit("Too few are followed so long, once lead time is taken out"))
        .when(~pl.col("time").is_in(sample.edges.tolist()) if sample.edges is not None else False)
        .then(pl.lit("Not the end of an interval of the table"))
        .when(corrected < 0.001)
        .then(pl.lit(_TOO_LONG))
        .when(bool(deaths < _FEW_DEATHS))
        .then(pl.lit(few))
        .when(sample.edges is None and bool((sample.patients.exit % 1 == 0).all()))
        .then(pl.lit("Follow-up in whole years blurs the correction"))
    )
