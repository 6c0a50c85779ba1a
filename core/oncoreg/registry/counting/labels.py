"""What a table calls each stratum, and in which order it has them."""

import polars as pl

from oncoreg.registry.counting.selected import Selected
from oncoreg.vocabulary.spans import span_label
from oncoreg.vocabulary.words import SEXES


def with_labels(strata: pl.DataFrame, selected: Selected) -> pl.DataFrame:
    """Adds `region`, `sex`, `site` and `year`, and for each of them `order_` and its name."""
    is_yearly = (strata["by_year"] == strata["by_year_to"]).all()
    return strata.with_columns(
        region=_name_by_number(list(selected.regions.strata), "by_region"),
        sex="by_sex",
        site=_name_by_number([site.name for site in selected.sites], "site"),
        year=pl.col("by_year") if is_yearly else span_label("by_year", "by_year_to"),
        order_region="by_region",
        order_sex=pl.col("by_sex").replace_strict(SEXES, range(len(SEXES))),
        order_site="site",
        # By the last year, and then a period after the shorter ones that it holds.
        order_year=pl.col("by_year_to") * 10_000 - pl.col("by_year"),
    )


def _name_by_number(names: list[str], number: str) -> pl.Expr:
    return pl.lit(pl.Series(names, dtype=pl.String)).gather(pl.col(number))
