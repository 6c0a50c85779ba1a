"""Years that an extract covers only in part, as told by its dates of diagnosis."""

import math

import polars as pl

from oncoreg.registry.dimensions.regions import unknown_among
from oncoreg.store import Store

SCHEMA = {"region": pl.String, "year": pl.Int32, "first_month": pl.Int64, "last_month": pl.Int64, "share": pl.Float64}
_CHANCE = 0.001  # below which months with so few cases are no accident
_STRAY = 0.15  # of its due, which a month beyond the end of an extract may have
_MONTH, _CASES, _KEPT = pl.col("month"), pl.col("cases"), pl.col("kept_months")


def part_years(store: Store, coverage: pl.DataFrame) -> pl.DataFrame:
    """Of the first and last years of each load and region, those that start late or end early.

    `coverage` has `load_id`, `region` and `year`. `share` is that of the year's person-years which its cases are of.
    """
    spans = coverage.group_by("load_id", "region").agg(first=pl.col("year").min(), last=pl.col("year").max())
    spans = spans.filter(~pl.col("region").is_in(unknown_among(spans["region"].unique())))
    months = _months(store, {*spans["first"], *spans["last"]})
    if not _may_be_short(months):
        return pl.DataFrame(schema=SCHEMA)
    edges = pl.concat(
        [spans.select("region", year="first", starts=True), spans.select("region", year="last", starts=False)]
    ).unique()
    # A late start is an early end, with the months taken backwards.
    months = months.join(edges, on=["region", "year"]).with_columns(
        month=pl.when("starts").then(13 - _MONTH).otherwise(_MONTH)
    )
    inner = edges.with_columns(inner_year=pl.col("year") + pl.when("starts").then(1).otherwise(-1))
    totals = _months(store, set(inner["inner_year"])).group_by("region", "year").agg(next_to_it=_CASES.sum())
    edges = inner.join(totals.rename({"year": "inner_year"}), on=["region", "inner_year"], how="left")
    # A small region alone cannot show it, so the regions that end in one year are judged together too.
    found = pl.concat(
        [
            _cut_short(months, edges, ["region", "year", "starts"], _CHANCE / spans.height),
            _cut_short(months, edges, ["year", "starts"], _CHANCE),
        ]
    ).unique(["region", "year", "starts"], keep="first")
    starts = pl.col("starts")
    found = found.group_by("region", "year").agg(
        first_month=pl.when(starts).then(13 - _KEPT).otherwise(1).max(),
        last_month=pl.when(starts).then(12).otherwise(_KEPT).min(),
        with_strays=pl.col("with_strays").max(),
    )
    share = (pl.col("last_month") - pl.col("first_month") + 1) / 12 * pl.col("with_strays")
    return found.with_columns(share=share).select(list(SCHEMA)).cast(pl.Schema(SCHEMA)).sort("year", "region")


def _months(store: Store, years: set[int]) -> pl.DataFrame:
    """The `cases` of each `region`, `year` and `month`, which is empty where it is not known."""
    return store.frame("months_of_diagnosis", in_years=" OR ".join(["false", *(f"year = {year:d}" for year in years)]))


def _may_be_short(months: pl.DataFrame) -> bool:
    """Nearly always every year has its due in January and December, which is quick to see."""
    ends = (
        months.drop_nulls("month")
        .group_by("region", "year")
        .agg(
            fewest=pl.min_horizontal(_CASES.filter(_MONTH == 1).sum(), _CASES.filter(_MONTH == 12).sum()),
            most=_CASES.max(),
        )
    )
    return bool((ends["fewest"] < 2 * _STRAY * ends["most"]).any())


def _cut_short(months: pl.DataFrame, edges: pl.DataFrame, keys: list[str], chance: float) -> pl.DataFrame:
    """Each `region`, `year` and `starts` whose cases are nearly all in its first `kept_months`."""
    months = months.group_by(*keys, "month").agg(_CASES.sum())
    cuts = (
        months.join(pl.DataFrame({"kept_months": range(1, 12)}), how="cross")
        .group_by(*keys, "kept_months")
        .agg(
            every=_CASES.sum(),
            kept=_CASES.filter(_MONTH <= _KEPT).sum(),
            beyond=_CASES.filter(_MONTH > _KEPT).sum(),
            most_beyond=_CASES.filter(_MONTH > _KEPT).max().fill_null(0),
            filled=(_MONTH <= _KEPT).sum(),
        )
        .join(edges.group_by(keys).agg(pl.col("next_to_it").sum(), regions="region"), on=keys)
    )
    kept, beyond, every, next_to_it = map(pl.col, ("kept", "beyond", "every", "next_to_it"))
    share, found = _KEPT / 12, kept / (kept + beyond)
    # Chernoff's bound on the binomial chance, which is exact where there is none beyond.
    surprise = kept * (found / share).log() + (beyond * ((1 - found) / (1 - share)).log()).fill_nan(0)
    # Dates that all stand at mid-year, say, also fill few months. Such a year has as many cases as the next.
    is_smaller = pl.when(next_to_it > 0).then(every < (1 + share) / 2 * next_to_it).otherwise(pl.col("filled") >= 3)
    short = cuts.filter(
        10 * (kept + beyond) >= 9 * every,
        pl.col("most_beyond") <= (2 * _STRAY * kept / _KEPT),
        beyond <= _STRAY * kept / _KEPT * (12 - _KEPT),
        2 * pl.col("filled") > _KEPT,
        surprise > -math.log(chance),
        is_smaller,
    )
    first = short.sort(_KEPT).unique(keys, keep="first")
    return first.select("year", "starts", _KEPT, with_strays=1 / found, region="regions").explode("region")
