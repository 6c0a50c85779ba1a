"""Applies a reference's survival to a target's incidence, for each index date."""

from datetime import date

import polars as pl

from oncoreg import Method, Registry, Result, Years, message
from oncoreg_methods.common.frames import stack_strata
from oncoreg_methods.prevalence.common.presentation import THESIS, report_progress
from oncoreg_methods.prevalence.common.reading import read_population
from oncoreg_methods.prevalence.common.rows import labelled_rows, over_index_dates
from oncoreg_methods.prevalence.prevalence_simulation.options import SimulationOptions
from oncoreg_methods.prevalence.prevalence_simulation.presentation import present

_NUMBERS = ("closed_form", "mean", "sd", "median", "lower", "upper", "counted")


def run(registry: Registry, options: SimulationOptions) -> Result:
    # These import NumPy and SciPy, which are slow to load.
    from oncoreg_methods.prevalence.common.counting import categories_of
    from oncoreg_methods.prevalence.prevalence_simulation.references import pair_with_references
    from oncoreg_methods.prevalence.prevalence_simulation.simulation import Simulation, simulate
    from oncoreg_methods.prevalence.prevalence_simulation.target import read_target

    if options.simulator == "formula":
        options = options.changed(replicates=0)
    categories = categories_of(options)
    targets = [read_target(registry, index_date, options) for index_date in options.index_dates]
    pairs, follow_up = pair_with_references(registry, targets, options)

    simulations: dict[date, dict[int, Simulation]] = {index_date: {} for index_date in options.index_dates}
    number_of_pairs = sum(len(target.each_stratum) for target in targets)
    for pairs_done, pair in enumerate(pairs):
        report_progress(registry, list(pair.stratum.labels.values()), pairs_done / number_of_pairs)
        simulations[pair.stratum.index_date][pair.stratum.number] = simulate(pair, categories, options)

    rows_by_date = []
    for target in targets:
        parts = {stratum: simulation.prevalence for stratum, simulation in simulations[target.index_date].items()}
        year = Years(target.index_date.year, target.index_date.year)
        population = read_population(registry, target.strata, options, year, categories.bands)
        rows_by_date.append(labelled_rows(target.strata, stack_strata(parts, _NUMBERS), population))
    last = targets[-1]
    rows = _with_proportions(over_index_dates(rows_by_date, last.strata.by))
    return present(rows, simulations[last.index_date], last.strata, follow_up, options)


def _with_proportions(rows: pl.DataFrame) -> pl.DataFrame:
    proportion_factor = pl.col("proportion_factor")
    return rows.with_columns(
        proportion=pl.col("mean") * proportion_factor,
        proportion_lower=pl.col("lower") * proportion_factor,
        proportion_upper=pl.col("upper") * proportion_factor,
    )


METHOD = Method(
    "prevalence-simulation",
    SimulationOptions,
    run,
    summary=message("Prevalence in another area or year, by simulating cohorts"),
    reference=THESIS,
)
