"""What may make a stratum's figures mislead. Each function gives rows of `base` and `caution`."""

from collections.abc import Callable, Iterator, Sequence

import polars as pl

from oncoreg.messages import Message, Note, caution, encode_notes, listed, message, reason, row_notes, term
from oncoreg.messages.row_cells import as_english
from oncoreg.registry.counting import absences
from oncoreg.registry.counting.group_cautions import FEW_EXPECTED, MANY, group_doubts
from oncoreg.registry.counting.levels import ICD9
from oncoreg.registry.counting.selected import Scope
from oncoreg.registry.counting.units import site_members
from oncoreg.registry.dimensions.regions import ALL_REGIONS, regions_outside, unknown_among
from oncoreg.registry.dimensions.tumour_sites import TumourCatalogue
from oncoreg.registry.options import Selection
from oncoreg.registry.stored.groups import Group, matching
from oncoreg.registry.stored.population import Population
from oncoreg.registry.stored.source import Source
from oncoreg.vocabulary.spans import runs

_EVENTS = pl.col("events")


def of_units(units: pl.DataFrame, scope: Scope, options: Selection, split: Sequence[str]) -> Iterator[pl.DataFrame]:
    """Those that hold whatever the population."""
    source = scope.source
    if source.part_years.height:
        parts = units.join(source.part_years, on=["region", "year"])
        yield _worded(
            parts, lambda years, _: caution("part-year", "The cases cover only part of {years}", years=runs(years))
        )
    if source.icd9_years.height and source.icd9_years.height < source.coverage.n_unique(["region", "year"]):
        older = units.join(source.icd9_years, on=["region", "year"], how="semi")
        last = source.icd9_years["year"].max()
        yield _for_all(
            older,
            caution(
                "change-of-icd", "Coded in ICD-9 up to {year}: the change of revision can look like a trend", year=last
            ),
        )
    if list(split) == ["year"] and units["region"].n_unique() > 1:
        places = units.filter(~pl.col("region").is_in(unknown_among(units["region"].unique())))
        places = places.select("base", "region", "year").unique()
        is_uneven = pl.len() < pl.col("region").n_unique() * pl.col("year").n_unique()
        uneven = places.filter(is_uneven.over("base"))
        yield _for_all(
            uneven, caution("uneven-coverage", "Not every region is covered in every year, which can look like a trend")
        )
    if source.is_estimated:
        yield _for_all(
            units, caution("estimated-counts", "The counts are estimates, and the limits leave out their error")
        )
        yield _of_estimates(units, scope)
    elif unknown := unknown_among(source.coverage["region"].unique()):
        yield _of_unknown_regions(units, scope, unknown)
    for name in dict.fromkeys([*options.by_covariates, *options.where]):
        if not source.covariates.is_derived(name):
            recording = source.recording(name, isinstance(scope.catalogue, TumourCatalogue))
            seldom = units.join(absences.seldom_recorded(recording, scope.sites), on=absences.PLACE, how="semi")
            yield _for_all(
                seldom,
                caution(
                    "seldom-recorded",
                    "Some regions or years record {covariate} far less often than the others",
                    covariate=term(name),
                ),
            )
        elif name != "checks":
            yield from (_for_all(units, text) for text in source.covariates.doubts_about(name))


def of_people(
    units: pl.DataFrame, scope: Scope, options: Selection, population: Population, group: Group
) -> Iterator[pl.DataFrame]:
    """Those about the denominator."""
    source = scope.source
    if population.is_ignored or not population.sexes:
        return
    if undivided := undivided_by(group, population, source.covariates.is_derived):
        yield _for_all(units, undivided)
    if population.levels and not source.is_estimated:
        for bases, text in group_doubts(units, scope, population, group):
            yield _for_all(bases, text)
    if (
        not options.regions
        and ALL_REGIONS in scope.regions
        and (others := perhaps_registered(source, scope.parents, population))
    ):
        pooled = units.filter(by_region=scope.regions.index(ALL_REGIONS))
        yield _for_all(
            pooled,
            caution(
                "regions-without-events",
                "Too high if {regions} had no events: their people are left out",
                regions=listed(map(term, others), 4),
            ),
        )


def undivided_by(group: Group, population: Population, is_derived: Callable[[str], bool]) -> Note | None:
    names = [name for name in group if not matching(name, population.levels) and not is_derived(name)]
    return (
        caution(
            "whole-population",
            "Set against the whole population, which is not divided by {covariates}",
            covariates=listed(map(term, names)),
        )
        if names
        else None
    )


