"""Total rows in counts and populations. They are checked against their parts, and never stored beside them."""

import re
from collections.abc import Sequence

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.loading.values.column import A_TOTAL
from oncoreg.messages import listed
from oncoreg.store import Store
from oncoreg.vocabulary.icd import normal_code
from oncoreg.vocabulary.spans import OLDEST, span_label
from oncoreg.vocabulary.words import TOTAL_WORDS, folded

_AGES = ["age_from", "age_to"]
_OTHER_MEASURE = re.compile(r"(.* )?(rates?|asr|tasas?|taxa|percent|%|mortali(ty|dad|tat)|deaths|prevalence)$")
_WRONG_TOTAL = "a total that is not the sum of its parts. If the rest is unknown, add a row that says so"


def set_aside(
    store: Store, rows: pl.DataFrame, which: pl.Expr, field: str, reason: str, value: pl.Expr | None = None
) -> pl.DataFrame:
    """Moves rows to `rejected`, and returns the others."""
    which = which.fill_null(False)
    gone = rows.filter(which).select(
        "load_id",
        "file_id",
        "row_id",
        "line",
        field=pl.lit(field),
        value=pl.lit(None, pl.String) if value is None else value,
        reason=pl.lit(reason),
        is_fault=pl.lit(reason == _WRONG_TOTAL),
    )
    if gone.height:
        store.insert("rejected", gone)
    return rows.filter(~which)


def _agree(total: pl.Expr, parts: pl.Expr, slack: pl.Expr | float) -> pl.Expr:
    difference = (total - parts).abs()
    return difference.is_nan() | (difference <= slack + 1e-9 * total)


def _slack(measure: str, parts: pl.Expr, total: pl.Expr) -> pl.Expr:
    """Counts add up exactly. Populations are estimates, which their offices round one by one."""
    return parts + 1e-4 * total if measure == "population" else 1e-6 * total


def without_totals(
    store: Store, rows: pl.DataFrame, series: Sequence[str], measure: str, notes: list[str]
) -> pl.DataFrame:
    rows = _without_age_totals(store, rows, series, measure)
    if "sex" in series and "both" in rows["sex"]:
        # It may exceed its parts, by those of unknown sex.
        cell, amount = [name for name in (*series, *_AGES) if name != "sex"], pl.col(measure)
        is_total = pl.col("sex") == "both"
        total, parts = ((amount * which).sum().over(cell) for which in (is_total, ~is_total))
        is_short = is_total & (parts > total) & ~_agree(total, parts, _slack(measure, pl.lit(2), total))
        rows = set_aside(store, rows, is_short, "sex", _WRONG_TOTAL, pl.col("sex"))
    if "site" in series:
        rows = _without_site_totals(store, rows, [name for name in (*series, *_AGES) if name != "site"])
    if "region" in series:
        cell = [name for name in (*series, *_AGES) if name not in ("region", "covariates")]
        _link_total_region(store, rows, cell, measure, notes)
    return rows


def without_covariate_totals(
    store: Store, rows: pl.DataFrame, cell: list[str], measure: str, place: str, notes: list[str]
) -> pl.DataFrame:
    says_total = pl.element().str.to_lowercase().str.contains(rf"^(({'|'.join(TOTAL_WORDS)})( \w+)?|all \w+ groups)$")
    says_total &= ~pl.element().str.to_lowercase().str.starts_with("all other")
    width, count = pl.col("width"), pl.col(measure)
    marked = rows.with_columns(width=pl.col("levels").list.eval(says_total).list.sum())
    is_part = width == width.min().over(cell)
    is_whole = (width == width.max().over(cell)) & ~is_part
    whole, parts = ((count * which).sum().over(cell) for which in (is_whole, is_part))
    wrong = is_whole & ~_agree(whole, parts, _slack(measure, pl.len().over(cell), whole))
    marked = marked.with_columns(wrong=wrong, is_total=~is_part)
    # To go on without such a total would leave the rest of the people out of every rate.
    for line in marked.filter("wrong", measure == "population")["line"].head(1):
        raise OncoregError(
            f"{place}, line {line}: the total is not the sum of its groups. Add a row for the rest of the people, or "
            "choose the rows to load with --keep COLUMN=VALUE."
        )
    marked = set_aside(store, marked, pl.col("wrong"), measure, _WRONG_TOTAL, count.cast(pl.String))
    rows = set_aside(store, marked, pl.col("is_total"), measure, A_TOTAL).select(rows.columns)
    if rows.select(pl.struct(cell).is_duplicated().any()).item():
        levels = {folded(level) for level in rows["levels"].explode().drop_nulls().unique()}
        if odd := sorted(filter(_OTHER_MEASURE.match, levels)):
            raise OncoregError(
                f"Rows of one stratum would be added up, but a column says that some are '{odd[0]}'. "
                "Choose the rows to load with --keep COLUMN=VALUE."
            )
        notes.append("Rows that differ only in other columns are added up. If one is a total, choose with --keep.")
    return rows


