"""Notes on a whole table: what its sites hold, and what it leaves out."""

from collections.abc import Iterator

import polars as pl

from oncoreg.messages import Note, caution, detail, joined, listed, message, term
from oncoreg.registry.counting.regions_without_events import regions_without_events
from oncoreg.registry.counting.selected import Selected
from oncoreg.registry.counting.stratum_notes import years_in_regions
from oncoreg.registry.dimensions.regions import in_known_regions, unknown_among
from oncoreg.registry.dimensions.tumour_sites import icd_code
from oncoreg.registry.query import Query
from oncoreg.registry.stored.population import Population
from oncoreg.vocabulary.icd import CHRONIC_MYELOID, parse_codes
from oncoreg.vocabulary.spans import runs

_YEAR = pl.col("year")


def table_notes(
    units: pl.DataFrame, selected: Selected, query: Query, population: Population, forecast_years: set[int]
) -> list[Note]:
    region_years = units.select("region", "year").unique()
    return [
        *_on_codes_left_out(units, selected, query),
        *_on_what_sites_hold(selected),
        *_on_forecasts(forecast_years),
        *_on_sites_left_out(units, selected, query),
        *_on_regions(selected, query, population),
        *_on_part_years(region_years, selected.source.part_years, query),
        *_on_uneven_coverage(in_known_regions(region_years)),
        *_on_years_left_out(region_years, selected, query),
    ]


def _on_codes_left_out(units: pl.DataFrame, selected: Selected, query: Query) -> Iterator[Note]:
    """Those with events that no site of the table takes, unless the table is of some named sites only."""
    if query.sites and not any(site.is_total for site in selected.sites):
        return
    ungrouped = selected.catalogue.ungrouped.difference(*(site.members for site in selected.sites))
    if not ungrouped:
        return
    counts = selected.counts.filter(pl.col("site").is_in(ungrouped), pl.col("count") > 0)
    counts = counts.join(units.select("year", "sex").unique(), on=["year", "sex"], how="semi")
    if counts.height:
        yield caution(
            "codes-not-in-scheme",
            "Not counted, since the site scheme '{scheme}' does not have their codes: {codes}.",
            scheme=query.site_scheme,
            codes=listed(sorted(set(map(icd_code, counts["site"].unique())))),
        )


def _on_what_sites_hold(selected: Selected) -> Iterator[Note]:
    for site in selected.sites:
        if site.holds not in ("", site.name):
            yield detail("sum-of-sites", "'{site}' is the sum of: {parts}.", site=term(site.name), parts=site.holds)
    in_totals = [member for site in selected.sites if site.is_total and not site.holds for member in site.members]
    if not selected.source.as_written and any(parse_codes(member) in CHRONIC_MYELOID for member in in_totals):
        yield detail(
            "includes-myeloid", "All sites includes myelodysplastic and myeloproliferative disease, as in CI5."
        )


def _on_forecasts(years: set[int]) -> Iterator[Note]:
    if years:
        yield detail("forecast-population", "The population of {years} is a forecast.", years=runs(years))


def _on_sites_left_out(units: pl.DataFrame, selected: Selected, query: Query) -> Iterator[Note]:
    present = set(units["site"].unique())
    absent = [term(site.name) for index, site in enumerate(selected.sites) if index not in present]
    if query.sites and absent:
        yield detail(
            "sites-left-out",
            "Left out, since the data do not cover them for these years, sexes and regions: {sites}.",
            sites=listed(absent),
        )


def _on_regions(selected: Selected, query: Query, population: Population) -> Iterator[Note]:
    """For a table that seems to be of all regions."""
    if query.regions:
        return
    if unknown_among(selected.region_years["region"].unique()):
        yield detail("unknown-region", "Those of unknown region count in the total, and in no region.")
    if selected.source.is_estimated:
        return
    if regions := regions_without_events(selected.source, population.everybody, selected.regions.parents):
        if query.source == "cases":
            text = message("Left out, since they have a population but no cases: {regions}.")
        else:
            text = message("Left out, since they have a population but no deaths: {regions}.")
        advice = message("If they were registered and had none, declare that with --covers regions= in the load.")
        yield detail("regions-left-out", text, regions=listed(map(term, regions))).with_advice(advice)


def _on_part_years(region_years: pl.DataFrame, part_years: pl.DataFrame, query: Query) -> Iterator[Note]:
    if part_years.is_empty():
        return
    on_rates = message("Rates are of the person-years of those months.") if query.needs_population else None
    part_years = part_years.join(region_years, on=["region", "year"]).sort("year", "first_month", "last_month")
    alike = part_years.group_by("year", "first_month", "last_month", maintain_order=True).agg(pl.col("region").sort())
    for year, first_month, last_month, regions in alike.rows():
        is_everywhere = len(regions) == region_years.filter(year=year).height
        on_cases = message(
            "The cases of {year} are only of the months {months}.",
            year=years_in_regions([year], [] if is_everywhere else regions),
            months=runs(range(first_month, last_month + 1)),
        )
        yield caution("part-year", joined([on_cases, on_rates]))


def _on_uneven_coverage(region_years: pl.DataFrame) -> Iterator[Note]:
    if region_years.height < region_years["region"].n_unique() * region_years["year"].n_unique():
        yield caution(
            "uneven-coverage",
            "Not every region is covered in every year. Each counts for the years that it covers, "
            "which can look like a trend.",
        )


def _on_years_left_out(region_years: pl.DataFrame, selected: Selected, query: Query) -> Iterator[Note]:
    """Those that were asked for and have data, but are in no stratum."""
    asked_for = in_known_regions(selected.region_years).filter(~_YEAR.is_in(query.excluded_years))
    spans = [query.years] if query.years and not query.periods else query.periods
    if spans:
        asked_for = asked_for.filter(_YEAR.is_in([year for span in spans for year in span.each()]))
    left_out = asked_for.join(region_years, on=["region", "year"], how="anti")
    left_out = left_out.join(selected.regions.nesting, on="region", how="anti")  # an outer region stands for those
    if left_out.height:
        has_several_regions = selected.region_years["region"].n_unique() > 1
        regions = left_out["region"].unique().sort().to_list() if has_several_regions else []
        yield caution(
            "years-left-out",
            "Left out, since not all of the sites and sexes asked for are covered: {years}.",
            years=years_in_regions(left_out["year"], regions),
        )
