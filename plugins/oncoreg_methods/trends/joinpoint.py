"""The method `joinpoint`: where a trend turned, and how fast it ran in between."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from oncoreg import (
    Column,
    Count,
    Lines,
    Method,
    Registry,
    Result,
    Stratum,
    Table,
    Text,
    Value,
    dashed,
    join_notes,
    label_years,
    runs,
)
from oncoreg_methods.common.charts import lines_by_sex
from oncoreg_methods.common.columns import p_value
from oncoreg_methods.trends.joinpoint_options import JoinpointOptions
from oncoreg_methods.trends.rate_table import loaded_rates
from oncoreg_methods.trends.yearly import NO_LIMITS, yearly_rates

_CHANGES = {"joinpoints": pl.Int64, "why": pl.String} | dict.fromkeys(
    ("start", "end", "apc", "lower", "upper", "p"), pl.Float64
)
_PARTS: dict[str, dict[str, Any]] = {
    "segments": _CHANGES,
    "averages": _CHANGES,
    "models": {"joinpoints": pl.Int64, "at": pl.String, "sse": pl.Float64, "bic": pl.Float64, "chosen": pl.String},
    "tests": {"null": pl.Int64, "alternative": pl.Int64, "p": pl.Float64, "test_level": pl.Float64},
    "points": {"year": pl.Int32, "fitted": pl.Float64, "is_joinpoint": pl.Boolean},
}


def run(registry: Registry, options: JoinpointOptions) -> Result:
    if options.rates:
        rows, rates = loaded_rates(registry, options.rates, options)
        by = [name for name in rows.columns if name not in ("stratum", "note")]
        rates = rates.rename({"asr": "rate", "asr_lower": "rate_lower", "asr_upper": "rate_upper"}).with_columns(
            asr="rate"
        )
        rate, counts = Value("rate", limits=("rate_lower", "rate_upper"), decimals=2), []
        totals, where, notes, described = {}, None, [], "rate"
        scope = f"The table {options.rates} · {dashed(runs(rates['year']))}"
    else:
        yearly = yearly_rates(registry, options)
        strata, rates, rate, scope, described = (
            yearly.strata,
            yearly.rates,
            yearly.column,
            yearly.scope,
            yearly.described,
        )
        rows, by, totals, notes, counts = (
            strata.rows,
            strata.by,
            strata.totals,
            strata.notes,
            [Count("count", options.events)],
        )
        where = strata.leading_rows(options.top)
    varying = [name for name in by if rows[name].n_unique() > 1]
    chart = Lines(
        "series",
        "Yearly rates and their segments",
        value=rate.name,
        fitted="fitted",
        marks="is_joinpoint",
        x="year",
        **lines_by_sex(varying),
        where=where,
        caption="A diamond is a joinpoint. Each chart has its own scale.",
    )
    tables = _tables(rows, rates, by, counts, rate, totals, options)
    return Result(tables, [chart], notes, scope=scope, method_note=_method_note(described, options))


def _fitted(rates: pl.DataFrame, options: JoinpointOptions) -> tuple[dict[str, pl.DataFrame], pl.DataFrame]:
    """Each part of the fits for all the strata, and each stratum's note."""
    from oncoreg_methods.trends.joinpoint_fits import fit

    fits = {stratum: fit(own, options) for (stratum,), own in rates.group_by("stratum", maintain_order=True)}
    key = {"stratum": pl.UInt32}
    parts = {
        name: pl.DataFrame(
            [row | {"stratum": stratum} for stratum, own in fits.items() for row in getattr(own, name)], key | schema
        )
        for name, schema in _PARTS.items()
    }
    notes = [(stratum, ". ".join(own.notes) or None) for stratum, own in fits.items()]
    return parts, pl.DataFrame(notes, key | {"of_fit": pl.String}, orient="row")