def _without_age_totals(store: Store, rows: pl.DataFrame, series: Sequence[str], measure: str) -> pl.DataFrame:
    spans = rows.select(_AGES).unique()
    start, end = pl.col("age_from"), pl.col("age_to")
    inside = (start >= pl.col("outer_from")) & (end <= pl.col("outer_to"))
    is_all = (pl.col("outer_from") == 0) & (pl.col("outer_to") == OLDEST)
    outers = spans.select(outer_from=start, outer_to=end)
    differs = (start != pl.col("outer_from")) | (end != pl.col("outer_to"))
    pairs = spans.join(outers, how="cross").filter((inside & differs) | (start.is_null() & is_all))
    if pairs.is_empty():
        return rows
    keys = [*series, *_AGES]
    groups = rows.group_by(keys).agg(pl.col(measure).sum())
    holding = groups.join(pairs, on=_AGES, nulls_equal=True).join(
        groups.select(*series, outer_from=start, outer_to=end, total=measure), on=[*series, "outer_from", "outer_to"]
    )
    wholes = holding.select(*series, age_from="outer_from", age_to="outer_to").unique()
    total = pl.col("total").first()
    verdicts = (
        holding.join(wholes, on=keys, how="anti")
        .group_by(*series, "outer_from", "outer_to")
        .agg(
            agrees=_agree(total, pl.col(measure).sum(), _slack(measure, pl.len(), total)),
            is_tiled=((end - start + 1).sum() > (pl.col("outer_to") - pl.col("outer_from")).first()) | is_all.first(),
        )
        .filter(pl.col("agrees") | pl.col("is_tiled"))  # any other is an overlap, which is refused later
        .select(*series, "agrees", age_from="outer_from", age_to="outer_to")
    )
    marked = rows.join(verdicts, on=keys, how="left", maintain_order="left")
    label = pl.when(start == 0, end == OLDEST).then(pl.lit("all")).otherwise(span_label(*_AGES))
    marked = set_aside(store, marked, ~pl.col("agrees"), "age", _WRONG_TOTAL, label)
    return set_aside(store, marked, pl.col("agrees"), "age", A_TOTAL, label).drop("agrees")


def _without_site_totals(store: Store, rows: pl.DataFrame, cell: list[str]) -> pl.DataFrame:
    """Beside single codes, a total that says no more than they do. Any other stays, as a site."""
    labels = [site for site in rows["site"].unique() if not normal_code(site)]
    if len(labels) != 1 or folded(labels[0]) not in (*TOTAL_WORDS, "all sites") or rows["site"].n_unique() == 1:
        return rows
    is_total, count = pl.col("site") == labels[0], pl.col("count")
    sums = rows.group_by(cell).agg(agrees=_agree((count * is_total).sum(), (count * ~is_total).sum(), 0))
    return set_aside(store, rows, is_total, "site", A_TOTAL) if sums["agrees"].all() else rows


def _link_total_region(store: Store, rows: pl.DataFrame, cell: list[str], measure: str, notes: list[str]) -> None:
    """A region that is the sum of the others, cell by cell, is their parent whatever its name."""
    amount = pl.col(measure)
    sizes = rows.group_by("region").agg(amount.fill_nan(0).sum()).sort(measure, "region")["region"].to_list()
    if len(sizes) < 3 or folded(sizes[-1]) in TOTAL_WORDS or sizes[-1] in dict(store.rows("region_parents")):
        return
    is_total = pl.col("region") == sizes[-1]
    total = (amount * is_total).sum()
    sums = rows.group_by(cell).agg(
        total=total, agrees=_agree(total, (amount * ~is_total).sum(), _slack(measure, pl.len(), total))
    )
    if sums["total"].n_unique() >= 5 and sums["agrees"].mean() >= 0.95:  # type: ignore[operator]
        known = dict(store.rows("region_parents"))
        first = rows.filter(is_total).select("load_id", "row_id", "line", file_id=0, name=pl.lit("")).head(1)
        parts = pl.DataFrame(
            {"region": [name for name in sizes[:-1] if name not in known]}, schema={"region": pl.String}
        )
        store.insert("regions", parts.with_columns(parent=pl.lit(sizes[-1])).join(first, how="cross"))
        notes.append(f"{sizes[-1]} is the sum of {listed(sorted(sizes[:-1]), 4)}, and will never be added to them.")
