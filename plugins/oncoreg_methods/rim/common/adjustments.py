"""Makes the registry's cases and deaths fit to be set against each other, region by region and year by year."""

from dataclasses import replace

import polars as pl

from oncoreg import Strata, without_notes


def of_whole_years(cases: Strata) -> Strata:
    """The deaths are of whole years, so the cases of a part of one cannot be set against them."""
    whole_years = cases.rows.select("stratum", year="whole_years").explode("year")
    cells = cases.cells.join(whole_years, on=["stratum", "year"], how="semi", maintain_order="left")
    return replace(cases, cells=cells, years=cells["year"].unique().sort().to_list() or cases.years)


def with_unknown_regions_shared_out(strata: Strata) -> Strata:
    """Events of unknown region raise the counts of the regions in proportion, as those of unknown age do."""
    # The registry cautions that the regions' rows leave those events out, which is put right here.
    rows = strata.rows.with_columns(data_cautions=without_notes("data_cautions", "without-unknown-region"))
    if not strata.unknown_regions:
        return replace(strata, rows=rows)
    is_known = ~pl.col("region").is_in(strata.unknown_regions)
    is_part = ~pl.col("region").is_in(strata.totals["region"])  # a stored total holds those events already
    events = pl.col("count") * pl.col("scale") * is_part
    all_but_region = [*(name for name in strata.by if name != "region"), "year"]
    factor = events.sum().over(all_but_region) / (events * is_known).sum().over(all_but_region)
    cells = strata.cells.join(rows.select("stratum", *strata.by), on="stratum", maintain_order="left")
    cells = cells.with_columns(pl.col("scale") * pl.when(is_part, factor.is_finite()).then(factor).otherwise(1))
    return replace(
        strata,
        rows=rows.filter(is_known),
        cells=cells.filter(is_known).select(strata.cells.columns),
        regions=[region for region in strata.regions if region not in strata.unknown_regions],
    )
