"""What a selection comes to in a store: its sites, its regions and the units that they cover."""

from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.messages import Note, caution, listed
from oncoreg.registry.counting.units import covered_units
from oncoreg.registry.dimensions.regions import ALL_REGIONS, Regions
from oncoreg.registry.dimensions.sites import Catalogue, Site
from oncoreg.registry.dimensions.tumour_sites import SEPARATOR, TumourCatalogue
from oncoreg.registry.options import Selection
from oncoreg.registry.stored.source import Source
from oncoreg.vocabulary.schemes import SchemeSite
from oncoreg.vocabulary.spans import each_year


@dataclass(frozen=True)
class Scope:
    source: Source
    parents: dict[str, str]
    sites: list[Site]  # one, if they are pooled
    regions: list[str]  # the names of the strata by region
    units: pl.DataFrame
    counts: pl.DataFrame  # `Source.counts`
    nesting: pl.DataFrame
    totals: dict[str, list[str]]
    catalogue: Catalogue
    partial_regions: list[str]  # those of `regions` that only some of their parts stand for
    region_years: pl.DataFrame  # in which anything at all is covered


def scope_of(
    source: Source,
    options: Selection,
    totals: list[str],
    scheme: list[SchemeSite],
    parents: dict[str, str],
    lower_bounds: set[int],
    peopled: set[str],
) -> Scope:
    regions = Regions(source.coverage["region"], parents)
    names = regions.named(options.regions)
    chosen = regions.members(names)
    strata = {name: regions.members([name]) for name in names} if "region" in options.by else {}
    if not strata or "region" in totals:
        strata[ALL_REGIONS] = chosen
    nesting = regions.nesting(chosen)
    # Pooling regions in the query makes it several times faster.
    by_region = bool("region" in options.by or options.by_covariates or not source.is_uniform or nesting.height)
    by_tumour = any(site.morphologies for site in scheme)
    if by_tumour and (source.name != "cases" or source.as_written):
        raise OncoregError(
            f"The scheme '{options.site_scheme}' goes by morphology, which these {source.name} lack. Choose another."
        )
    selected = None if chosen == regions.covered else chosen
    counts = source.counts(selected, by_region, lower_bounds, options.by_covariates, options.where, by_tumour)
    stored = counts["site"].unique().to_list()
    catalogue = TumourCatalogue(stored, scheme) if by_tumour else Catalogue(stored, scheme, source.as_written)
    sites = _sites(catalogue, options, "site" in totals)
    members = pl.DataFrame(
        [(index, region) for index, inside in enumerate(strata.values()) for region in inside],
        schema={"by_region": pl.Int32, "region": pl.String},
        orient="row",
    )
    units = covered_units(source, sites, counts.filter("is_own"), peopled).join(members, on="region")
    if units.is_empty():
        raise OncoregError(
            f"The {options.source} do not cover {listed(site.name for site in sites)} in the regions chosen. "
            "Choose others, or declare what a load covers with --covers."
        )
    covered = source.coverage.filter(pl.col("region").is_in(chosen)).select("region", "year", "year_to").unique()
    region_years = each_year(covered).select("region", "year")
    total_rows = {
        "sex": ["both"],
        "site": [site.name for site in sites if site.is_total or ("site" in totals and site is sites[-1])],
        "region": [name for name in strata if name == ALL_REGIONS or regions.holds_others(name, chosen)],
    }
    total_rows = {dimension: values for dimension, values in total_rows.items() if dimension in options.by}
    partial = [name for name in names if regions.lacks_parts(name)]
    counts = counts.drop_nulls("count")
    return Scope(
        source, parents, sites, list(strata), units, counts, nesting, total_rows, catalogue, partial, region_years
    )


def _sites(catalogue: Catalogue, options: Selection, with_total: bool) -> list[Site]:
    named = catalogue.named(options.sites)
    if "site" not in options.by:
        return [catalogue.pooled(named) if named else catalogue.all_sites()]
    sites = named or catalogue.occurring
    if not sites:
        raise OncoregError(
            f"The scheme '{options.site_scheme}' has no site for {listed(_codes(catalogue.ungrouped))}. "
            "Name the codes with --sites, or choose another --site-scheme."
        )
    if with_total:
        total = catalogue.all_sites()
        return [*(site for site in sites if site.name != total.name), total]
    return sites


def left_out_note(scope: Scope, options: Selection, units: pl.DataFrame) -> list[Note]:
    """Says how many events have codes that no site of the table takes."""
    taken = frozenset().union(*(site.members for site in scope.sites))
    ungrouped = scope.catalogue.ungrouped - taken
    if not ungrouped or (options.sites and not any(site.is_total for site in scope.sites)):
        return []
    rows = scope.counts.filter(pl.col("site").is_in(ungrouped), pl.col("count") > 0)
    rows = rows.join(units.select("year", "sex").unique(), on=["year", "sex"], how="semi")
    if rows.is_empty():
        return []
    return [
        caution(
            "codes-not-in-scheme",
            "Not counted, since the site scheme '{scheme}' does not have their codes: {codes}.",
            scheme=options.site_scheme,
            codes=listed(_codes(rows["site"])),
        )
    ]


def _codes(stored: Iterable[str]) -> list[str]:
    return sorted({site.partition(SEPARATOR)[0] for site in stored})
