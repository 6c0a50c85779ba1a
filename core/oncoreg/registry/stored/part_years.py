"""Years that an extract covers only in part, as told by its dates of diagnosis."""

import math

import polars as pl

from oncoreg.registry.dimensions.regions import in_known_regions
from oncoreg.store import Store

_SCHEMA = pl.Schema(
    {"region": pl.String, "year": pl.Int32, "first_month": pl.Int64, "last_month": pl.Int64, "share": pl.Float64}
)
_CHANCE = 0.001  # below which months with so few cases are no accident
_STRAY = 0.15  # of a usual month's cases, what the months beyond the end of an extract may have on average
_MOST_STRAY = 2 * _STRAY  # and what any one of them may have
_FEWEST_MONTHS = 3  # with cases, where there is no other year to compare with
_MONTH, _CASES, _KEPT_MONTHS = pl.col("month"), pl.col("cases"), pl.col("kept_months")


def no_part_years() -> pl.DataFrame:
    return pl.DataFrame(schema=_SCHEMA)


def part_years(store: Store, coverage: pl.DataFrame) -> pl.DataFrame:
    """Of the first and last years of each load and region, those that start late or end early.

    `coverage` has `load_id`, `region` and `year`. `share` is that of the year's person-years which its cases are of.
    """
    spans = coverage.group_by("load_id", "region").agg(first=pl.col("year").min(), last=pl.col("year").max())
    spans = in_known_regions(spans)
    months = _cases_by_month(store, {*spans["first"], *spans["last"]})
    if not _may_be_short(months):
        return no_part_years()
    first_years = spans.select("region", year="first", is_first=True)
    last_years = spans.select("region", year="last", is_first=False)
    edges = pl.concat([first_years, last_years]).unique()
    # A late start is an early end, with the months taken backwards.
    months = months.join(edges, on=["region", "year"])
    months = months.with_columns(month=pl.when("is_first").then(13 - _MONTH).otherwise(_MONTH))
    edges = _with_cases_of_inner_year(edges, store)
    # A small region alone cannot show it, so the regions that end in one year are judged together too.
    alone = _ending_early(months, edges, ["region", "year", "is_first"], _CHANCE / spans.height)
    together = _ending_early(months, edges, ["year", "is_first"], _CHANCE)
    return _as_months_covered(pl.concat([alone, together]).unique(["region", "year", "is_first"], keep="first"))


def _cases_by_month(store: Store, years: set[int]) -> pl.DataFrame:
    """The `cases` of each `region`, `year` and `month`, which is empty where it is not known."""
    return store.frame("months_of_diagnosis", in_years=" OR ".join(["false", *(f"year = {year:d}" for year in years)]))


def _may_be_short(months: pl.DataFrame) -> bool:
    """Nearly always every year has its due in January and December, which is quick to see."""
    in_january, in_december = _CASES.filter(_MONTH == 1).sum(), _CASES.filter(_MONTH == 12).sum()
    years = months.drop_nulls("month").group_by("region", "year")
    ends = years.agg(fewest=pl.min_horizontal(in_january, in_december), most=_CASES.max())
    return bool((ends["fewest"] < _MOST_STRAY * ends["most"]).any())


def _with_cases_of_inner_year(edges: pl.DataFrame, store: Store) -> pl.DataFrame:
    """Adds `inner_cases`: those of the year after a first year, or before a last one."""
    edges = edges.with_columns(inner_year=pl.col("year") + pl.when("is_first").then(1).otherwise(-1))
    months = _cases_by_month(store, set(edges["inner_year"]))
    totals = months.group_by("region", inner_year="year").agg(inner_cases=_CASES.sum())
    return edges.join(totals, on=["region", "inner_year"], how="left")


def _ending_early(months: pl.DataFrame, edges: pl.DataFrame, keys: list[str], chance: float) -> pl.DataFrame:
    """Each `region`, `year` and `is_first` whose cases are nearly all in its first `kept_months`.

    The stray cases of the other months count too, and `with_strays` raises the person-years to match.
    """
    is_kept = _MONTH <= _KEPT_MONTHS
    possible_ends = (
        months.group_by(*keys, "month")
        .agg(_CASES.sum())
        .join(pl.DataFrame({"kept_months": range(1, 12)}), how="cross")
        .group_by(*keys, "kept_months")
        .agg(
            _CASES.sum(),
            kept=_CASES.filter(is_kept).sum(),
            beyond=_CASES.filter(~is_kept).sum(),
            most_beyond=_CASES.filter(~is_kept).max().fill_null(0),
            months_with_cases=is_kept.sum(),
        )
        .join(edges.group_by(keys).agg(pl.col("inner_cases").sum(), regions="region"), on=keys)
    )
    earliest = possible_ends.filter(_is_an_end(chance)).sort(_KEPT_MONTHS).unique(keys, keep="first")
    share_kept = pl.col("kept") / (pl.col("kept") + pl.col("beyond"))
    ends = earliest.select("year", "is_first", _KEPT_MONTHS, with_strays=1 / share_kept, region="regions")
    return ends.explode("region")


def _is_an_end(chance: float) -> pl.Expr:
    kept, beyond = pl.col("kept"), pl.col("beyond")
    months_with_cases, inner_cases = pl.col("months_with_cases"), pl.col("inner_cases")
    expected, observed = _KEPT_MONTHS / 12, kept / (kept + beyond)
    # Chernoff's bound on the binomial chance, as minus its logarithm. It is exact where there is none beyond.
    surprise = kept * (observed / expected).log() + (beyond * ((1 - observed) / (1 - expected)).log()).fill_nan(0)
    # Dates that all stand at mid-year, say, also fill few months. Such a year has as many cases as the next.
    is_smaller = (
        pl.when(inner_cases > 0)
        .then((1 + expected) / 2 * inner_cases > _CASES)
        .otherwise(months_with_cases >= _FEWEST_MONTHS)
    )
    nine_in_ten_have_a_month = 10 * (kept + beyond) >= 9 * _CASES
    return pl.all_horizontal(
        nine_in_ten_have_a_month,
        pl.col("most_beyond") <= _MOST_STRAY * kept / _KEPT_MONTHS,
        beyond <= _STRAY * kept / _KEPT_MONTHS * (12 - _KEPT_MONTHS),
        2 * months_with_cases > _KEPT_MONTHS,
        surprise > -math.log(chance),
        is_smaller,
    )


def _as_months_covered(ends: pl.DataFrame) -> pl.DataFrame:
    """A year may both start late and end early."""
    years = ends.group_by("region", "year").agg(
        first_month=pl.when("is_first").then(13 - _KEPT_MONTHS).otherwise(1).max(),
        last_month=pl.when("is_first").then(12).otherwise(_KEPT_MONTHS).min(),
        with_strays=pl.col("with_strays").max(),
    )
    share = (pl.col("last_month") - pl.col("first_month") + 1) / 12 * pl.col("with_strays")
    return years.with_columns(share=share).select(_SCHEMA.names()).cast(_SCHEMA).sort("year", "region")
