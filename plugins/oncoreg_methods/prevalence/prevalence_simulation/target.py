"""Reads the incidence that a simulation starts from."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl

from oncoreg import OncoregError, Registry, Selection, Strata, Years, join_strata, mistake
from oncoreg_methods.prevalence.numerics.incidence import Incidence
from oncoreg_methods.prevalence.prevalence_simulation.loaded_tables import with_draws
from oncoreg_methods.prevalence.prevalence_simulation.options import SimulationOptions

_CellsByYear = dict[int, list[Incidence]]  # a year that is covered and has no cases has an empty list


@dataclass(frozen=True)
class TargetStratum:
    number: int
    index_date: date
    labels: dict[str, object]  # its values of the `by` columns
    covered_years: set[int]
    incidence: list[Incidence]  # the cells that have cases, by year and age


@dataclass(frozen=True)
class Target:
    """For one index date, since the regions that cover its years of diagnosis may differ from another's."""

    index_date: date
    strata: Strata
    each_stratum: list[TargetStratum]


def read_target(registry: Registry, index_date: date, options: SimulationOptions) -> Target:
    years = options.diagnosis_years(index_date)
    observed = observed_selection(registry, options)
    strata, selection = _strata_of_target(registry, years, options)
    by_year = [*selection.by, "year"]
    cells = _cells_by_stratum(
        registry.counts(selection.changed(by=by_year)), strata, is_estimated=options.source != "cases"
    )
    if options.source != "cases":
        regions = [region for region in strata.regions if region]
        observed = observed.changed(by=by_year, years=years, exclude_years=[], regions=regions)
        for stratum, observed_cells in _observed_cells(registry, observed, strata).items():
            cells[stratum] |= observed_cells  # they go before an estimate of the same year
    draws = _read_draws(registry, options.incidence_draws, strata) if options.incidence_draws else None

    each_stratum = []
    for row in strata.rows.iter_rows(named=True):
        labels = {name: row[name] for name in strata.by}
        cells_by_year = cells[row["stratum"]]
        incidence = [cell for year in sorted(cells_by_year) for cell in cells_by_year[year]]
        if draws is not None and row["count"]:
            incidence = with_draws(incidence, draws, labels)
        each_stratum.append(TargetStratum(row["stratum"], index_date, labels, set(cells_by_year), incidence))
    return Target(index_date, strata, each_stratum)


def observed_selection(registry: Registry, options: SimulationOptions) -> SimulationOptions:
    """The options that choose, at all ages, the same cases in the store as the source's estimates are of."""
    observed = options.without_ages().changed(source="cases")
    origin = registry.origin(options.source)
    if not isinstance(origin, Selection):
        return observed
    if origin.ages or origin.source == "deaths":
        raise mistake(
            "source-not-all-cases", "prevalence needs an estimate of cases at all ages. Drop its --ages or --source."
        ).in_option("source")
    return observed.changed(
        sites=options.sites or origin.sites,
        sex=options.sex or origin.sex,
        where=origin.where,
        site_scheme=origin.site_scheme,
    )


def _strata_of_target(registry: Registry, years: Years, options: SimulationOptions) -> tuple[Strata, SimulationOptions]:
    """With the options that gave them."""
    selection = options.without_ages().changed(
        years=years, exclude_years=[], regions=options.target_regions or options.regions
    )
    try:
        return registry.counts(selection), selection
    except OncoregError:
        # The years cut through a period of the source, or lie outside it. Any other mistake comes again.
        selection = selection.changed(years=None)
        return registry.counts(selection), selection


def _observed_cells(registry: Registry, observed: SimulationOptions, strata: Strata) -> dict[int, _CellsByYear]:
    try:
        yearly = registry.counts(observed)
    except OncoregError:  # the store has no cases of those regions or years
        return {}
    return _cells_by_stratum(yearly, strata, is_estimated=False)


def _cells_by_stratum(yearly: Strata, strata: Strata, *, is_estimated: bool) -> dict[int, _CellsByYear]:
    """`yearly` splits `strata` by year, or by period. The cases of a period are shared equally among its years."""
    # `scale` raises the count for the cases of unknown age.
    filled = yearly.cells.filter(pl.col("count") > 0).with_columns(pl.col("count") * pl.col("scale"))
    ages_by_period = filled.select("stratum", "age_from", "age_to", "count").rows_by_key("stratum")
    cells: dict[int, _CellsByYear] = {stratum: {} for stratum in strata.rows["stratum"]}
    for period, stratum, years in _whole_periods(yearly, strata):
        for year in years:
            cells_of_year = [
                Incidence(year, first_age, last_age, count / len(years), is_estimated=is_estimated)
                for first_age, last_age, count in sorted(ages_by_period.get(period, []))
            ]
            cells[stratum].setdefault(year, cells_of_year)
    return cells


def _whole_periods(yearly: Strata, strata: Strata) -> Iterator[tuple[int, int, range]]:
    """Each row of `yearly` that has a count in all its stratum's regions: its number, that stratum's, its years."""
    wholes = strata.rows.select(*strata.by, whole_stratum="stratum", all_regions="regions")
    periods = join_strata(yearly.rows, wholes, strata.by).filter(
        pl.col("regions") == pl.col("all_regions"), pl.col("scale", "count").is_not_null()
    )
    for period, stratum, first, last in periods.select("stratum", "whole_stratum", "first_year", "last_year").rows():
        yield period, stratum, range(first, last + 1)


def _read_draws(registry: Registry, name: str, strata: Strata) -> pl.DataFrame:
    """The table must have the columns that tell apart the strata with cases."""
    with_cases = strata.rows.filter(pl.col("count") > 0)
    varying = [column for column in strata.by if with_cases[column].n_unique() > 1]
    return registry.table(name, ["draw", "year", "count"], ["age", *varying])
