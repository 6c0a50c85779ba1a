"""Turns the registry's cells into each stratum's arrays by region, age group and year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from oncoreg import Registry, Strata, Years, joined, mistake, suggestion, term, whole_sum
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.projection.common.age_groups import AGES, in_common_age_groups
from oncoreg_methods.projection.common.base import distinct_spans
from oncoreg_methods.rim.common.inputs import Inputs, Labels
from oncoreg_methods.rim.numerics.regional_data import RegionalData

_CellsByLabels = dict[tuple[str, ...], pl.DataFrame]


@dataclass(frozen=True)
class _Redistribution:
    """The deaths that a site takes from another, by the labels of their stratum without its site."""

    to_site: str
    share: float
    deaths: _CellsByLabels


def each_stratum(registry: Registry, inputs: Inputs, target_years: Years) -> Iterator[tuple[Labels, RegionalData]]:
    """With all its cases, over the years of the data and of the target. Tells the registry of the progress."""
    cases, deaths = inputs.cases, inputs.deaths
    years = Years(
        min(cases.years[0], deaths.years[0], target_years.first),
        max(cases.years[-1], deaths.years[-1], target_years.last),
    )
    cases_by_labels = _cells_by(cases, inputs.by)
    deaths_by_labels = _cells_by(deaths, inputs.by)
    redistributions = _redistributions(inputs)
    all_people = inputs.people(years)
    for index, (key, case_cells) in enumerate(cases_by_labels.items()):
        labels = dict(zip(inputs.by, key, strict=True))
        registry.progress(joined(map(term, key), ", "), index / len(cases_by_labels))
        people = all_people.filter(
            sex=case_cells["population_sex"].drop_nulls().first() or "",
            **{name: labels[name] for name in inputs.options.by_covariates},
        )
        death_cells = deaths_by_labels.get(key, case_cells.clear())
        data = _as_arrays(
            inputs.regions, years, case_cells, death_cells, people, _taken_deaths(labels, redistributions)
        )
        yield labels, _with_deaths_of_parts(data, inputs)


def to_learn_from(data: RegionalData, inputs: Inputs) -> RegionalData:
    """Without the cases of other years than those chosen, or of a region that holds others."""
    options = inputs.options
    is_chosen = ~np.isin(data.years, [year for span in options.exclude_years for year in span.each()])
    if options.years:
        is_chosen &= np.isin(data.years, options.years.each())
    totals = np.flatnonzero(np.isin(inputs.regions, inputs.cases.totals["region"]))
    return replace(data, cases=np.where(is_chosen, data.cases, np.nan)).without_cases_in(totals)


def _cells_by(strata: Strata, by: Sequence[str]) -> _CellsByLabels:
    """Their counts include the events of unknown age and region."""
    rows = strata.rows.select("stratum", *strata.by, "population_sex")
    cells = rows.join(strata.cells, on="stratum", maintain_order="left").with_columns(pl.col("count") * pl.col("scale"))
    if not by:
        return {(): cells} if cells.height else {}
    return cells.partition_by(by, as_dict=True, maintain_order=True)


def _redistributions(inputs: Inputs) -> list[_Redistribution]:
    if inputs.options.redistribute and "site" not in inputs.by:
        raise mistake("redistribution-needs-sites", "--redistribute moves deaths between sites. Add site to --by.")
    redistributions = []
    for giver, takers in inputs.options.redistribute.items():
        sites = inputs.deaths_of([takers]).sites
        deaths = _cells_by(inputs.deaths_of([giver]), [name for name in inputs.by if name != "site"])
        redistributions += [_Redistribution(site.name, 1 / len(sites), deaths) for site in sites]
    return redistributions


def _taken_deaths(labels: Labels, redistributions: Sequence[_Redistribution]) -> list[pl.DataFrame]:
    key = tuple(label for name, label in labels.items() if name != "site")
    return [
        redistribution.deaths[key].with_columns(pl.col("count") * redistribution.share)
        for redistribution in redistributions
        if redistribution.to_site == labels["site"] and key in redistribution.deaths
    ]


def _as_arrays(
    regions: list[str],
    years: Years,
    cases: pl.DataFrame,
    deaths: pl.DataFrame,
    people: pl.DataFrame,
    taken_deaths: Sequence[pl.DataFrame],
) -> RegionalData:
    frames = in_common_age_groups([cases, deaths, people, *taken_deaths])
    ages = distinct_spans(pl.concat(frame.select(AGES).unique() for frame in frames), AGES)
    cases, deaths, people, *taken_deaths = frames

    def as_array(frame: pl.DataFrame, aggregate: pl.Expr) -> Floats:
        cells = (
            frame.filter(pl.col("region").is_in(regions)).group_by("region", "age_from", "year").agg(value=aggregate)
        )
        region_index = cells["region"].replace_strict(regions, range(len(regions)), return_dtype=pl.Int64).to_numpy()
        age_index = ages[:, 0].searchsorted(cells["age_from"].to_numpy())
        values = np.full((len(regions), len(ages), len(years.each())), np.nan)
        values[region_index, age_index, cells["year"].to_numpy() - years.first] = cells["value"].to_numpy()
        return values

    taken = sum(np.nan_to_num(as_array(frame, whole_sum("count"))) for frame in taken_deaths)
    scale = as_array(cases, pl.col("scale").first())[:, 0]  # it is the same at all ages
    return RegionalData(
        regions,
        ages,
        years.first,
        cases=as_array(cases, whole_sum("count")),
        deaths=as_array(deaths, whole_sum("count")) + taken,
        people=as_array(people, whole_sum("person_years")),
        share_with_age=np.nan_to_num(1 / scale, nan=1),
    )


def _with_deaths_of_parts(data: RegionalData, inputs: Inputs) -> RegionalData:
    """A registry of part of a region takes that region's deaths, by its share of the people in each age group."""
    deaths = data.deaths.copy()
    for part_name, whole_name in inputs.options.part_of.items():
        if whole_name not in inputs.regions:
            raise _no_such_region(whole_name, inputs.deaths.regions)
        if part_name not in inputs.cases.regions:
            raise _no_such_region(part_name, inputs.cases.regions)
        part, whole = inputs.regions.index(part_name), inputs.regions.index(whole_name)
        people_of_whole = np.where(data.people[whole] > 0, data.people[whole], np.inf)  # nobody there: no deaths
        deaths[part] = deaths[whole] * data.people[part] / people_of_whole
    return replace(data, deaths=deaths)


def _no_such_region(name: str, choices: Sequence[str]) -> Exception:
    return mistake(
        "no-such-region",
        "there is no region '{name}' in these data. {suggestion}",
        name=name,
        suggestion=suggestion(name, choices),
    ).in_option("part_of")
