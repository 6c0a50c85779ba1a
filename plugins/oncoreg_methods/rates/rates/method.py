"""The steps of `rates`: ask the registry for strata, compute their rates, and present them."""

import polars as pl

from oncoreg import Method, Registry, Result, Strata, Table, message, row_notes
from oncoreg_methods.rates.numerics.crude_rate import crude_rate
from oncoreg_methods.rates.rates import charts, presentation
from oncoreg_methods.rates.rates.age_ranges import rates_of_age_ranges, stack_ranges, with_first_ranges
from oncoreg_methods.rates.rates.options import RateOptions
from oncoreg_methods.rates.rates.ratios import rate_ratios
from oncoreg_methods.rates.rates.shares import with_ranks, with_shares


def run(registry: Registry, options: RateOptions) -> Result:
    # The registry gives a row for each stratum, with its count, its person-years and notes on its data.
    strata = registry.strata(options)

    rows = _crude_and_standardised(strata, options)
    rows = with_ranks(rows, strata)
    rows, notes_on_shares = with_shares(rows, strata, registry, options)
    age_ranges = rates_of_age_ranges(registry, options)
    rows = with_first_ranges(rows, age_ranges, strata.by)

    tables = [presentation.main_table(rows, strata, options)]
    if "age" not in options.by:
        tables.append(_age_specific_table(registry, options))
        if options.has_further_ranges:
            tables.append(presentation.age_ranges_table(stack_ranges(age_ranges), strata, options))
    if options.ratio_to:
        ratios, reference = rate_ratios(rows, strata, options)
        tables.append(presentation.ratios_table(ratios, reference, strata, options))

    return Result(
        tables,
        charts.figures(tables, strata, options),
        [*strata.notes, *notes_on_shares],
        scope=presentation.scope(rows, strata),
        statements=presentation.statements(strata, options),
        method_note=presentation.method_note(strata, options),
    )


def _crude_and_standardised(strata: Strata, options: RateOptions) -> pl.DataFrame:
    rows = strata.standardised(options.confidence, options.interval)
    # A row's notes start as the registry's, and later steps add to them.
    return rows.with_columns(*crude_rate("crude", options.confidence), row_notes("data_notes"))


def _age_specific_table(registry: Registry, options: RateOptions) -> Table:
    """An age-specific rate is the crude rate of one age group."""
    strata = registry.strata(options.changed(by=[*options.strata, "age"]))
    rows = strata.rows.with_columns(*crude_rate("rate", options.confidence), row_notes("data_notes"))
    return presentation.age_specific_table(rows, strata, options)


METHOD = Method(
    "rates",
    RateOptions,
    run,
    summary=message("Crude, standardised, truncated and cumulative rates"),
    reference=message("Esteban Etchamendi 2010 (SART, Descriptive module). Fay and Feuer 1997, Stat Med 16:791."),
)
