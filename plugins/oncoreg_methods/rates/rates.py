"""The method `rates`."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from oncoreg import (
    Ages,
    Column,
    Count,
    Method,
    OncoregError,
    Registry,
    Result,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    join_notes,
    join_strata,
)
from oncoreg_methods.rates import measures
from oncoreg_methods.rates.rate_charts import charts
from oncoreg_methods.rates.rate_options import RateOptions

_LIMITS = {
    "gamma": "gamma limits (Fay and Feuer 1997)",
    "tiwari": "modified gamma limits (Tiwari, Clegg and Zou 2006)",
    "normal": "normal limits",
}


def run(registry: Registry, options: RateOptions) -> Result:
    strata = registry.strata(options)
    rows = strata.standardised(options.confidence, options.interval)
    rows = rows.with_columns(measures.crude_rate("crude", options.confidence))
    rows, share_notes = _with_shares(rows, registry, options, strata)
    truncated = [_truncated(registry, options, ages) for ages in options.truncation]
    cumulative = [_cumulative(registry, options, ages) for ages in options.cumulation]
    for own_ages in (truncated[0], cumulative[0]):
        rows = _joined(rows, own_ages, strata.by)

    tables = [_table("rates", "Counts and rates", rows, _columns(options, rows), strata, options)]
    if "age" not in options.by:
        tables.append(_age_specific(registry, options))
        if len(truncated) > 1 or len(cumulative) > 1:
            tables.append(_age_ranges(truncated, cumulative, strata, options))
    if options.ratio_to:
        tables.append(_ratios(rows, strata, options))
    return Result(
        tables,
        charts(tables, strata, options),
        [*strata.notes, *share_notes],
        scope=f"{strata.scope} · {strata.standard}",
        method_note=(
            f"Rates are per 100,000 person-years. The age-standardised rate (ASR) and the truncated rate use the "
            f"{strata.standard}, with {_LIMITS[options.interval]}; crude and age-specific rates have exact Poisson "
            "limits. The cumulative rate adds up the age-specific rates, and the cumulative risk is the chance of "
            "the event over those ages for somebody who dies of nothing else."
        ),
    )


def _table(
    name: str, title: str, rows: pl.DataFrame, columns: Sequence[Column], strata: Strata, options: RateOptions
) -> Table:
    return Table(
        name, title, rows, [*map(Stratum, strata.by), *columns], totals=strata.totals, confidence=options.confidence
    )


def _rate(name: str, label: str, limits_shown: bool = True, shown: bool = True) -> Value:
    limits = (f"{name}_lower", f"{name}_upper")
    return Value(
        name, label, unit="per 100,000", limits=limits, limits_shown=limits_shown, derived_from=("count",), shown=shown
    )


def _percent(name: str, label: str, decimals: int, rows: pl.DataFrame) -> Value:
    return Value(name, label, unit="%", decimals=decimals, derived_from=("count",), shown=rows[name].count() > 0)


def _count(options: RateOptions) -> list[Column]:
    return [Count("count", options.events), Value("person_years", "Person-years", decimals=0, shown=False)]


def _columns(options: RateOptions, rows: pl.DataFrame) -> list[Column]:
    truncation, cumulation = (str(ages[0]).replace("-", "–") for ages in (options.truncation, options.cumulation))

    def is_shown(name: str, ages: Ages) -> bool:
        """A table of children does not show rates up to old age."""
        return rows[name].count() > 0 and (options.ages is None or ages.last <= options.ages.last)

    cumulates = is_shown("cumulative_rate", options.cumulation[0])
    return [
        *_count(options),
        _percent("share", "Share", 1, rows),
        Value("rank", decimals=0, derived_from=("count",), shown=False),
        _rate("crude", "Crude rate", limits_shown=rows["asr"].count() == 0),
        _rate("asr", "ASR"),
        Value("asr_se", derived_from=("count",), shown=False),
        _rate(
            "truncated",
            f"Truncated rate {truncation}",
            limits_shown=False,
            shown=is_shown("truncated", options.truncation[0]),
        ),
        replace(_percent("cumulative_rate", f"Cumulative rate {cumulation}", 2, rows), shown=cumulates),
        replace(_percent("cumulative_risk", f"Cumulative risk {cumulation}", 2, rows), shown=cumulates),
    ]


def _with_shares(
    rows: pl.DataFrame, registry: Registry, options: RateOptions, strata: Strata
) -> tuple[pl.DataFrame, list[str]]:
    rows = rows.with_columns(share=pl.lit(None, pl.Float64), rank=pl.lit(None, pl.Int64))
    if "site" not in options.by:
        return rows, []
    others = [name for name in strata.by if name != "site"]
    rankable = pl.when(pl.col("site").is_in(strata.ranked_sites)).then("count")
    rows = rows.with_columns(rank=rankable.rank("min", descending=True).over(others or pl.lit(0)).cast(pl.Int64))
    pooled = options.changed(
        by=[name for name in options.by if name != "site"],
        totals=[name for name in options.totals if name != "site"],
        sites=options.denominator,
    )
    try:
        whole = registry.strata(pooled)
    except OncoregError as reason:
        if options.denominator:
            raise
        return rows, [f"There are no shares. {reason} Or name their --denominator."]
    excluded = registry.strata(options.changed(sites=options.no_share, totals=[])).sites if options.no_share else []
    parts = [site.name for site in strata.sites if site.within(whole.sites[0]) and site not in excluded]
    totals = whole.rows.select(*others, __whole="count", __region_years="region_years")
    comparable = pl.col("site").is_in(parts) & (pl.col("region_years") == pl.col("__region_years"))
    rows = join_strata(rows, totals, others).with_columns(
        share=pl.when(comparable, pl.col("__whole") > 0).then(100 * pl.col("count") / pl.col("__whole"))
    )
    notes = [f"Shares are of: {whole.sites[0].holds or whole.sites[0].name}. A site that is not part of that has none."]
    if any(
        site.within(other)
        for site in strata.sites
        for other in strata.sites
        if other != site and site.members and other.name not in strata.totals["site"]
    ):
        notes.append("Some sites are parts of others, so the rows do not add up. Rankings leave the parts out.")
    return rows, notes


def _at_ages(registry: Registry, options: RateOptions, ages: Ages, **changes: object) -> Strata:
    by = [name for name in options.by if name != "age"]
    return registry.strata(options.changed(by=by, ages=ages, **changes))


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
    own_ages = own_ages.drop("count").rename({"note": "__note"})
    if "age" in by:  # they do not apply to one age group
        own_ages = own_ages.clear()
    rows = join_strata(rows, own_ages, [name for name in by if name != "age"])
    return rows.with_columns(join_notes("note", pl.when(pl.col("asr").is_not_null()).then("__note"))).drop("__note")


def _age_specific(registry: Registry, options: RateOptions) -> Table:
    strata = registry.strata(options.changed(by=[*options.strata, "age"]))
    rows = strata.rows.with_columns(measures.crude_rate("rate", options.confidence))
    table = _table(
        "age_specific", "Age-specific rates", rows, [*_count(options), _rate("rate", "Rate")], strata, options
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
        _count(options)[0],
        _rate("truncated", "Truncated rate"),
        _percent("cumulative_rate", "Cumulative rate", 2, rows),
        _percent("cumulative_risk", "Cumulative risk", 2, rows),
    ]
    return _table("age_ranges", "Truncated and cumulative rates by range of ages", rows, columns, strata, options)


def _ratios(rows: pl.DataFrame, strata: Strata, options: RateOptions) -> Table:
    ((column, wanted),) = options.ratio_to.items()
    levels = rows[column].cast(pl.String).unique(maintain_order=True).to_list()
    spellings = {"first": levels[0], "last": levels[-1]} | {level.casefold(): level for level in levels}
    if wanted.casefold() not in spellings:
        raise OncoregError(f"--ratio-to: the table has no {column} '{wanted}'. Choose from: {', '.join(levels[:30])}.")
    reference = spellings[wanted.casefold()]
    is_reference = pl.col(column).cast(pl.String) == reference
    others = [name for name in strata.by if name != column]
    references = rows.filter(is_reference).select(
        *others, reference_count="count", reference_asr="asr", reference_se="asr_se", reference_note="note"
    )
    totals = list(strata.totals.get(column, ()))
    nested = pl.col(column).cast(pl.String).is_in(totals) | (reference in totals)
    ratios = (
        join_strata(rows.filter(~is_reference), references, others)
        .drop_nulls("reference_count")
        .with_columns(*measures.rate_ratio(options.confidence), reference=pl.lit(reference))
        .with_columns(
            join_notes(
                "note",
                pl.when(pl.col("reference_note").ne_missing(pl.col("note"))).then(
                    pl.format("In the reference: {}", "reference_note")
                ),
                pl.when(pl.col("lower").is_null()).then(pl.lit("One of the two rates is zero or not known")),
                pl.when(nested).then(pl.lit("One group holds the other, so the interval is too wide")),
            )
        )
    )
    columns = [
        Text("reference", shown=False),
        _count(options)[0],
        Count("reference_count", shown=False),
        Value("asr", "ASR", unit="per 100,000", derived_from=("count",)),
        Value("reference_asr", "Reference ASR", unit="per 100,000", derived_from=("reference_count",)),
        Value("ratio", "Rate ratio", decimals=2, limits=("lower", "upper"), derived_from=("count", "reference_count")),
    ]
    return _table("ratios", f"Ratio of standardised rates (reference: {reference})", ratios, columns, strata, options)


METHOD = Method(
    "rates",
    RateOptions,
    run,
    summary="Crude, standardised, truncated and cumulative rates",
    reference="Esteban Etchamendi 2010 (SART, Descriptive module). Fay and Feuer 1997, Stat Med 16:791.",
)
