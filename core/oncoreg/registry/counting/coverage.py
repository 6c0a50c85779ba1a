"""What strata cover, in columns and in words."""

from collections.abc import Callable

import polars as pl

from oncoreg.messages import Note, caution, detail, encode_notes, joined, listed, message, reason, row_notes, term
from oncoreg.registry.counting import cautions
from oncoreg.registry.counting.selected import Scope
from oncoreg.registry.dimensions.regions import unknown_among
from oncoreg.registry.dimensions.sites import ALL_SITES
from oncoreg.registry.options import Selection, StrataOptions
from oncoreg.registry.stored.population import Population
from oncoreg.vocabulary.icd import CHRONIC_MYELOID, parse_codes
from oncoreg.vocabulary.scope import Scope as ScopeOfAnalysis
from oncoreg.vocabulary.scope import Subject
from oncoreg.vocabulary.spans import Years, runs, span_label
from oncoreg.vocabulary.words import SEXES, is_unknown


def notes_on(
    units: pl.DataFrame, forecast: set[int], scope: Scope, options: StrataOptions, population: Population
) -> list[Note]:
    notes = [
        detail("sum-of-sites", "'{site}' is the sum of: {parts}.", site=term(site.name), parts=site.holds)
        for site in scope.sites
        if site.holds not in ("", site.name)
    ]
    totals = [member for site in scope.sites if site.is_total and not site.holds for member in site.members]
    if not scope.source.as_written and any(parse_codes(member) in CHRONIC_MYELOID for member in totals):
        notes.append(
            detail("includes-myeloid", "All sites includes myelodysplastic and myeloproliferative disease, as in CI5.")
        )
    if forecast:
        notes.append(detail("forecast-population", "The population of {years} is a forecast.", years=runs(forecast)))
    present = set(units["site"])
    if absent := [site.name for index, site in enumerate(scope.sites) if options.sites and index not in present]:
        notes.append(
            caution(
                "sites-left-out",
                "Left out, since the data do not cover them for these years, sexes and regions: {sites}.",
                sites=listed(map(term, absent)),
            )
        )
    unknown = unknown_among(scope.region_years["region"].unique())
    used = units.select("region", "year").unique()
    if unknown and not options.regions:
        notes.append(detail("unknown-region", "Those of unknown region count in the total, and in no region."))
    if not (options.regions or scope.source.is_estimated) and (
        others := cautions.without_events(scope.source, scope.parents, population)
    ):
        names = listed(map(term, others))
        if options.source == "cases":
            note = detail(
                "regions-left-out", "Left out, since they have a population but no cases: {regions}.", regions=names
            )
        else:
            note = detail(
                "regions-left-out", "Left out, since they have a population but no deaths: {regions}.", regions=names
            )
        notes.append(
            note.with_advice(
                message("If they were registered and had none, declare that with --covers regions= in the load.")
            )
        )
    if scope.source.part_years.height:
        notes += _on_part_years(scope.source.part_years.join(used, on=["region", "year"]), used, population)
    used = used.filter(~pl.col("region").is_in(unknown))
    if used.height < used["region"].n_unique() * used["year"].n_unique():
        notes.append(
            caution(
                "uneven-coverage",
                "Not every region is covered in every year. Each counts for the years that it covers, "
                "which can look like a trend.",
            )
        )
    wanted = [year for span in options.periods or [options.years or Years(0, 3000)] for year in span.each()]
    excluded = [year for span in options.exclude_years for year in span.each()]
    partial = scope.region_years.filter(pl.col("year").is_in(wanted), ~pl.col("year").is_in(excluded))
    partial = partial.filter(~pl.col("region").is_in(unknown))
    partial = partial.join(used, on=["region", "year"], how="anti").join(scope.nesting, on="region", how="anti")
    if partial.height:
        regions = partial["region"].unique().sort().to_list() if scope.region_years["region"].n_unique() > 1 else []
        place = cautions.years_and_regions(partial["year"].to_list(), regions)
        notes.append(
            caution(
                "years-left-out",
                "Left out, since not all of the sites and sexes asked for are covered: {place}.",
                place=place,
            )
        )
    return notes


def _on_part_years(part_years: pl.DataFrame, used: pl.DataFrame, population: Population) -> list[Note]:
    notes = []
    for (year, first, last), own in part_years.sort("year").group_by(
        "year", "first_month", "last_month", maintain_order=True
    ):
        regions = own["region"].sort().to_list() if own.height < used.filter(year=year).height else []
        months = message(
            "The cases of {place} are only of the months {months}.",
            place=cautions.years_and_regions([year], regions),
            months=runs(range(first, last + 1)),
        )
        rates = None if population.is_ignored else message("Rates are of the person-years of those months.")
        notes.append(caution("part-year", joined([months, rates])))
    return notes


