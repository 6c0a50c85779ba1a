"""Years that an extract covers only in part, as told by its dates of diagnosis."""

import polars as pl

from oncoreg.registry.regions import unknown_among
from oncoreg.store import Store

_CHANCE = 0.001  # below which months without a case are no accident
_MONTH, _CASES = pl.col("month"), pl.col("cases")
SCHEMA = {"region": pl.String, "year": pl.Int32, "first_month": pl.Int64, "last_month": pl.Int64, "share": pl.Float64}


def part_years(store: Store, coverage: pl.DataFrame) -> pl.DataFrame:
    """Of the first and last years of each load and region, those that start late or end early.

    `coverage` has `load_id`, `region` and `year`.
    """
    spans = coverage.group_by("load_id", "region").agg(first=pl.col("year").min(), last=pl.col("year").max())
    years = sorted({*spans["first"], *spans["last"]})
    months = store.frame("months_of_diagnosis", in_years=" OR ".join(f"year = {year:d}" for year in years))
    if months.group_by("region", "year").len()["len"].min() in (None, 12) or not _has_real_months(months):
        return pl.DataFrame(schema=SCHEMA)
    # A small region alone cannot show it, so the regions that end in one year are judged together too.
    edges = pl.concat(
        [spans.select("region", year="first", starts=True), spans.select("region", year="last", starts=False)]
    ).unique()
    months = months.join(edges.filter(~pl.col("region").is_in(unknown_among(edges["region"]))), on=["region", "year"])
    is_recorded_elsewhere = _months_elsewhere(months)
    found = pl.concat(
        _cut_short(months, keys, chance, is_recorded_elsewhere)
        for keys, chance in ((["year", "starts"], _CHANCE), (["region", "year", "starts"], _CHANCE / spans.height))
    )
    found = found.group_by("region", "year").agg(pl.col("first_month").max(), pl.col("last_month").min())
    share = (pl.col("last_month") - pl.col("first_month") + 1) / 12
    return found.with_columns(share=share).cast(pl.Schema(SCHEMA)).sort("year", "region")


def _has_real_months(months: pl.DataFrame) -> bool:
    """Dates that all stand at mid-year, or at the starts of quarters, say nothing of where an extract ends."""
    seen = months["month"].unique().sort()
    return len(seen) >= 9 or len(seen) == seen[-1] - seen[0] + 1 >= 3


def _months_elsewhere(months: pl.DataFrame) -> pl.Expr:
    """Whether the other years have cases in the months that a year lacks, if there are other years."""
    if months["year"].n_unique() == 1:
        return pl.lit(True)
    return (
        pl.when("starts")
        .then(pl.col("first_month") > months["month"].min())
        .otherwise(pl.col("last_month") < months["month"].max())
    )


def _cut_short(months: pl.DataFrame, keys: list[str], chance: float, is_telling: pl.Expr) -> pl.DataFrame:
    spans = months.group_by(keys).agg(
        _CASES.sum(), regions=pl.col("region").unique(), first_month=_MONTH.min(), last_month=_MONTH.max()
    )
    spans = spans.with_columns(
        first_month=pl.when("starts").then("first_month").otherwise(1),
        last_month=pl.when("starts").then(12).otherwise("last_month"),
    )
    by_chance = ((pl.col("last_month") - pl.col("first_month") + 1) / 12) ** _CASES
    short = spans.filter(by_chance < chance, is_telling)
    return short.select("year", "first_month", "last_month", region="regions").explode("region")
