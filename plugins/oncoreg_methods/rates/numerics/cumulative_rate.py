"""The cumulative rate and risk (Day 1976, in Cancer Incidence in Five Continents, volume III)."""

import polars as pl

from oncoreg import whole_sum


def cumulative_rate_and_risk(cells: pl.DataFrame) -> pl.DataFrame:
    """`cumulative_rate` and `cumulative_risk` of each `stratum`, in percent, from cells as in `Strata.cells`."""
    count, person_years = pl.col("count"), pl.col("person_years")
    years_in_group = pl.col("age_to") - pl.col("age_from") + 1
    # A group with neither people nor events adds nothing. One with events but no people leaves the sum unknown.
    hazard_of_group = (
        pl.when(person_years > 0)
        .then(years_in_group * pl.col("scale") * count / person_years)
        .when(person_years == 0, count == 0)
        .then(0.0)
    )
    sums = cells.with_columns(hazard=hazard_of_group).group_by("stratum").agg(whole_sum("hazard"), person_years.sum())
    hazard = pl.when(person_years > 0).then("hazard")
    return sums.select("stratum", cumulative_rate=100 * hazard, cumulative_risk=100 * (1 - (-hazard).exp()))
