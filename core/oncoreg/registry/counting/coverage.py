"""Which years, regions and sexes each stratum covers, in columns, and in notes where that is less than it seems."""

import polars as pl

from oncoreg.messages import Message, Note, caution, encode_notes, joined, message, reason, row_notes, term
from oncoreg.registry.counting.selected import Selected, SelectedRegions
from oncoreg.registry.counting.stratum_notes import distinct_by_stratum, note_for_each, with_notes, years_in_regions
from oncoreg.registry.dimensions.regions import unknown_among
from oncoreg.registry.query import Query
from oncoreg.registry.stored.people import People
from oncoreg.registry.stored.population import Population
from oncoreg.vocabulary.spans import runs

_YEAR, _REGION, _SEX = pl.col("year"), pl.col("region"), pl.col("sex")
_ONE_SEX = {"male": caution("covers-one-sex", "Males only"), "female": caution("covers-one-sex", "Females only")}


def with_coverage(
    strata: pl.DataFrame,
    units: pl.DataFrame,
    needs: pl.DataFrame,
    selected: Selected,
    query: Query,
    population: Population,
    people: People,
) -> pl.DataFrame:
    """Adds those columns of `Strata.rows`, and the notes `no_population` and `coverage_notes`.

    `needs` are those of `People.person_years`, by stratum.
    """
    strata = _with_years_and_regions(strata, units, selected.source.part_years)
    strata = _with_population_sex(strata, needs)
    strata = with_notes(strata, _notes_on_unmet_needs(needs, units, population, people), "no_population")
    strata = with_notes(strata, _notes_on_fewer_years(strata, units, query), "fewer_years")
    strata = with_notes(strata, _notes_on_fewer_regions(strata, selected.regions), "fewer_regions")
    return strata.with_columns(coverage_notes=row_notes("fewer_years", "fewer_regions", _note_on_one_sex(query)))


def _with_years_and_regions(strata: pl.DataFrame, units: pl.DataFrame, part_years: pl.DataFrame) -> pl.DataFrame:
    region_years = units.select("main_stratum", "region", "year").unique()
    covered = region_years.group_by("main_stratum").agg(
        years=_YEAR.unique().sort(),
        first_year=_YEAR.min(),
        last_year=_YEAR.max(),
        region_years=pl.len(),
        regions=_REGION.unique().sort(),
    )
    has_all_regions = pl.len().over("main_stratum", "year") == _REGION.n_unique().over("main_stratum")
    whole = region_years.filter(has_all_regions)
    if part_years.height:
        in_part = region_years.join(part_years, on=["region", "year"])
        whole = whole.join(in_part, on=["main_stratum", "year"], how="anti")
    whole_years = whole.group_by("main_stratum").agg(whole_years=_YEAR.unique().sort())
    return strata.join(covered, on="main_stratum").join(whole_years, on="main_stratum", how="left")


def _with_population_sex(strata: pl.DataFrame, needs: pl.DataFrame) -> pl.DataFrame:
    population_sex = pl.when(_SEX.n_unique() > 1).then(pl.lit("both")).otherwise(_SEX.first())
    return strata.join(needs.group_by("main_stratum").agg(population_sex=population_sex), on="main_stratum", how="left")


def _notes_on_unmet_needs(
    needs: pl.DataFrame, units: pl.DataFrame, population: Population, people: People
) -> pl.DataFrame:
    unmet = needs.clear() if population.is_ignored else needs.filter(pl.col("unit").is_null())
    has_several_regions = units["region"].n_unique() > 1

    def note_of(years: list[int], regions: list[str], sexes: list[str]) -> Note:
        text = _why_no_population(years, regions if has_several_regions else [], set(sexes), population, people)
        return reason("no-population", text)

    return note_for_each(distinct_by_stratum(unmet, "year", "region", "sex"), ["year", "region", "sex"], note_of)


def _why_no_population(
    years: list[int], regions: list[str], sexes: set[str], population: Population, people: People
) -> Message:
    if regions and regions == unknown_among(regions):
        return message("An unknown region has no population")
    if population.periods.filter(years[-1] >= _YEAR, pl.col("year_to") >= years[0]).height:
        return message(
            "No population for {years}, or only as part of a period, which cannot be split", years=runs(years)
        )
    if not population.sexes:
        return message("No population is loaded")
    if people.units.is_empty():
        return message("No population of this group")
    if not sexes & {*population.sexes, *people.units["sex"].unique()}:
        return message("No population of both sexes") if sexes == {"both"} else message("No population of this sex")
    return message("No population for {years}", years=years_in_regions(years, regions))


def _notes_on_fewer_years(strata: pl.DataFrame, units: pl.DataFrame, query: Query) -> pl.DataFrame:
    """For strata with fewer years than their period, or than the table."""
    years_covered = pl.col("years").list.len()
    if query.periods:
        fewer = strata.filter(years_covered < pl.col("by_year_to") - pl.col("by_year") + 1)
    elif "year" in query.by:
        fewer = strata.clear()
    else:
        fewer = strata.filter(years_covered < units["year"].n_unique())
    return note_for_each(
        fewer, ["years"], lambda years: caution("covers-some-years", "Covers {years} only", years=runs(years))
    )


def _notes_on_fewer_regions(strata: pl.DataFrame, regions: SelectedRegions) -> pl.DataFrame:
    def note_of(names: list[str]) -> Note:
        return caution("covers-some-regions", "Has data for {regions} only", regions=joined(map(term, names), ", "))

    partial = [index for index, name in enumerate(regions.strata) if name in regions.partial]
    return note_for_each(strata.filter(pl.col("by_region").is_in(partial)), ["regions"], note_of)


def _note_on_one_sex(query: Query) -> pl.Expr:
    """For a row of both sexes that has the people of one, unless just that one was asked for."""
    is_one_asked_for = len(query.sexes) == 1 and "both" not in query.sexes
    cells = {sex: encode_notes([note]) for sex, note in _ONE_SEX.items()}
    is_of_both = (pl.col("by_sex") == "both") & (not is_one_asked_for)
    return pl.when(is_of_both).then(pl.col("population_sex").replace_strict(cells, default=None))