def described(
    strata: pl.DataFrame,
    units: pl.DataFrame,
    needs: pl.DataFrame,
    scope: Scope,
    options: StrataOptions,
    population: Population,
    found_cautions: list[pl.DataFrame],
) -> pl.DataFrame:
    covered = (
        units.select("base", "region", "year")
        .unique()
        .group_by("base")
        .agg(years=pl.col("year").unique().sort(), region_years=pl.len(), regions=pl.col("region").unique().sort())
    )
    places = units.select("base", "region", "year").unique()
    whole = places.filter(pl.len().over("base", "year") == pl.col("region").n_unique().over("base"))
    if scope.source.part_years.height:
        whole = whole.join(places.join(scope.source.part_years, on=["region", "year"]), on=["base", "year"], how="anti")
    covered = covered.join(
        whole.group_by("base").agg(whole_years=pl.col("year").unique().sort()), on="base", how="left"
    )
    sexes = needs.group_by("base").agg(sexes=pl.col("sex").n_unique(), one_sex=pl.col("sex").first())
    unmet = needs.filter(pl.col("unit").is_null()).group_by("base").agg(pl.col("year", "region", "sex").unique().sort())
    several = units["region"].n_unique() > 1
    lacking = [
        _lacking(years, regions if several else [], set(sexes), population) for _, years, regions, sexes in unmet.rows()
    ]
    unmet = unmet.select(
        "base", lacking=pl.Series([encode_notes([note]) if note else None for note in lacking], dtype=pl.String)
    )
    strata = strata.join(covered, on="base").join(sexes, on="base", how="left").join(unmet, on="base", how="left")

    strata = _with_cautions(strata, found_cautions)
    # The years of a stratum are worth a note where they are fewer than those of the table.
    usual = pl.col("by_year_to") - pl.col("by_year") + 1 if options.periods else units["year"].n_unique()
    fewer = strata.filter(pl.col("years").list.len() < usual, bool(options.periods) or "year" not in options.by)
    covers = caution("covers-some-years", "Covers {years} only")
    spans = row_notes(covers, years=pl.lit(pl.Series([runs(years) for years in fewer["years"]], dtype=pl.String)))
    strata = strata.join(fewer.select("base", fewer_years=spans), on="base", how="left")

    is_one_sex = (
        (pl.col("by_sex") == "both") & (pl.col("sexes") == 1) & (len(options.sex) != 1 or "both" in options.sex)
    )
    single_years = (strata["by_year"] == strata["by_year_to"]).all()
    return strata.with_columns(
        region=_gather(scope.regions, "by_region"),
        sex="by_sex",
        site=_gather([site.name for site in scope.sites], "site"),
        year=pl.col("by_year") if single_years else span_label("by_year", "by_year_to"),
        partial=pl.when(_gather(scope.regions, "by_region").is_in(scope.partial_regions)).then(
            row_notes(
                caution("covers-some-regions", "Has data for {regions} only"), regions=pl.col("regions").list.join(", ")
            )
        ),
        order_region="by_region",
        order_sex=pl.col("by_sex").replace_strict(SEXES, range(len(SEXES))),
        order_site="site",
        order_year=pl.col("by_year_to") * 10_000 - pl.col("by_year"),
        first_year=pl.col("years").list.first(),
        last_year=pl.col("years").list.last(),
        population_sex=pl.when(pl.col("sexes") > 1).then(pl.lit("both")).otherwise("one_sex"),
        one_sex=pl.when(is_one_sex).then(
            pl.col("one_sex").replace_strict(
                {
                    "male": encode_notes([caution("one-sex", "Males only")]),
                    "female": encode_notes([caution("one-sex", "Females only")]),
                },
                default=None,
            )
        ),
    )


def _with_cautions(strata: pl.DataFrame, found: list[pl.DataFrame]) -> pl.DataFrame:
    if not found:
        return strata.with_columns(caution=pl.lit(None, pl.String))
    texts = pl.concat(found).group_by("base").agg(pl.col("caution").unique(maintain_order=True).str.join("\n"))
    return strata.join(texts, on="base", how="left")


def _gather(names: list[str], index: str) -> pl.Expr:
    return pl.lit(pl.Series(names, dtype=pl.String)).gather(pl.col(index))


def _lacking(years: list[int], regions: list[str], sexes: set[str], population: Population) -> Note | None:
    if population.is_ignored:
        return None
    if regions and regions == unknown_among(regions):
        return reason("no-population", "An unknown region has no population")
    if population.periods.filter(pl.col("year") <= years[-1], pl.col("year_to") >= years[0]).height:
        return reason(
            "no-population",
            "No population for {years}, or only as part of a period, which cannot be split",
            years=runs(years),
        )
    if not population.sexes:
        return reason("no-population", "No population is loaded")
    if population.units.is_empty():
        return reason("no-population", "No population of this group")
    if not sexes & {*population.sexes, *population.units["sex"].unique()}:
        return (
            reason("no-population", "No population of this sex")
            if sexes != {"both"}
            else reason("no-population", "No population of both sexes")
        )
    return reason("no-population", "No population for {place}", place=cautions.years_and_regions(years, regions))


def in_words(
    options: Selection, scope: Scope, units: pl.DataFrame, labels: Callable[[str, str], str]
) -> ScopeOfAnalysis:
    regions = [region for region in units["region"].unique().sort() if region]
    regions = [region for region in regions if not is_unknown(region)] or regions
    site = scope.sites[0]
    only_site = site.holds if site.name == ALL_SITES and site.holds else labels("site", site.name)
    return ScopeOfAnalysis(
        Subject(
            source=options.source,
            sites=() if "site" in options.by else (only_site,),
            regions=tuple(labels("region", region) for region in regions),
            years=tuple(units["year"].unique().sort()),
            sexes=() if "sex" in options.by else tuple(options.sex),
            ages=options.ages,
            filters=options.where,
        )
    )
