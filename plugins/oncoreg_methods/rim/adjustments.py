"""Makes the registry's cases and deaths fit to be set against each other, region by region and year by year."""

from dataclasses import replace

import polars as pl

from oncoreg import Strata

NO_LONGER_TRUE = "Leaves out those of unknown region"  # the registry's caution, which `shared_out` puts right


def of_whole_years(cases: Strata) -> Strata:
    """The deaths are of whole years, so the cases of a part of one cannot be set against them."""
    whole = cases.rows.select("stratum", year="whole_years").explode("year")
    cells = cases.cells.join(whole, on=["stratum", "year"], how="semi", maintain_order="left")
    return replace(cases, cells=cells, years=cells["year"].unique().sort().to_list() or cases.years)


def shared_out(strata: Strata) -> Strata:
    """Events of unknown region raise the counts of the regions in proportion, as those of unknown age do."""
    if not strata.unknown_regions:
        return strata
    is_known = ~pl.col("region").is_in(strata.unknown_regions)
    is_part = ~pl.col("region").is_in(strata.totals["region"])
    count, alike = pl.col("count") * pl.col("scale"), [*(name for name in strata.by if name != "region"), "year"]
    factor = (count * is_part).sum().over(alike) / (count * is_part * is_known).sum().over(alike)
    cells = strata.cells.join(strata.rows.select("stratum", *strata.by), on="stratum", maintain_order="left")
    cells = cells.with_columns(pl.col("scale") * pl.when(is_part, factor.is_finite()).then(factor).otherwise(1))
    return replace(
        strata,
        rows=strata.rows.filter(is_known),
        cells=cells.filter(is_known).select(strata.cells.columns),
        regions=[region for region in strata.regions if region not in strata.unknown_regions],
    )
