"""The method `lead-time`: the survival of screen-detected cases, with their lead time taken out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from oncoreg import (
    Column,
    Count,
    Curves,
    Figure,
    Lines,
    Method,
    Registry,
    Result,
    Stratum,
    Table,
    Text,
    Value,
    join_notes,
)
from oncoreg_methods.common.frames import stacked, whole_numbers
from oncoreg_methods.screening.options import NO_PROOF, LeadTimeOptions

_OF = ("at_risk", "deaths")
_TEXTS = ("correction", "curve", "detection", "variable", "level")
_TIME, _CORRECTION = Stratum("time", "Years"), Stratum("correction")


@dataclass(frozen=True)
class _Tables:
    labels: pl.DataFrame
    totals: Mapping[str, Sequence[str]]
    parts: Mapping[str, Sequence[pl.DataFrame]]
    options: LeadTimeOptions

    @property
    def by(self) -> list[str]:
        return [name for name in self.labels.columns[1:] if name != "caution"]

    def of(
        self, part: str, title: str, columns: Sequence[Column], is_drawn: bool = False, across: str | None = None
    ) -> Table:
        """A table that `is_drawn` has the times of a chart, and stays off the page."""
        names = {name for column in columns for name in column.names}
        rows = stacked(self.parts[part], names, _TEXTS)
        rows = self.labels.join(rows, on="stratum", maintain_order="left_right").with_columns(
            join_notes("^caution$", "why")
        )
        if "time" in names and not is_drawn:
            rows = rows.filter(pl.col("time").is_in([round(float(time), 9) for time in self.options.times]))
        rows = whole_numbers(rows, *names & {"time", "start", "end"})
        name = {("curves", False): "corrected", ("modes", True): "mode_curves"}.get((part, is_drawn), part)
        by = map(Stratum, self.by)
        return Table(
            name,
            title,
            rows,
            [*by, *columns],
            totals=self.totals,
            confidence=self.options.confidence,
            across=across,
            shown=not is_drawn,
        )


def run(registry: Registry, options: LeadTimeOptions) -> Result:
    from oncoreg_methods.screening import corrections, detection
    from oncoreg_methods.screening.lead_time_rows import Rows

    rows = Rows(corrections.chosen(options.corrections, options.dependence, registry.extensions("correction")), options)
    if options.grouped:
        labels, samples, mean_lead_time = detection.read_grouped(registry, options.grouped, options)
        for stratum, sample in enumerate(samples):
            rows.add(stratum, sample, mean_lead_time)
        made, more, scope = _Tables(labels, {}, rows.parts, options), [], f"The table {options.grouped}"
        notes = ["From a life table, a value of Xu's is an average over its interval, and lies near its middle."]
    else:
        follow_up, each = detection.read_detected(registry, options)
        strata, unseen, unknown = (
            follow_up.strata,
            set(follow_up.strata.rows.filter(pl.col("count") > 0)["stratum"]),
            False,
        )
        for detected in each:
            registry.progress("Correcting", detected.stratum / strata.rows.height)
            rows.add_cases(detected)
            unseen.remove(detected.stratum)
            unknown |= "unknown" in detected.cases[detection.MODE]
        for stratum in unseen:
            rows.add_nothing(stratum, "No patients")
        made = _Tables(
            follow_up.strata.rows.select("stratum", *strata.by, "caution"), strata.totals, rows.parts, options
        )
        more, scope = [*_descriptions(made), follow_up.table()], strata.scope
        notes = [*follow_up.notes(), *["Cases of unknown detection are not corrected, and are shown apart."] * unknown]
    tables = [*_corrections(made, options), *more]
    survival = "Relative survival (Ederer II)" if options.cause == "all" else f"Survival from {options.deaths_from}"
    return Result(
        tables,
        _figures(tables, made.labels.select("stratum", *made.by)),
        [NO_PROOF, *notes],
        scope=scope,
        method_note=(
            f"{survival} of the screen-detected is corrected for a lead time that is exponential, with a mean that is "
            "assumed and not estimated. The corrections differ in how survival depends on the lead time, which no "
            "registry can observe. Xu's limits come from a bootstrap, and are approximate."
        ),
    )


def _survival(name: str, label: str = "", has_limits: bool = False, shown: bool = True) -> Value:
    return Value(
        name, label, decimals=3, limits=("lower", "upper") if has_limits else None, derived_from=_OF, shown=shown
    )


def _corrections(made: _Tables, options: LeadTimeOptions) -> list[Table]:
    which: list[Column] = [_CORRECTION, Value("c", "c", decimals=2, shown="xu" in options.corrections)]
    counts = [Count("at_risk"), Count("deaths")]
    values = [
        _TIME,
        *counts,
        _survival("observed", "Observed survival"),
        _survival("corrected", "Corrected survival", has_limits=True),
        Value("mean_lead_time", unit="years"),
    ]
    sweep: list[Column] = [
        Stratum("curve", "Correction"),
        _TIME,
        Stratum("mean_lead_time"),
        Value("corrected", decimals=3),
    ]
    fits = [
        Value(name, decimals=4, derived_from=("deaths",))
        for name in ("theta", "se", "ratio", "threshold", "log_likelihood")
    ]
    life_table = [
        Stratum("start"),
        Text("end"),
        Count("at_risk"),
        Count("withdrawn"),
        Count("deaths"),
        _survival("survival"),
    ]
    return [
        made.of("curves", "Observed and corrected survival", [*which, *values]),
        made.of("sweep", "Corrected survival by the mean lead time assumed", sweep, across="mean_lead_time"),
        *[made.of("models", "Walter and Stitt's hazard", [_CORRECTION, Count("deaths"), *fits])]
        * bool(made.parts["models"]),
        made.of("intervals", "Life table of the screen-detected", life_table),
        made.of("curves", "Curves", [Stratum("curve"), *values, _survival("fitted")], is_drawn=True),
    ]


def _descriptions(made: _Tables) -> list[Table]:
    curve = [Stratum("detection"), _TIME, Count("at_risk"), Count("deaths"), _survival("survival", has_limits=True)]
    follow_up = [
        Count("patients"),
        Value("censored", unit="%", derived_from=("patients",)),
        Value("median_follow_up", unit="years"),
    ]
    modes = ("screen", "interval", "clinical", "unknown")
    p = Value("p", "Fisher's p", decimals=4, is_p_value=True, derived_from=modes)
    return [
        made.of("modes", "Observed survival by mode of detection", [*curve, *follow_up]),
        made.of(
            "characteristics",
            "The cases by mode of detection",
            [Stratum("variable"), Stratum("level"), *map(Count, modes), p],
        ),
        made.of("modes", "Curves by mode of detection", curve, is_drawn=True),
    ]


def _figures(tables: Sequence[Table], labels: pl.DataFrame) -> list[Figure]:
    names = {table.name: table for table in tables}
    panels = [name for name in labels.columns[1:] if labels[name].n_unique() > 1]
    last = pl.col("time") == pl.col("time").filter(pl.col("corrected").is_not_null()).max().over(panels or pl.lit(0))
    over: dict[str, Any] = {
        "value": "observed",
        "x": "time",
        "series": ["curve"],
        "panels": panels,
        "caption": "The dark line is observed.",
    }
    figures: list[Figure] = [
        Curves("curves", "Observed and corrected survival of the screen-detected", fitted="corrected", **over),
        Curves(
            "curves",
            "How Walter and Stitt's model fits what was observed",
            fitted="fitted",
            where=pl.col("fitted").is_not_null(),
            **over,
        ),
        Lines(
            "sweep",
            "Corrected survival at the last time that has one, by the mean lead time",
            value="corrected",
            x="mean_lead_time",
            series=["curve"],
            panels=panels,
            where=last,
        ),
    ]
    if "mode_curves" in names:
        figures.append(
            Curves(
                "mode_curves",
                "Observed survival by mode of detection",
                value="survival",
                x="time",
                series=["detection"],
                at_risk="at_risk",
                panels=panels,
            )
        )
    return figures


METHOD = Method(
    "lead-time",
    LeadTimeOptions,
    run,
    summary="Survival of screen-detected cases, corrected for lead time",
    reference="Roso Llorach 2011, after Walter and Stitt 1987, Xu and Prorok 1995, Xu et al. 1999, Duffy et al. 2008.",
)
