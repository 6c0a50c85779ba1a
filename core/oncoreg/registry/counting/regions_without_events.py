"""Regions that have a population and no events: they are outside the registry, or so small that they had none."""

import polars as pl

from oncoreg.registry.dimensions.regions import regions_outside
from oncoreg.registry.stored.people import People
from oncoreg.registry.stored.source import Source

FEW_EXPECTED = 7  # events, of which there are none once in a thousand times
_POPULATION = pl.col("population")


def regions_without_events(source: Source, people: People, parents: dict[str, str]) -> list[str]:
    """Those that have people in the source's years, and are not covered."""
    covered = source.coverage
    in_its_years = people.units.filter(pl.col("year").is_between(covered["year"].min(), covered["year_to"].max()))
    others = set(in_its_years["region"].unique()) - set(covered["region"].unique())
    return regions_outside(covered["region"].unique(), others, parents) if others else []


def perhaps_registered(source: Source, people: People, parents: dict[str, str]) -> list[str]:
    """Those of them that are so small that they may well have been registered, and had no event."""
    regions = [] if source.is_estimated else regions_without_events(source, people, parents)
    if not regions:
        return []
    sizes = people.sizes.join(source.coverage, on="year", how="semi")
    covered_people = sizes.join(source.coverage, on=["region", "year"], how="semi")["population"].sum()
    sizes = sizes.filter(pl.col("region").is_in(regions)).group_by("region").agg(_POPULATION.sum())
    # At the rate of the covered regions, without dividing by what may be zero.
    has_few_expected = _POPULATION * source.total < FEW_EXPECTED * covered_people
    return sizes.filter(has_few_expected, _POPULATION > 0)["region"].sort().to_list()
