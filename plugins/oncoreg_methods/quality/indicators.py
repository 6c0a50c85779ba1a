"""The method `quality`: the indicators by which registries are compared."""

import polars as pl
from pydantic import Field

from oncoreg import (
    Bars,
    Column,
    Count,
    CountOptions,
    ListOf,
    Method,
    OncoregError,
    Registry,
    Result,
    Strata,
    Stratum,
    Table,
    Value,
    join_notes,
    join_strata,
)
from oncoreg_methods.common.charts import top_option
from oncoreg_methods.quality.mortality_ratio import mortality_ratios

_LABELS = {
    "microscopic": "Microscopic",
    "certificate_only": "Death certificate only",
    "ill_defined": "Ill-defined site",
    "unknown_age": "Unknown age",
    "unknown_sex": "Unknown sex",
    "passing": "Without errors",
}

_OF_THE_BASIS = ("microscopic", "certificate_only")
_IN_PART = "The shares by basis of diagnosis are of the regions and years that record it"


class QualityOptions(CountOptions):
    microscopic: ListOf[str] = Field(["5", "6", "7"], description="The bases of diagnosis that count as microscopic")
    ill_defined: ListOf[str] = Field(["C26", "C39", "C48", "C76", "C80"], description="The ill-defined sites")
    top: int = top_option(15)


def run(registry: Registry, options: QualityOptions) -> Result:
    if "site" in options.by and not options.sites and "site" not in options.totals:
        options = options.changed(totals=[*options.totals, "site"])
    strata = registry.counts(options)
    rows, notes = strata.rows, list(strata.notes)

    def add(name: str, split: str, levels: list[str], count: str = "count") -> pl.DataFrame:
        """Adds the count of each stratum that has one of these levels."""
        finer = registry.counts(options.changed(by=list(dict.fromkeys([*options.by, split])))).rows
        hits = finer.group_by(strata.by).agg(
            pl.col(count).filter(pl.col(split).is_in(levels)).sum().alias(f"{name}_count")
        )
        return join_strata(rows, hits, strata.by)

    if options.source == "cases":
        rows = add("unrecorded", "basis", ["unknown"])
        rows = add("elsewhere", "basis", ["unknown", "9"], "unrecorded")
        rows = add("microscopic", "basis", options.microscopic)
        rows = add("certificate_only", "basis", ["0"])
        rows = add("passing", "checks", ["passed", "warning"])
        has_basis = pl.max_horizontal("unrecorded_count", "elsewhere_count") < pl.col("count")
        in_part = pl.when(has_basis, pl.col("elsewhere_count") > 0).then(pl.lit(_IN_PART))
        rows = rows.with_columns(
            pl.when(has_basis).then(pl.col("microscopic_count", "certificate_only_count")),
            join_notes(
                "note",
                pl.when(~has_basis, pl.col("count") > 0).then(pl.lit("No basis of diagnosis is recorded")),
                in_part,
            ),
            basis_count=pl.col("count") - pl.col("elsewhere_count"),
        )
    rows = add("unknown_age", "age", ["unknown"])
    if "sex" not in options.by:
        rows = add("unknown_sex", "sex", ["unknown"])
    rows = _with_ill_defined(rows, registry, options, strata)
    try:
        rows = join_strata(rows, mortality_ratios(registry, options, strata), strata.by)
    except OncoregError as reason:
        rows = rows.with_columns(deaths=pl.lit(None, pl.Float64), mortality_ratio=pl.lit(None, pl.Float64))
        notes.append(f"There is no ratio of deaths to cases. {reason}")

    absent = [f"{name}_count" for name in _LABELS if f"{name}_count" not in rows.columns]
    rows = rows.with_columns(pl.lit(None, pl.Float64).alias(name) for name in absent)
    rows = rows if "basis_count" in rows.columns else rows.with_columns(basis_count="count")
    wholes = {name: "basis_count" if name in _OF_THE_BASIS else "count" for name in _LABELS}
    rows = rows.with_columns(
        pl.when(pl.col(whole) > 0).then(100 * pl.col(f"{name}_count") / pl.col(whole)).alias(name)
        for name, whole in wholes.items()
    )
    columns: list[Column] = [*map(Stratum, strata.by), Count("count", options.events)]
    for name, label in _LABELS.items():
        percent = Value(
            name, label, unit="%", derived_from=(wholes[name], f"{name}_count"), shown=rows[name].count() > 0
        )
        columns += [percent, Count(f"{name}_count", shown=False)]
    ratio = Value(
        "mortality_ratio",
        "Deaths over cases",
        decimals=2,
        derived_from=("count", "deaths"),
        shown=rows["deaths"].count() > 0,
    )
    table = Table(
        "quality",
        "Indicators",
        rows,
        [*columns, ratio, Count("deaths", shown=False), Count("basis_count", shown=False)],
        totals=strata.totals,
    )
    return Result(
        [table],
        _charts(strata, options),
        notes,
        scope=strata.scope,
        method_note=(
            f"Microscopic is a basis of diagnosis of {', '.join(options.microscopic)}, and death certificate only one "
            f"of 0; both are shares of all cases. Ill-defined sites are {', '.join(options.ill_defined)}. Deaths over "
            "cases is for the regions and years that have both, and may exceed 1. Errors are those of 'oncoreg check'."
        ),
    )


def _with_ill_defined(rows: pl.DataFrame, registry: Registry, options: QualityOptions, strata: Strata) -> pl.DataFrame:
    """It is a share of all sites, so only their total has one."""
    if options.sites:
        return rows
    try:
        ill = registry.counts(options.pooling("site").changed(sites=options.ill_defined))
    except OncoregError:  # the data do not have these codes apart
        return rows
    rows = join_strata(rows, ill.rows.select(*ill.by, ill_defined_count="count"), ill.by)
    is_whole = pl.col("site") == strata.sites[-1].name if "site" in options.by else pl.lit(True)
    return rows.with_columns(pl.when(is_whole).then("ill_defined_count"))


def _charts(strata: Strata, options: QualityOptions) -> list[Bars]:
    if not strata.varying:
        return []
    titles = {"microscopic": "Verified under the microscope", "mortality_ratio": "Deaths over cases"}
    return [Bars("quality", title, value=name, **strata.chart_parts(options.top)) for name, title in titles.items()]


METHOD = Method(
    "quality",
    QualityOptions,
    run,
    summary="Quality indicators: microscopy, death certificates, unknowns, deaths over cases",
    reference="The indicators of Cancer Incidence in Five Continents (IARC).",
)
