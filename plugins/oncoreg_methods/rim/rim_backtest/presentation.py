"""The tables, notes and method note of `rim-backtest`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from oncoreg import Count, Message, Stratum, Table, Text, Value, Years, caution, joined, message, plural
from oncoreg_methods.common import scoring
from oncoreg_methods.common.frames import stack_rows
from oncoreg_methods.rim.common.inputs import Inputs
from oncoreg_methods.rim.common.presentation import (
    DEATHS,
    ESTIMATOR,
    ESTIMATOR_LABELS,
    REASON,
    WHERE_IT_FAILS,
    TableMaker,
)
from oncoreg_methods.rim.common.totals import ALL_SITES
from oncoreg_methods.rim.rim_backtest import scores
from oncoreg_methods.rim.rim_backtest.estimation import Backtest
from oncoreg_methods.rim.rim_backtest.options import BacktestOptions

NOTES = (
    WHERE_IT_FAILS,
    caution(
        "best-error-optimistic", "The best estimator's error is optimistic, since the same years choose and score it."
    ).about("error"),
)

_FROM_OBSERVED = ("observed",)
_YEAR_COLUMNS = (scoring.OBSERVED, scoring.PREDICTED_WITH_LIMITS, replace(DEATHS, shown=False))
_SCORE_COLUMNS = (
    *scoring.SCORE_COLUMNS,
    Value("without_cases", message("Years without cases"), decimals=0, derived_from=_FROM_OBSERVED),
    Value("yearly_cases", message("Cases a year"), derived_from=_FROM_OBSERVED, shown=False),
    Value("deviation", message("Deviation of the sum, %"), derived_from=_FROM_OBSERVED, shown=False),
    Value("by_chance", message("By chance"), derived_from=_FROM_OBSERVED, shown=False),
)
_WIN_COLUMNS = (
    Value("wins", message("Wins"), unit="%"),
    scoring.OBSERVED,
    scoring.PREDICTED_WITH_LIMITS,
    Text("acceptable", message("Acceptable"), labels={"yes": message("yes"), "no": message("no")}),
    Value("bias", message("Bias"), unit="%", is_signed=True, derived_from=_FROM_OBSERVED),
    Value("width", message("Width"), unit="%", is_signed=True, derived_from=_FROM_OBSERVED),
    Count("unforeseen", message("Cases where none were expected")),
)
_TIMELINE_COLUMNS = (
    Value("first", message("Year"), decimals=0),
    Value("cases", message("Cases and deaths"), decimals=0),
    Value("deaths", message("Deaths only"), decimals=0),
    Value("target", message("Estimated"), decimals=0),
)


def method_note(years: Years, options: BacktestOptions) -> Message:
    designs = {
        "rolling": plural(
            "Each year is estimated from the cases up to {n} year before, and the deaths up to {death_lag}.",
            "Each year is estimated from the cases up to {n} years before, and the deaths up to {death_lag}.",
            n=options.case_lag,
            death_lag=options.death_lag,
        ),
        "hold-out": message(
            "The cases before {year} and the observed deaths give the years from then on.", year=years.first
        ),
        "leave-out": message(
            "Each region is estimated as if it had no registry, from its deaths and the other regions' cases."
        ),
    }
    on_scores = message(
        "The baseline keeps the last five registered years' rates, and uses no deaths. Error is the mean absolute "
        "difference from the count, and width the median of the limits over it; years without cases are left out of "
        "both. Bias is that of the sum."
    )
    return joined([designs[options.design], on_scores])


def tables(inputs: Inputs, backtest: Backtest, options: BacktestOptions) -> list[Table]:
    totals = {
        "site": [str(ALL_SITES)],
        "sex": ["both"] if "sex" in options.totals else [],
        "region": [area.name for area in inputs.areas if area.is_total],
    }
    maker = TableMaker(options.confidence, totals)
    by = [name for name in options.by if name != "year"]
    predictions = stack_rows(backtest.predictions, _YEAR_COLUMNS)
    comparable = predictions.drop_nulls("observed")
    overall = scoring.overall(
        _without_totals(comparable, by, totals), "estimator", backtest.estimators, [*inputs.by, "region", "year"]
    )
    scored_by = inputs.by if options.design == "leave-out" else by  # hidden regions are scored together
    by_stratum = scores.by_stratum(comparable, scored_by)

    title = message("Each estimate against the count")
    result = [
        maker.table("years", title, predictions, [*by, "year", "estimator"], _YEAR_COLUMNS),
        maker.table("overall", message("All the rows together"), overall, ["estimator"], scoring.OVERALL_COLUMNS),
        maker.table("scores", message("Each estimator"), by_stratum, [*scored_by, "estimator"], _SCORE_COLUMNS),
        _best_table(maker, by_stratum, scored_by, options),
    ]
    if options.design == "hold-out":
        result.append(_wins_table(maker, backtest, [*inputs.by, "estimator"]))
    if options.design == "rolling":
        result.append(_timeline_table(maker, inputs.cases.years[0], backtest.years, options))
    return result


def _without_totals(rows: pl.DataFrame, by: Sequence[str], totals: Mapping[str, Sequence[str]]) -> pl.DataFrame:
    for name in by:
        if totals.get(name):
            rows = rows.filter(~pl.col(name).is_in(totals[name]))
    return rows


def _best_table(maker: TableMaker, by_stratum: pl.DataFrame, by: list[str], options: BacktestOptions) -> Table:
    has_overrides = bool(options.override)
    columns = [
        ESTIMATOR,
        Value("error", message("Error"), unit="%"),
        Value("baseline", message("Error of the baseline"), unit="%"),
        Text("lowest", message("Lowest"), labels=ESTIMATOR_LABELS, shown=has_overrides),
        replace(REASON, shown=has_overrides),
    ]
    return maker.table("best", message("The estimator chosen"), scores.chosen(by_stratum, by, options), by, columns)


def _wins_table(maker: TableMaker, backtest: Backtest, by: list[str]) -> Table:
    rows = scores.with_acceptability(stack_rows(backtest.wins, [*map(Stratum, by), *_WIN_COLUMNS]))
    return maker.table("wins", message("Share of the draws won, and the sum of all the years"), rows, by, _WIN_COLUMNS)


def _timeline_table(maker: TableMaker, first_year: int, years: Years, options: BacktestOptions) -> Table:
    """For each target year, where each stretch of its timeline ends: at the start of the year after its last."""
    year = pl.col("year")
    rows = pl.DataFrame({"year": years.each()}).with_columns(
        first=first_year,
        cases=year - options.case_lag + 1,
        deaths=year - min(options.death_lag, options.case_lag) + 1,
        target=year + 1,
    )
    return maker.table("known", message("What was known"), rows, ["year"], _TIMELINE_COLUMNS, shown=False)
