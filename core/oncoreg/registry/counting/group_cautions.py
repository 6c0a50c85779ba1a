"""Where the groups of the events and those of the population do not fit each other."""

from collections.abc import Iterator

import polars as pl

from oncoreg.messages import Note, caution, listed, term
from oncoreg.registry.counting.absences import PLACE
from oncoreg.registry.counting.selected import Scope
from oncoreg.registry.counting.units import site_members
from oncoreg.registry.dimensions.tumour_sites import TumourCatalogue
from oncoreg.registry.stored.groups import Group, level_key, matching
from oncoreg.registry.stored.population import Population

MANY = 0.02  # of the events
FEW_EXPECTED = 7  # events, of which there are none once in a thousand times
_EVENTS, _LEVEL, _PEOPLE = pl.col("events"), pl.col("level"), pl.col("population")


def group_doubts(
    units: pl.DataFrame, scope: Scope, population: Population, group: Group
) -> Iterator[tuple[pl.DataFrame, Note]]:
    """Each caution, with rows that have the `base` of the strata that it concerns."""
    if names := population.unconfirmed_groups:
        yield (
            units,
            caution(
                "groups-added-up",
                "Too low if the population's rows by {covariates} are of the same people: they were added up",
                covariates=listed(map(term, names)),
            ),
        )
    for name in filter(scope.source.covariates.has, population.levels):
        events, people = _events(scope, name), population.by_level(name)
        own = events.rename({"site": "member"}).join(site_members(scope.sites), on="member")
        own = units.select("base", *PLACE).unique().join(own, on=PLACE)
        chosen = matching(name, group)
        if chosen and "unknown" not in group[chosen]:
            yield (
                _many(own, _LEVEL == "unknown"),
                caution(
                    "unknown-group", "Too low, since those of unknown {covariate} are in no group", covariate=term(name)
                ),
            )
        divided = own.join(people.drop_nulls("level"), on=["region", "year"], how="semi")
        has_people = pl.struct("region", "year", "level").is_in(
            people.select(pl.struct("region", "year", "level")).to_series().implode()
        )
        yield (
            _many(divided, (_LEVEL != "unknown") & ~has_people),
            caution(
                "no-population-group",
                "Some are of a group of {covariate} that the population lacks",
                covariate=term(name),
            ),
        )
        if not chosen and (empty := _without_events(events, people, population.levels[name])):
            yield (
                units,
                caution(
                    "group-without-events",
                    "Too low if {covariate} {levels} is a total of other groups: it has people and no events",
                    covariate=term(name),
                    levels=listed(map(term, empty), 4),
                ),
            )


def _events(scope: Scope, name: str) -> pl.DataFrame:
    events = scope.source.by_level(name, isinstance(scope.catalogue, TumourCatalogue))
    return events.with_columns(_LEVEL.replace({level: level_key(level) for level in events["level"].unique()}))


def _many(events: pl.DataFrame, which: pl.Expr) -> pl.DataFrame:
    sums = events.with_columns(chosen=_EVENTS * which).group_by("base").agg(_EVENTS.sum(), pl.col("chosen").sum())
    return sums.filter(pl.col("chosen") > MANY * _EVENTS)


def _without_events(events: pl.DataFrame, people: pl.DataFrame, levels: list[str]) -> list[str]:
    """The groups that are too large to have no event by chance."""
    known = events.filter(_LEVEL != "unknown")
    sizes = people.join(known, on=["region", "year"], how="semi").group_by("level").agg(_PEOPLE.sum())
    expected = _PEOPLE / _PEOPLE.sum() * known["events"].sum()
    empty = set(sizes.filter(expected > 2 * FEW_EXPECTED).join(known, on="level", how="anti")["level"])
    return [level for level in levels if level_key(level) in empty - {"unknown"}]
