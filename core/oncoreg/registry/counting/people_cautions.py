"""What may make a stratum's rate mislead, since its people are not those whom its events come from."""

from collections.abc import Iterator

import polars as pl

from oncoreg.messages import Note, caution, listed, term
from oncoreg.registry.counting.cautions import NOTABLE_SHARE
from oncoreg.registry.counting.covered_units import PLACE
from oncoreg.registry.counting.regions_without_events import FEW_EXPECTED, perhaps_registered
from oncoreg.registry.counting.selected import Selected
from oncoreg.registry.counting.stratum_notes import MOST_NAMED, note_for_all
from oncoreg.registry.dimensions.groups import Group, level_key, matching
from oncoreg.registry.dimensions.regions import ALL_REGIONS
from oncoreg.registry.dimensions.sites import under_sites
from oncoreg.registry.query import Query
from oncoreg.registry.stored.covariates import Covariates
from oncoreg.registry.stored.population import Population

_EVENTS, _LEVEL, _POPULATION = pl.col("events"), pl.col("level"), pl.col("population")


def cautions_on_people(
    units: pl.DataFrame, selected: Selected, query: Query, population: Population, group: Group
) -> Iterator[pl.DataFrame]:
    source = selected.source
    if population.is_ignored or not population.sexes:
        return
    for note in cautions_on_undivided(group, population, source.covariates):
        yield note_for_all(units, note)
    if population.levels and not source.is_estimated:
        yield from _on_unconfirmed_groups(units, population)
        for covariate in filter(source.covariates.has, population.levels):
            yield from _on_groups_that_differ(units, selected, population, group, covariate)
    if not query.regions:
        yield from _on_regions_without_events(units, selected, population)


def cautions_on_undivided(group: Group, population: Population, covariates: Covariates) -> list[Note]:
    """Anybody may get a tumour of a derived level, such as a new primary, so that needs no people of its own."""
    undivided = [name for name in group if not population.is_divided_by(name) and not covariates.is_derived(name)]
    if not undivided:
        return []
    names = listed(map(term, undivided))
    return [
        caution(
            "whole-population",
            "Set against the whole population, which is not divided by {covariates}",
            covariates=names,
        )
    ]


def _on_unconfirmed_groups(units: pl.DataFrame, population: Population) -> Iterator[pl.DataFrame]:
    if population.unconfirmed_groups:
        note = caution(
            "groups-added-up",
            "Too low if the population's rows by {covariates} are of the same people: they were added up",
            covariates=listed(map(term, population.unconfirmed_groups)),
        )
        yield note_for_all(units, note)


def _on_groups_that_differ(
    units: pl.DataFrame, selected: Selected, population: Population, group: Group, covariate: str
) -> Iterator[pl.DataFrame]:
    """For a covariate that both the events and the population have."""
    events = selected.source.by_level(covariate, by_tumour=selected.by_tumour)
    events = events.with_columns(_LEVEL.replace({level: level_key(level) for level in events["level"].unique()}))
    people = population.by_level(covariate)
    of_strata = units.select("main_stratum", *PLACE).unique().join(under_sites(events, selected.sites), on=PLACE)
    chosen, name = matching(covariate, group), term(covariate)

    if chosen and "unknown" not in group[chosen]:
        note = caution("unknown-group", "Too low, since those of unknown {covariate} are in no group", covariate=name)
        yield note_for_all(_with_notable_share(of_strata, _LEVEL == "unknown"), note)

    where_divided = of_strata.join(people.drop_nulls("level"), on=["region", "year"], how="semi")
    key = pl.struct("region", "year", "level")
    has_people = key.is_in(people.select(key).to_series().implode())
    note = caution(
        "no-population-group", "Some are of a group of {covariate} that the population lacks", covariate=name
    )
    yield note_for_all(_with_notable_share(where_divided, (_LEVEL != "unknown") & ~has_people), note)

    without_events = [] if chosen else _levels_without_events(events, people, population.levels[covariate])
    if without_events:
        note = caution(
            "group-without-events",
            "Too low if {covariate} {levels} is a total of other groups: it has people and no events",
            covariate=name,
            levels=listed(map(term, without_events), MOST_NAMED),
        )
        yield note_for_all(units, note)


def _with_notable_share(events: pl.DataFrame, is_misplaced: pl.Expr) -> pl.DataFrame:
    """The strata in which many events are misplaced."""
    misplaced = pl.col("misplaced")
    sums = (
        events.with_columns(misplaced=_EVENTS * is_misplaced)
        .group_by("main_stratum")
        .agg(_EVENTS.sum(), misplaced.sum())
    )
    return sums.filter(misplaced > NOTABLE_SHARE * _EVENTS)


def _levels_without_events(events: pl.DataFrame, people: pl.DataFrame, levels: list[str]) -> list[str]:
    """The groups that are too large to have no event by chance, even at half the rate of the others."""
    known = events.filter(_LEVEL != "unknown")
    sizes = people.join(known, on=["region", "year"], how="semi").group_by("level").agg(_POPULATION.sum())
    expected = _POPULATION / _POPULATION.sum() * known["events"].sum()
    keys = set(sizes.filter(expected > 2 * FEW_EXPECTED).join(known, on="level", how="anti")["level"]) - {"unknown"}
    return [level for level in levels if level_key(level) in keys]


def _on_regions_without_events(
    units: pl.DataFrame, selected: Selected, population: Population
) -> Iterator[pl.DataFrame]:
    strata = list(selected.regions.strata)
    if ALL_REGIONS not in strata:
        return
    if regions := perhaps_registered(selected.source, population.everybody, selected.regions.parents):
        note = caution(
            "regions-without-events",
            "Too high if {regions} had no events: their people are left out",
            regions=listed(map(term, regions), MOST_NAMED),
        )
        yield note_for_all(units.filter(by_region=strata.index(ALL_REGIONS)), note)
