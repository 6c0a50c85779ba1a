"""Total rows in counts and populations. They are checked against their parts, and never stored beside them."""

from collections.abc import Sequence

import polars as pl

from oncoreg.loading.storing.rejected_rows import set_aside
from oncoreg.messages import Note, detail, listed
from oncoreg.statistics.age_groups import AGES
from oncoreg.store import Store
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.icd import normal_code
from oncoreg.vocabulary.spans import OLDEST, span_label
from oncoreg.vocabulary.words import TOTAL_WORDS, folded

# A region is taken for the sum of the others if it is so in this share of cells, with this many different values.
_SHARE_OF_CELLS = 0.95
_DIFFERENT_TOTALS = 5


def agree(total: pl.Expr, sum_of_parts: pl.Expr, slack: pl.Expr | float) -> pl.Expr:
    """An empty population, which is NaN, agrees with anything."""
    difference = (total - sum_of_parts).abs()
    return difference.is_nan() | (difference <= slack + 1e-9 * total)


def rounding_slack(measure: str, number_of_parts: pl.Expr, total: pl.Expr) -> pl.Expr:
    """Counts add up exactly. Populations are estimates, which their offices round one by one."""
    return number_of_parts + 1e-4 * total if measure == "population" else 1e-6 * total


def without_totals(
    store: Store, rows: pl.DataFrame, series: Sequence[str], measure: str, notes: list[Note]
) -> pl.DataFrame:
    def cell_across(*names: str) -> list[str]:
        return [name for name in (*series, *AGES) if name not in names]

    rows = _without_age_totals(store, rows, series, measure)
    if "sex" in series and "both" in rows["sex"]:
        rows = _without_short_totals_of_sexes(store, rows, cell_across("sex"), measure)
    if "site" in series:
        rows = _without_site_totals(store, rows, cell_across("site"))
    if "region" in series:
        notes += _link_total_region(store, rows, cell_across("region", "covariates"), measure)
    return rows


def _without_age_totals(store: Store, rows: pl.DataFrame, series: Sequence[str], measure: str) -> pl.DataFrame:
    nestings = _nested_age_groups(rows)
    if nestings.is_empty():
        return rows
    totals = _age_totals(rows, nestings, series, measure)
    marked = rows.join(totals, on=[*series, *AGES], how="left", maintain_order="left")
    label = (
        pl.when(pl.col("age_from") == 0, pl.col("age_to") == OLDEST).then(pl.lit("all")).otherwise(span_label(*AGES))
    )
    marked = set_aside(store, marked, ~pl.col("agrees"), "age", rejections.WRONG_TOTAL, label)
    return set_aside(store, marked, pl.col("agrees"), "age", rejections.A_TOTAL, label).drop("agrees")


def _nested_age_groups(rows: pl.DataFrame) -> pl.DataFrame:
    """Each group with each other that holds it, `outer_from` to `outer_to`. Unknown ages lie only in all ages."""
    start, end = pl.col("age_from"), pl.col("age_to")
    outer_start, outer_end = pl.col("outer_from"), pl.col("outer_to")
    groups = rows.select(AGES).unique()
    pairs = groups.join(groups.select(outer_from=start, outer_to=end), how="cross")
    is_inside = (start >= outer_start) & (end <= outer_end) & ((start != outer_start) | (end != outer_end))
    return pairs.filter(is_inside | (start.is_null() & (outer_start == 0) & (outer_end == OLDEST)))


