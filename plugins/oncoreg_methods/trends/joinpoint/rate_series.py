"""The series to be fitted, in one form whether they are the registry's or from a loaded table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from oncoreg import Count, Message, Registry, Scope, Subject, Value, message
from oncoreg_methods.trends.common.presentation import rate_column, rate_in_words
from oncoreg_methods.trends.common.yearly_rates import yearly_rates
from oncoreg_methods.trends.joinpoint.loaded_table import loaded_rates
from oncoreg_methods.trends.joinpoint.options import JoinpointOptions


@dataclass(frozen=True, kw_only=True)
class RateSeries:
    by: list[str]
    rows: pl.DataFrame  # one for each series, with `stratum`, the `by` columns and `data_notes`
    rates: pl.DataFrame  # as in `YearlyRates`, and with the columns of `rate_column`
    rate_column: Value
    rate_in_words: Message
    scope: Scope
    # Only the registry's series have the rest.
    count_column: Count | None = None
    totals: Mapping[str, Sequence[str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    charted_rows: pl.Expr | None = None


def series_of_registry(registry: Registry, options: JoinpointOptions) -> RateSeries:
    yearly = yearly_rates(registry, options)
    strata = yearly.strata
    return RateSeries(
        by=strata.by,
        rows=strata.rows,
        rates=yearly.rates,
        rate_column=rate_column(yearly),
        rate_in_words=rate_in_words(yearly),
        scope=yearly.scope,
        count_column=Count("count", options.events),
        totals=strata.totals,
        notes=strata.notes,
        charted_rows=strata.leading_rows(options.top),
    )


def series_of_loaded_table(registry: Registry, name: str, options: JoinpointOptions) -> RateSeries:
    rows, rates = loaded_rates(registry, name, options)
    # The user's column `note` may tell series apart, but cannot label them: a result has that name for its own notes.
    by = [column for column in rows.columns if column not in ("stratum", "note")]
    years = tuple(rates["year"].unique().sort())
    return RateSeries(
        by=by,
        rows=rows.select("stratum", *by, data_notes=pl.lit(None, pl.String)),
        # Nothing says that these rates are standardised, so the result does not call them so.
        rates=rates.with_columns(rate="asr", rate_lower="asr_lower", rate_upper="asr_upper"),
        rate_column=Value("rate", message("Rate"), limits=("rate_lower", "rate_upper"), decimals=2),
        rate_in_words=message("rate"),
        scope=Scope(Subject(source=message("The table {name}", name=name), years=years)),
    )
