"""Counts the living on each index date, and sets them against the population."""

from datetime import date

import polars as pl

from oncoreg import Method, Registry, Result, Years, message, mistake, poisson_limits
from oncoreg_methods.prevalence.common.presentation import THESIS
from oncoreg_methods.prevalence.common.reading import read_patients, read_population
from oncoreg_methods.prevalence.common.rows import labelled_rows, over_index_dates
from oncoreg_methods.prevalence.prevalence.options import PrevalenceOptions
from oncoreg_methods.prevalence.prevalence.presentation import present
from oncoreg_methods.survival.common.follow_up import FollowUp


def run(registry: Registry, options: PrevalenceOptions) -> Result:
    # These import NumPy and SciPy, which are slow to load.
    from oncoreg_methods.prevalence.common.counting import categories_of
    from oncoreg_methods.prevalence.prevalence.counts import count_strata

    if options.source != "cases":
        raise mistake(
            "source-not-cases", "prevalence is counted in the cases. For an estimate, use prevalence-simulation."
        ).in_option("source")
    categories = categories_of(options)
    rows_by_date = []
    # Each date is read by itself, since the regions that cover its years of diagnosis may differ.
    for index_date in options.index_dates:
        follow_up = _read_diagnosed_before(index_date, registry, options)
        counts = count_strata(follow_up, index_date, categories, options)
        year = Years(index_date.year, index_date.year)
        population = read_population(registry, follow_up.strata, options, year, categories.bands)
        rows_by_date.append(labelled_rows(follow_up.strata, counts, population))
    rows = over_index_dates(rows_by_date, follow_up.strata.by)
    return present(_with_proportions(rows, options.confidence), follow_up, options)


def _read_diagnosed_before(index_date: date, registry: Registry, options: PrevalenceOptions) -> FollowUp:
    years = options.diagnosis_years(index_date)
    if options.years:
        common_years = Years(max(years.first, options.years.first), min(years.last, options.years.last))
        if common_years.first > common_years.last:
            raise mistake(
                "years-outside-duration",
                "--years {chosen_years}: those alive on {index_date} were diagnosed in {years}. Drop --years.",
                chosen_years=options.years,
                index_date=index_date,
                years=years,
            )
        years = common_years
    return read_patients(registry, options.changed(years=years), followed_to=[index_date])


def _with_proportions(rows: pl.DataFrame, confidence: float) -> pl.DataFrame:
    prevalent, proportion_factor = pl.col("prevalent"), pl.col("proportion_factor")
    lower, upper = poisson_limits(prevalent, confidence)
    return rows.with_columns(
        proportion=prevalent * proportion_factor,
        proportion_lower=lower * proportion_factor,
        proportion_upper=upper * proportion_factor,
    )


METHOD = Method(
    "prevalence",
    PrevalenceOptions,
    run,
    summary=message("People alive with a diagnosis in the last years, counted in the registry"),
    reference=THESIS,
)