def _tables(
    rows: pl.DataFrame,
    rates: pl.DataFrame,
    by: Sequence[str],
    counts: Sequence[Count],
    rate: Value,
    totals: Mapping[str, Sequence[str]],
    options: JoinpointOptions,
) -> list[Table]:
    parts, notes = _fitted(rates, options)
    rows = rows.join(notes, on="stratum", how="left", maintain_order="left").with_columns(join_notes("note", "of_fit"))
    labels = rows.select("stratum", *by)
    sources = tuple(count.name for count in counts)

    def table(name: str, title: str, frame: pl.DataFrame, columns: Sequence[Column]) -> Table:
        return Table(name, title, frame, [*map(Stratum, by), *columns], totals=totals, confidence=options.confidence)

    def changes(name: str, title: str, part: pl.DataFrame, value: str) -> Table:
        frame = rows.join(part, on="stratum", how="left", maintain_order="left_right").rename({"apc": value})
        is_whole = all((part[edge] % 1 == 0).all() for edge in ("start", "end"))
        frame = frame.with_columns(
            join_notes("note", "why"), pl.col("start", "end").cast(pl.Int64 if is_whole else pl.Float64)
        )
        if options.source.startswith("analysis:"):
            frame = frame.with_columns(
                pl.when(False).then(pl.col("lower", "upper", "p")), join_notes("note", pl.lit(NO_LIMITS))
            )
        change = Value(
            value, value.upper(), unit="% a year", limits=("lower", "upper"), derived_from=sources, is_signed=True
        )
        p = p_value(sources)
        hidden = [replace(count, shown=False) for count in counts]
        return table(
            name,
            title,
            frame,
            [Text("start"), Text("end"), change, p, Text("joinpoints", shown=value == "aapc"), *hidden],
        )

    def labelled(part: pl.DataFrame) -> pl.DataFrame:
        return labels.join(part, on="stratum", maintain_order="left_right")

    series = labelled(rates.join(parts["points"], on=["stratum", "year"], how="left", maintain_order="left"))
    if "caution" in rows.columns:
        series = series.join(rows.select("stratum", note="caution"), on="stratum", maintain_order="left")
    of_period = [Count("period_count", shown=False)] * bool(counts)
    series = series.with_columns(period_count=pl.col("count").sum().over("stratum")) if counts else series
    points = [
        Stratum("year"),
        *counts,
        rate,
        replace(rate, name="fitted", label="", limits=None, derived_from=tuple(own.name for own in of_period)),
        *of_period,
        Text("is_joinpoint", shown=False),
    ]
    models = [
        Stratum("joinpoints"),
        Text("at"),
        Value("sse", "SSE", decimals=2),
        Value("bic", "BIC", decimals=3, is_signed=True),
        Text("chosen"),
    ]
    tests = [
        Stratum("null"),
        Stratum("alternative"),
        Value("p", "p", decimals=4, is_p_value=True),
        Value("test_level", "Level", decimals=4),
    ]
    tables = [
        changes("segments", "Annual change in each segment", parts["segments"], "apc"),
        changes("aapc", "Average annual change", parts["averages"], "aapc"),
        table("models", "The best placing of each number of joinpoints", labelled(parts["models"]), models),
        replace(table("series", f"{rate.heading} by year", label_years(series), points), across="year"),
    ]
    if options.permutes:
        tables.append(table("tests", "Permutation tests", labelled(parts["tests"]), tests))
    return tables


def _method_note(described: str, options: JoinpointOptions) -> str:
    choice = "chosen by the Bayesian information criterion" if options.joinpoints is None else "given"
    choice = f"chosen by tests of {options.permutations:,} permutations" if options.permutes else choice
    weights = ", each year weighted by its precision" * (options.weights == "precision")
    return (
        f"Connected straight lines are fitted to the logarithm of the {described}{weights}. They meet at joinpoints, "
        f"whose number is {choice}. The annual percent change (APC) is the slope of a segment, and the AAPC their "
        "average by length. The limits take the number of joinpoints as known."
    )


METHOD = Method(
    "joinpoint",
    JoinpointOptions,
    run,
    summary="Years in which a trend turned, with the annual change between them",
    reference="Kim, Fay, Feuer and Midthune 2000, Stat Med 19:335. Clegg et al. 2009, Stat Med 28:3670.",
)
