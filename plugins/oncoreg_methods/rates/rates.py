"""The method `rates`."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from oncoreg import (
    Ages,
    Method,
    Registry,
    Result,
    Statement,
    Strata,
    Stratum,
    Table,
    join_notes,
    join_strata,
)
from oncoreg_methods.rates import measures
from oncoreg_methods.rates.comparisons import ratio_table, with_shares
from oncoreg_methods.rates.rate_charts import charts
from oncoreg_methods.rates.rate_columns import count_columns, main_columns, percent_column, rate_column, rate_table
from oncoreg_methods.rates.rate_options import RateOptions

_LIMITS = {
    "gamma": "gamma limits (Fay and Feuer 1997)",
    "tiwari": "modified gamma limits (Tiwari, Clegg and Zou 2006)",
    "normal": "normal limits",
}
_SAYINGS = {
    "cases": (
        "New cases",
        "Standardised incidence rate",
        "The site with the most cases was {site}: {count}, or {share}% of all.",
        "At these rates, the risk of a diagnosis before age 75 is {cumulative_risk}%.",
    ),
    "deaths": (
        "Deaths",
        "Standardised mortality rate",
        "The site with the most deaths was {site}: {count}, or {share}% of all.",
        "At these rates, the risk of dying of it before age 75 is {cumulative_risk}%.",
    ),
}


def run(registry: Registry, options: RateOptions) -> Result:
    strata = registry.strata(options)
    rows = strata.standardised(options.confidence, options.interval)
    rows = rows.with_columns(measures.crude_rate("crude", options.confidence))
    rows, share_notes = with_shares(rows, registry, options, strata)
    truncated = [_truncated(registry, options, ages) for ages in options.truncation]
    cumulative = [_cumulative(registry, options, ages) for ages in options.cumulation]
    for name, own_ages in (("truncated", truncated[0]), ("cumulative", cumulative[0])):
        rows = _joined(rows, own_ages.rename({"count": f"{name}_count"}), strata.by)

    tables = [rate_table("rates", "Counts and rates", rows, main_columns(options, rows), strata, options)]
    if "age" not in options.by:
        tables.append(_age_specific(registry, options))
        if len(truncated) > 1 or len(cumulative) > 1:
            tables.append(_age_ranges(truncated, cumulative, strata, options))
    if options.ratio_to:
        tables.append(ratio_table(rows, strata, options))
    return Result(
        tables,
        charts(tables, strata, options),
        [*strata.notes, *share_notes],
        scope=strata.scope + f" · {strata.standard}" * (rows["asr"].count() > 0),
        statements=_statements(strata, options),
        method_note=(
            f"Rates are per 100,000 person-years. The age-standardised rate (ASR) and the truncated rate use the "
            f"{strata.standard}, with {_LIMITS[options.interval]}; crude and age-specific rates have exact Poisson "
            "limits. The cumulative rate adds up the age-specific rates, and the cumulative risk is the chance of "
            "the event over those ages for somebody who dies of nothing else."
        ),
    )


def _statements(strata: Strata, options: RateOptions) -> list[Statement]:
    if options.source not in _SAYINGS:
        return []
    events, rate, leading, risk = _SAYINGS[options.source]
    is_first, others = pl.col("rank") == 1, [name for name in strata.by if name != "site"]
    is_first &= (is_first.sum().over(others or pl.lit(0)) == 1) & (len(strata.ranked_sites) > 1)
    up_to_75 = pl.lit(options.cumulation[0] == Ages(0, 74) and options.ages is None)
    return [
        Statement("rates", events, figure="count"),
        Statement("rates", rate, figure="asr"),
        *[Statement("rates", leading, where=is_first, compares_sites=True)] * ("site" in strata.by),
        Statement("rates", risk, where=up_to_75),
    ]


def _at_ages(registry: Registry, options: RateOptions, ages: Ages, **changes: object) -> Strata:
    return registry.strata(options.pooling("age").changed(ages=ages, **changes))


def _truncated(registry: Registry, options: RateOptions, ages: Ages) -> pl.DataFrame:
    strata = _at_ages(registry, options, ages)
    return strata.standardised(options.confidence, options.interval).select(
        *strata.by,
        "count",
        truncated="asr",
        truncated_lower="asr_lower",
        truncated_upper="asr_upper",
        note=pl.when(pl.col("asr").is_null()).then(pl.lit(f"The data do not give a truncated rate for ages {ages}")),
    )


def _cumulative(registry: Registry, options: RateOptions, ages: Ages) -> pl.DataFrame:
    strata = _at_ages(registry, options, ages, standard="segi", age_groups=[])  # five-year groups
    rows = strata.rows.join(measures.cumulative(strata.cells), on="stratum", how="left", maintain_order="left")
    lacking = pl.when(pl.col("cumulative_rate").is_null()).then(
        pl.lit(f"The data do not give a cumulative rate for ages {ages}")
    )
    return rows.select(*strata.by, "count", "cumulative_rate", "cumulative_risk", note=lacking)


def _joined(rows: pl.DataFrame, own_ages: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    own_ages = own_ages.rename({"note": "__note"})
    if "age" in by:  # they do not apply to one age group
        own_ages = own_ages.clear()
    rows = join_strata(rows, own_ages, [name for name in by if name != "age"])
    return rows.with_columns(join_notes("note", pl.when(pl.col("asr").is_not_null()).then("__note"))).drop("__note")


def _age_specific(registry: Registry, options: RateOptions) -> Table:
    strata = registry.strata(options.changed(by=[*options.strata, "age"]))
    rows = strata.rows.with_columns(measures.crude_rate("rate", options.confidence))
    table = rate_table(
        "age_specific",
        "Age-specific rates",
        rows,
        [*count_columns(options), rate_column("rate", "Rate")],
        strata,
        options,
    )
    return replace(table, across="age")


def _age_ranges(
    truncated: list[pl.DataFrame], cumulative: list[pl.DataFrame], strata: Strata, options: RateOptions
) -> Table:
    rows = pl.concat(
        [
            frame.with_columns(age=pl.lit(str(ages))).with_row_index("__row")
            for ages, frame in zip([*options.truncation, *options.cumulation], [*truncated, *cumulative], strict=True)
        ],
        how="diagonal",
    )
    rows = (
        rows.group_by("__row", "age", maintain_order=True)
        .agg(pl.all().drop_nulls().first())
        .sort("__row", maintain_order=True)
    )
    columns = [
        Stratum("age", "Ages"),
        count_columns(options)[0],
        rate_column("truncated", "Truncated rate"),
        percent_column("cumulative_rate", "Cumulative rate", 2, rows),
        percent_column("cumulative_risk", "Cumulative risk", 2, rows),
    ]
    return rate_table("age_ranges", "Truncated and cumulative rates by range of ages", rows, columns, strata, options)


METHOD = Method(
    "rates",
    RateOptions,
    run,
    summary="Crude, standardised, truncated and cumulative rates",
    reference="Esteban Etchamendi 2010 (SART, Descriptive module). Fay and Feuer 1997, Stat Med 16:791.",
)