def of_absences(units: pl.DataFrame, absent: pl.DataFrame, name: str, is_needed: bool) -> pl.DataFrame:
    """`units` are all of the strata's, and `absent` the places that lack this covariate or site."""
    lacking = units.join(absent, on=absences.PLACE, how="semi")
    wholly = lacking.join(units.join(absent, on=absences.PLACE, how="anti"), on="base", how="anti")
    several = units["region"].n_unique() > 1

    def partly(years: list[int], regions: list[str]) -> Note:
        place = years_and_regions(years, regions if several else [])
        if name == ICD9:
            return caution(
                "partly-without-icd9-code", "Leaves out {place}, since ICD-9 has no code for this site", place=place
            )
        if is_needed:
            return caution(
                "partly-recorded",
                "Leaves out {place}, where {covariate} is not recorded",
                place=place,
                covariate=term(name),
            )
        return caution(
            "partly-recorded", "Includes {place}, where {covariate} is not recorded", place=place, covariate=term(name)
        )

    if name == ICD9:
        note = reason("no-icd9-code", "ICD-9 has no code for this site")
    else:
        note = reason("not-recorded", "No {covariate} is recorded", covariate=term(name))
    return pl.concat([_for_all(wholly, note), _worded(lacking.join(wholly, on="base", how="anti"), partly)])


def years_and_regions(years: Sequence[int], regions: Sequence[str]) -> Message | str:
    if not regions:
        return runs(years)
    return message("{years} in {regions}", years=runs(years), regions=listed(map(term, regions), 4))


def without_events(source: Source, parents: dict[str, str], population: Population) -> list[str]:
    """The regions that have people in the source's years, and are not covered."""
    covered = source.coverage
    peopled = population.units.filter(pl.col("year").is_between(covered["year"].min(), covered["year_to"].max()))
    others = set(peopled["region"].unique()) - set(covered["region"].unique())
    return regions_outside(covered["region"].unique(), others, parents) if others else []


def perhaps_registered(source: Source, parents: dict[str, str], population: Population) -> list[str]:
    """Those of them that are so small that they may well have been registered, and had no event."""
    others = [] if source.is_estimated else without_events(source, parents, population)
    if not others:
        return []
    sizes = population.sizes.join(source.coverage, on="year", how="semi")
    people = sizes.join(source.coverage, on=["region", "year"], how="semi")["population"].sum()
    sums = sizes.filter(pl.col("region").is_in(others)).group_by("region").agg(pl.col("population").sum())
    few = sums.filter(pl.col("population") * source.total < FEW_EXPECTED * people, pl.col("population") > 0)
    return few["region"].sort().to_list()


def _of_unknown_regions(units: pl.DataFrame, scope: Scope, unknown: list[str]) -> pl.DataFrame:
    """A stratum without the events of unknown region lacks its share of them."""
    recording = scope.source.recording(None, isinstance(scope.catalogue, TumourCatalogue))
    is_unknown = pl.col("region").is_in(unknown)
    counts = (
        absences.by_site(recording, scope.sites)
        .group_by("site", "year")
        .agg(_EVENTS.sum(), unknown=(_EVENTS * is_unknown).sum())
    )
    apart = units.filter(~is_unknown.any().over("base")).select("base", "site", "year").unique()
    many = (pl.col("unknown").sum() > MANY * _EVENTS.sum()).over("base")
    return _for_all(
        apart.join(counts, on=["site", "year"]).filter(many),
        caution("without-unknown-region", "Leaves out those of unknown region"),
    )


def _of_estimates(units: pl.DataFrame, scope: Scope) -> pl.DataFrame:
    cautions = scope.source.cautions.select("region", "sex", "year", "caution", member="site").unique()
    cautions = cautions.join(site_members(scope.sites), on="member")
    found = units.join(cautions, on=[*absences.PLACE, "sex"]).select("base", pl.col("caution").str.split("\n"))
    found = found.explode("caution").unique()
    return found.sort(as_english(found["caution"]))


def _for_all(units: pl.DataFrame, note: Note) -> pl.DataFrame:
    return units.select(pl.col("base").unique()).with_columns(caution=row_notes(note))


def _worded(units: pl.DataFrame, words: Callable[[list[int], list[str]], Note]) -> pl.DataFrame:
    places = units.group_by("base").agg(pl.col("year", "region").unique().sort())
    texts = [encode_notes([words(years, regions)]) for _, years, regions in places.rows()]
    return places.select("base", caution=pl.Series(texts, dtype=pl.String))
