"""The levels of the covariates that strata go by, and what each level needs of the data."""

from dataclasses import dataclass

import polars as pl

from oncoreg.registry.counting import absences
from oncoreg.registry.counting.selected import Scope
from oncoreg.registry.dimensions.tumour_sites import TumourCatalogue
from oncoreg.registry.options import Selection
from oncoreg.registry.stored.groups import Group, chosen_levels, level_key, matching, no_values
from oncoreg.registry.stored.population import Population

ICD9 = ""  # in the place of a covariate's name, where a site is absent


@dataclass(frozen=True)
class LevelSet:
    """Levels that have the same people, in the same regions and years."""

    levels: pl.DataFrame
    group: Group
    needed: list[str]  # the covariates that must be recorded, and `ICD9`


def levels_of(counts: pl.DataFrame, options: Selection, population: Population) -> pl.DataFrame:
    """Every combination of the covariates' values, each with its place: numbers by size, unknown last."""
    levels = pl.DataFrame({"level": [0]})
    for index, covariate in enumerate(options.by_covariates):
        name, value = f"covariate_{index}", pl.col(f"covariate_{index}")
        seen = counts.filter(pl.col("count") > 0)[name].unique().to_list()
        peopled = population.levels.get(matching(covariate, population.levels) or "", [])
        if covariate in options.where:
            peopled = [own for own in peopled if own in chosen_levels(options.where[covariate], peopled)]
        keys = {*map(level_key, seen), "unknown"}
        values = pl.DataFrame({name: [*seen, *(own for own in peopled if level_key(own) not in keys)] or ["unknown"]})
        values = values.sort(value == "unknown", value.cast(pl.Float64, strict=False), value, nulls_last=True)
        levels = levels.join(values.with_row_index(f"order_{name}"), how="cross")
    return levels.drop("level").with_row_index("level") if options.by_covariates else levels.cast(pl.UInt32)


def group_of(where: dict[str, str], population: Population) -> dict[str, list[str]]:
    """What `--where` chooses."""
    return {
        name: chosen_levels(text, population.levels.get(matching(name, population.levels) or "", []))
        for name, text in where.items()
    }


def absences_of(scope: Scope, options: Selection) -> dict[str, pl.DataFrame]:
    """For each covariate in use, and for `ICD9`, the places that cannot give a count, if there are any."""
    source, by_tumour = scope.source, isinstance(scope.catalogue, TumourCatalogue)
    names = [
        name
        for name in dict.fromkeys([*options.by_covariates, *options.where])
        if not source.covariates.is_derived(name)
    ]
    names += ["morphology"] * (by_tumour and all(site.codes is None for site in scope.sites))
    found = {ICD9: absences.inexpressible(source.icd9_years, scope.sites)} if source.icd9_years.height else {}
    covered = scope.units.select(absences.PLACE).unique() if names else pl.DataFrame()
    found |= {name: absences.unrecorded(source.recording(name, by_tumour), scope.sites, covered) for name in names}
    return {name: places for name, places in found.items() if places.height}


def level_sets(levels: pl.DataFrame, options: Selection, population: Population, absent: list[str]) -> list[LevelSet]:
    columns = {name: f"covariate_{index}" for index, name in enumerate(options.by_covariates)}
    peopled = [name for name in columns if matching(name, population.levels)]
    keys = [pl.col(columns[name]) for name in peopled]
    keys += [
        pl.col(columns[name]).str.to_lowercase().is_in(no_values(name)).alias(f"is_unknown_{columns[name]}")
        for name in absent
        if name in columns
    ]
    sets = []
    for _, own in levels.group_by(keys, maintain_order=True) if keys else [((), levels)]:
        own = own.select(levels.columns)
        chosen = group_of(options.where, population) | {name: [own[column][0]] for name, column in columns.items()}
        # Those without a value are there whether a place records it or not.
        needed = [name for name in absent if not {*map(str.lower, chosen.get(name, ()))} & {*no_values(name)}]
        sets.append(LevelSet(own, chosen, needed))
    return sets
