"""The indicators that are percents of a stratum's events. Each has a column NAME, and its numerator in NAME_count."""

from collections.abc import Sequence

import polars as pl

from oncoreg import OncoregError, Registry, Strata, caution, join_strata, reason, row_notes
from oncoreg_methods.quality.quality.options import QualityOptions

DENOMINATORS = {
    "microscopic": "basis_count",
    "certificate_only": "basis_count",
    "ill_defined": "count",
    "unknown_age": "count",
    "unknown_sex": "count",
    "passing": "count",
}

# Bases of diagnosis, in the codes of IARC and ENCR.
_CERTIFICATE_ONLY = "0"
_UNKNOWN_BASIS = "9"

_NO_BASIS = reason("no-basis", "No basis of diagnosis is recorded").about("microscopic", "certificate_only")
_BASIS_IN_PART = caution(
    "basis-in-part", "The shares by basis of diagnosis are of the regions and years that record it"
).about("microscopic", "certificate_only")


def indicators(strata: Strata, registry: Registry, options: QualityOptions) -> pl.DataFrame:
    """The rows of `strata` with every indicator. One that does not apply, or is not recorded, is empty."""

    def split_by(column: str) -> pl.DataFrame:
        by = options.by if column in options.by else [*options.by, column]
        return registry.counts(options.changed(by=by)).rows

    rows = strata.rows.with_columns(row_notes("data_notes"), basis_count="count")
    if options.source == "cases":
        rows = _with_basis(rows, split_by("basis"), strata.by, options.microscopic)
        passing = _count_where("checks", ["passed", "warning"])
        rows = _with_sums(rows, split_by("checks"), strata.by, passing_count=passing)
    rows = _with_sums(rows, split_by("age"), strata.by, unknown_age_count=_count_where("age", ["unknown"]))
    if "sex" not in options.by:
        rows = _with_sums(rows, split_by("sex"), strata.by, unknown_sex_count=_count_where("sex", ["unknown"]))
    if not options.sites:
        rows = _with_ill_defined(rows, strata, registry, options)
    return _with_percents(rows)


def _count_where(column: str, levels: Sequence[str]) -> pl.Expr:
    return pl.col("count").filter(pl.col(column).is_in(levels)).sum()


def _with_sums(rows: pl.DataFrame, finer_rows: pl.DataFrame, by: Sequence[str], **sums: pl.Expr) -> pl.DataFrame:
    return join_strata(rows, finer_rows.group_by(by).agg(**sums), by)


def _with_basis(
    rows: pl.DataFrame, rows_by_basis: pl.DataFrame, by: Sequence[str], microscopic: Sequence[str]
) -> pl.DataFrame:
    """`basis_count` leaves out the cases of regions and years that do not record the basis at all."""
    is_unknown = pl.col("basis").is_in(["unknown", _UNKNOWN_BASIS])
    rows = _with_sums(
        rows,
        rows_by_basis,
        by,
        microscopic_count=_count_where("basis", microscopic),
        certificate_only_count=_count_where("basis", [_CERTIFICATE_ONLY]),
        __blank=_count_where("basis", ["unknown"]),
        __unrecorded=pl.col("unrecorded").filter(is_unknown).sum(),
    )
    count, unrecorded = pl.col("count"), pl.col("__unrecorded")
    has_basis = pl.max_horizontal("__blank", unrecorded) < count
    notes = row_notes(
        "row_notes",
        pl.when(~has_basis, count > 0).then(row_notes(_NO_BASIS)),
        pl.when(has_basis, unrecorded > 0).then(row_notes(_BASIS_IN_PART)),
    )
    return rows.with_columns(
        notes,
        pl.when(has_basis).then(pl.col("microscopic_count", "certificate_only_count")),
        basis_count=count - unrecorded,
    )


def _with_ill_defined(rows: pl.DataFrame, strata: Strata, registry: Registry, options: QualityOptions) -> pl.DataFrame:
    try:
        ill_defined = registry.counts(options.pooling("site").changed(sites=options.ill_defined))
    except OncoregError:  # the data do not have these codes apart
        return rows
    rows = join_strata(rows, ill_defined.rows.select(*ill_defined.by, ill_defined_count="count"), ill_defined.by)
    if "site" not in options.by:
        return rows
    # It is a share of all sites, so only their total has one. That is the last of the sites.
    return rows.with_columns(pl.when(pl.col("site") == strata.sites[-1].name).then("ill_defined_count"))


def _with_percents(rows: pl.DataFrame) -> pl.DataFrame:
    not_counted = [f"{name}_count" for name in DENOMINATORS if f"{name}_count" not in rows.columns]
    rows = rows.with_columns(pl.lit(None, pl.Float64).alias(name) for name in not_counted)
    return rows.with_columns(
        pl.when(pl.col(denominator) > 0).then(100 * pl.col(f"{name}_count") / pl.col(denominator)).alias(name)
        for name, denominator in DENOMINATORS.items()
    )