def _age_totals(rows: pl.DataFrame, nestings: pl.DataFrame, series: Sequence[str], measure: str) -> pl.DataFrame:
    """The age groups of each series that are totals, and whether each `agrees` with the innermost groups in it."""
    keys, outer_keys = [*series, *AGES], [*series, "outer_from", "outer_to"]
    groups = rows.group_by(keys).agg(pl.col(measure).sum())
    as_outer = groups.select(*series, outer_from="age_from", outer_to="age_to", total=measure)
    nested = groups.join(nestings, on=AGES, nulls_equal=True).join(as_outer, on=outer_keys)
    outer_groups = nested.select(*series, age_from="outer_from", age_to="outer_to").unique()
    innermost = nested.join(outer_groups, on=keys, how="anti")

    total = pl.col("total").first()
    outer_start, outer_end = pl.col("outer_from").first(), pl.col("outer_to").first()
    is_filled = (pl.col("age_to") - pl.col("age_from") + 1).sum() > outer_end - outer_start
    return (
        innermost.group_by(outer_keys)
        .agg(
            agrees=agree(total, pl.col(measure).sum(), rounding_slack(measure, pl.len(), total)),
            must_agree=is_filled | ((outer_start == 0) & (outer_end == OLDEST)),
        )
        .filter(pl.col("agrees") | pl.col("must_agree"))  # any other is an overlap, which is refused later
        .select(*series, "agrees", age_from="outer_from", age_to="outer_to")
    )


def _without_short_totals_of_sexes(store: Store, rows: pl.DataFrame, cell: list[str], measure: str) -> pl.DataFrame:
    """A row for both sexes is kept, since it may exceed its parts by those of unknown sex. It may not fall short."""
    is_total = pl.col("sex") == "both"
    total = (pl.col(measure) * is_total).sum().over(cell)
    parts = (pl.col(measure) * ~is_total).sum().over(cell)
    is_short = is_total & (parts > total) & ~agree(total, parts, rounding_slack(measure, pl.lit(2), total))
    return set_aside(store, rows, is_short, "sex", rejections.WRONG_TOTAL, pl.col("sex"))


def _without_site_totals(store: Store, rows: pl.DataFrame, cell: list[str]) -> pl.DataFrame:
    """Beside single codes, a total that says no more than they do. Any other stays, as a site."""
    sites = rows["site"].unique()
    labels = [site for site in sites if not normal_code(site)]
    if len(labels) != 1 or folded(labels[0]) not in (*TOTAL_WORDS, "all sites") or len(sites) == 1:
        return rows
    is_total = pl.col("site") == labels[0]
    count = pl.col("count")
    cells = rows.group_by(cell).agg(agrees=agree((count * is_total).sum(), (count * ~is_total).sum(), 0))
    return set_aside(store, rows, is_total, "site", rejections.A_TOTAL) if cells["agrees"].all() else rows


def _link_total_region(store: Store, rows: pl.DataFrame, cell: list[str], measure: str) -> list[Note]:
    """A region that is the sum of the others, cell by cell, is their parent whatever its name."""
    by_size = rows.group_by("region").agg(pl.col(measure).fill_nan(0).sum()).sort(measure, "region")["region"]
    if len(by_size) < 3:
        return []
    *others, largest = by_size
    parents = dict(store.rows("region_parents"))
    if folded(largest) in TOTAL_WORDS or largest in parents:
        return []

    is_largest = pl.col("region") == largest
    total = (pl.col(measure) * is_largest).sum()
    parts = (pl.col(measure) * ~is_largest).sum()
    cells = rows.group_by(cell).agg(total=total, agrees=agree(total, parts, rounding_slack(measure, pl.len(), total)))
    if cells["total"].n_unique() < _DIFFERENT_TOTALS or cells.select(pl.col("agrees").mean()).item() < _SHARE_OF_CELLS:
        return []

    # No file has the id 0, so these rows count for none in the ledger.
    source = rows.filter(is_largest).select("load_id", "row_id", "line", file_id=0, name=pl.lit("")).head(1)
    children = pl.DataFrame({"region": [region for region in others if region not in parents]}, {"region": pl.String})
    store.insert("regions", children.with_columns(parent=pl.lit(largest)).join(source, how="cross"))
    return [
        detail(
            "region-is-total",
            "{region} is the sum of {others}, and will never be added to them.",
            region=largest,
            others=listed(sorted(others), 4),
        )
    ]
