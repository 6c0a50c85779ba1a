"""What a query's names come to in a store: its sites, its regions, and their counts."""

from dataclasses import dataclass

import polars as pl

from oncoreg.errors import mistake
from oncoreg.messages import listed, term
from oncoreg.registry.counting.covered_units import covered_units
from oncoreg.registry.dimensions.regions import ALL_REGIONS, Regions
from oncoreg.registry.dimensions.site_catalogue import SiteCatalogue
from oncoreg.registry.dimensions.sites import Site
from oncoreg.registry.dimensions.tumour_sites import TumourCatalogue, icd_code
from oncoreg.registry.query import Query
from oncoreg.registry.stored.definitions import Definitions
from oncoreg.registry.stored.source import Scan, Source
from oncoreg.vocabulary.schemes import SchemeSite
from oncoreg.vocabulary.spans import each_year


@dataclass(frozen=True)
class SelectedRegions:
    strata: dict[str, list[str]]  # the stored regions of each stratum by region
    stored: list[str]  # of all of them
    is_everything: bool
    nesting: pl.DataFrame  # `Regions.nesting` of those
    totals: list[str]  # the strata that hold others
    partial: list[str]  # the strata that only some of their parts stand for
    parents: dict[str, str]

    @property
    def members(self) -> pl.DataFrame:
        """Each stored `region`, with the number of each stratum that has it as `by_region`."""
        pairs = [(index, region) for index, inside in enumerate(self.strata.values()) for region in inside]
        return pl.DataFrame(pairs, schema={"by_region": pl.Int32, "region": pl.String}, orient="row")


@dataclass(frozen=True)
class Selected:
    """Of all years and sexes."""

    source: Source
    catalogue: SiteCatalogue
    by_tumour: bool  # whether the scheme goes by morphology
    sites: list[Site]  # one, if they are pooled
    regions: SelectedRegions
    totals: dict[str, list[str]]  # `Strata.totals`
    counts: pl.DataFrame  # `Source.counts`
    units: pl.DataFrame  # `covered_units`, once for each `by_region` that has them
    region_years: pl.DataFrame  # in which anything at all is covered


def select(query: Query, source: Source, definitions: Definitions, population_sexes: set[str]) -> Selected:
    scheme = _scheme(query, source, definitions)
    regions = _regions(query, source, definitions.parents)
    by_tumour = any(site.morphologies for site in scheme)
    if by_tumour and (source.name != "cases" or source.as_written):
        raise mistake(
            "no-morphology",
            "The scheme '{scheme}' goes by morphology, which these {events} lack. Choose another.",
            scheme=query.site_scheme,
            events=term(source.name),
        )
    counts = source.counts(_scan(query, source, regions, by_tumour=by_tumour))
    stored_sites = counts["site"].unique().to_list()
    catalogue = (
        TumourCatalogue(stored_sites, scheme)
        if by_tumour
        else SiteCatalogue(stored_sites, scheme, as_written=source.as_written)
    )
    sites = _sites(query, catalogue)
    units = covered_units(source, sites, counts.filter("is_stored"), population_sexes).join(
        regions.members, on="region"
    )
    if units.is_empty():
        raise mistake(
            "sites-not-covered",
            "The {events} do not cover {sites} in the regions chosen. "
            "Choose others, or declare what a load covers with --covers.",
            events=term(source.name),
            sites=listed(term(site.name) for site in sites),
        )
    covered = source.coverage.filter(pl.col("region").is_in(regions.stored)).select("region", "year", "year_to")
    return Selected(
        source=source,
        catalogue=catalogue,
        by_tumour=by_tumour,
        sites=sites,
        regions=regions,
        totals=_totals(query, sites, regions),
        counts=counts.drop_nulls("count"),
        units=units,
        region_years=each_year(covered.unique()).select("region", "year"),
    )


def _scheme(query: Query, source: Source, definitions: Definitions) -> list[SchemeSite]:
    """Any loaded scheme may tell the codes of a site that is stored by its name."""
    scheme = definitions.scheme(query.site_scheme)
    return [*scheme, *definitions.loaded_sites] if source.as_written else scheme


def _regions(query: Query, source: Source, parents: dict[str, str]) -> SelectedRegions:
    regions = Regions(source.coverage["region"], parents)
    names = regions.named(query.regions)
    stored = regions.members(names)
    strata = {name: regions.members([name]) for name in names} if "region" in query.by else {}
    if not strata or "region" in query.totals:
        strata[ALL_REGIONS] = stored
    return SelectedRegions(
        strata=strata,
        stored=stored,
        is_everything=stored == regions.covered,
        nesting=regions.nesting(stored),
        totals=[name for name in strata if name == ALL_REGIONS or regions.holds_others(name, stored)],
        partial=[name for name in names if regions.lacks_parts(name)],
        parents=parents,
    )


def _scan(query: Query, source: Source, regions: SelectedRegions, *, by_tumour: bool) -> Scan:
    covariates = tuple(query.covariate_columns)
    # Pooling the regions in the store is several times faster, but right only if they are apart and covered alike.
    can_pool = "region" not in query.by and not covariates and source.is_uniform and regions.nesting.is_empty()
    return Scan(
        regions=None if regions.is_everything else tuple(regions.stored),
        where=query.where,
        covariates=covariates,
        age_bounds=query.age_bounds,
        by_region=not can_pool,
        by_tumour=by_tumour,
    )


def _sites(query: Query, catalogue: SiteCatalogue) -> list[Site]:
    named = catalogue.named(query.sites)
    if "site" not in query.by:
        return [catalogue.pooled(named) if named else catalogue.all_sites()]
    sites = named or catalogue.occurring
    if not sites:
        raise mistake(
            "no-site-in-scheme",
            "The scheme '{scheme}' has no site for {codes}. "
            "Name the codes with --sites, or choose another --site-scheme.",
            scheme=query.site_scheme,
            codes=listed(sorted(set(map(icd_code, catalogue.ungrouped)))),
        )
    if "site" not in query.totals:
        return sites
    total = catalogue.all_sites()
    return [*(site for site in sites if site.name != total.name), total]


def _totals(query: Query, sites: list[Site], regions: SelectedRegions) -> dict[str, list[str]]:
    added_total = sites[-1] if "site" in query.totals else None
    totals = {
        "sex": ["both"],
        "site": [site.name for site in sites if site.is_total or site is added_total],
        "region": regions.totals,
    }
    return {dimension: labels for dimension, labels in totals.items() if dimension in query.by}
