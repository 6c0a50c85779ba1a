"""Gaps and steps in yearly series, as the checks of the population and of the counts show them."""

import polars as pl

from oncoreg.vocabulary.spans import each_year, runs


def with_year_before(rows: pl.DataFrame, series: list[str], amount: str) -> pl.DataFrame:
    """The rows whose series has the year before too, with its amount as `before`."""
    earlier = rows.select(*series, pl.col("year") + 1, before=amount)
    return rows.join(earlier, on=[*series, "year"]).sort(*series, "year")


def as_steps(rows: pl.DataFrame, amount: str, *labels: pl.Expr) -> pl.DataFrame:
    """`region`, `year`, and a `value` such as 'male from 1000 to 1200'."""
    step = pl.format("from {} to {}", pl.col("before").round().cast(pl.Int64), pl.col(amount).round().cast(pl.Int64))
    return rows.select("region", "year", value=pl.concat_str(*labels, step, separator=" "))


def gaps(region_years: pl.DataFrame) -> pl.DataFrame:
    """The years that each region lacks between its first and its last."""
    spans = region_years.group_by("region").agg(pl.col("year").min(), year_to=pl.col("year").max())
    return years_by_region(each_year(spans).join(region_years, on=["region", "year"], how="anti"))


def years_by_region(region_years: pl.DataFrame) -> pl.DataFrame:
    """A row for each region, whose `year` is such as '2001-2003, 2007'."""
    regions = region_years.group_by("region").agg("year").sort("region")
    return regions.with_columns(year=pl.Series([runs(years) for years in regions["year"]], dtype=pl.String))
