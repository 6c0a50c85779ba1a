"""The method `rim-backtest`: how well each estimator gives cases that were hidden from it."""

from typing import TYPE_CHECKING

import polars as pl

from oncoreg import Bars, Column, Count, Figure, Lines, Method, Registry, Result, Table, Text, Timelines, Value, dashed
from oncoreg_methods.common import scoring
from oncoreg_methods.rim import verdicts
from oncoreg_methods.rim.options import BacktestOptions
from oncoreg_methods.rim.tables import CAUTIONS, Maker, frame

if TYPE_CHECKING:
    from oncoreg_methods.rim.trials import Backtest

_FORECAST: list[Column] = [Count("observed"), Value("predicted", limits=("lower", "upper"), is_prediction=True)]
_OF = ("observed",)
_SCORES: list[Column] = [
    Count("observed"),
    Value("predicted"),
    *scoring.score_columns(_OF),
    Value("without_cases", "Years without cases", decimals=0, derived_from=_OF),
    Value("yearly_cases", "Cases a year", derived_from=_OF, shown=False),
    Value("deviation", "Deviation of the sum, %", derived_from=_OF, shown=False),
    Value("by_chance", derived_from=_OF, shown=False),
]
_KNOWN = {"first": "Year", "cases": "Cases and deaths", "deaths": "Deaths only", "target": "Estimated"}
_WINS: list[Column] = [
    Value("wins", unit="%"),
    *_FORECAST,
    Text("acceptable"),
    *(Value(name, unit="%", is_signed=True, derived_from=_OF) for name in ("bias", "width")),
    Count("unforeseen", "Cases where none were expected"),
]


def run(registry: Registry, options: BacktestOptions) -> Result:
    from oncoreg_methods.rim.trials import Backtest

    if options.design == "leave-out" and "region" not in options.by:
        options = options.changed(by=[*options.by, "region"])
    done = Backtest(registry, options)
    designs = {
        "rolling": f"Each year is estimated from the cases up to {options.case_lag} years before, "
        f"and the deaths up to {options.death_lag}.",
        "hold-out": f"The cases before {done.years.first} and the observed deaths give the years from then on.",
        "leave-out": "Each region is estimated as if it had no registry, from its deaths and the other regions' cases.",
    }
    tables = _tables(done, options)
    notes = [
        *done.data.notes,
        CAUTIONS.rpartition(" Back")[0],
        "The best estimator's error is optimistic, since the same years choose and score it.",
    ]
    return Result(
        tables,
        _figures(tables[0].rows, done, options),
        notes,
        scope=f"{done.data.scope} · {dashed(done.years)} hidden",
        method_note=(
            f"{designs[options.design]} The baseline keeps the last five registered years' rates, and uses no deaths. "
            "Error is the mean absolute difference from the count, and width the median of the limits over it; years "
            "without cases are left out of both. Bias is that of the sum."
        ),
    )


def _tables(done: "Backtest", options: BacktestOptions) -> list[Table]:
    data = done.data
    totals = {
        "site": [done.totals.ALL_SITES],
        "sex": ["both"] * ("sex" in options.totals),
        "region": [own.name for own in data.areas if own.is_total],
    }
    make, by = Maker(options, totals).table, [name for name in options.by if name != "year"]
    rows = frame(done.rows, [*_FORECAST, Value("deaths")])
    usable = rows.drop_nulls("observed")
    strata = data.by if options.design == "leave-out" else by  # hidden regions are scored together
    scored = verdicts.scored(usable, strata)
    is_total = (pl.col(name).is_in(values) for name, values in totals.items() if name in by and values)
    parts = usable.filter(~pl.any_horizontal(False, *is_total))
    overall = scoring.overall(parts, "estimator", done.estimators, [*data.by, "region", "year"])
    yearly = [*_FORECAST, Count("deaths", shown=False)]
    choice = [
        Text("estimator"),
        Value("error", unit="%"),
        Value("baseline", "Error of the baseline", unit="%"),
        *(Text(name, shown=bool(options.override)) for name in ("lowest", "reason")),
    ]
    tables = [
        make("years", "Each estimate against the count", rows, [*by, "year", "estimator"], yearly),
        make("overall", "All the rows together", overall, ["estimator"], scoring.OVERALL_COLUMNS),
        make("scores", "Each estimator", scored, [*strata, "estimator"], _SCORES),
        make("best", "The estimator chosen", verdicts.chosen(scored, strata, options), strata, choice),
    ]
    if options.design == "hold-out":
        title = "Share of the draws won, and the sum of all the years"
        tables.append(make("wins", title, _judged(done), [*data.by, "estimator"], _WINS))
    if options.design == "rolling":
        columns = [Value(name, label, decimals=0) for name, label in _KNOWN.items()]
        tables.append(make("known", "What was known", _known(done, options), ["year"], columns, shown=False))
    return tables


def _known(done: "Backtest", options: BacktestOptions) -> pl.DataFrame:
    """For each target year, where each stretch of its timeline ends."""
    year = pl.col("year")
    return pl.DataFrame({"year": done.years.each()}).with_columns(
        first=done.data.cases.years[0],
        cases=year - options.case_lag + 1,
        deaths=year - min(options.death_lag, options.case_lag) + 1,
        target=year + 1,
    )


def _judged(done: "Backtest") -> pl.DataFrame:
    return frame(done.wins, [*map(Text, [*done.data.by, "estimator"]), *_WINS]).with_columns(verdicts.judged())


def _figures(rows: pl.DataFrame, done: "Backtest", options: BacktestOptions) -> list[Figure]:
    strata = [name for name in options.by if name != "year" and rows[name].n_unique() > 1]
    leading = pl.col("site").is_in(done.data.cases.leading_sites(options.top)) if "site" in strata else pl.lit(True)
    scored = [name for name in strata if name != "region" or options.design != "leave-out"]
    figures: list[Figure] = [Bars("overall", "Mean error", value="error", labels=["estimator"])]
    if scored:
        of_first = pl.col("estimator") == done.estimators[0]
        caption = f"Each point is a row, by {done.estimators[0]}. The line is what chance alone would give."
        figures += [
            Bars("scores", "Mean error of each row", value="error", labels=["estimator"], panels=scored, where=leading),
            Lines(
                "scores",
                "Deviation of the sum, by size",
                value="deviation",
                fitted="by_chance",
                x="yearly_cases",
                where=of_first,
                caption=caption,
            ),
        ]
    if options.design != "leave-out":
        drawn = pl.col("estimator").is_in([*done.estimators[:2], "baseline"])
        caption = "Points are registered. Each line is an estimator, with its limits as a band."
        figures.append(
            Lines(
                "years",
                "The hidden years",
                value="observed",
                fitted="predicted",
                x="year",
                series=["estimator"],
                panels=strata,
                where=leading & drawn,
                caption=caption,
            )
        )
    if options.design == "rolling":
        figures.append(
            Timelines(
                "known",
                "What was known for each target year",
                value="target",
                start="first",
                stages=["cases", "deaths"],
            )
        )
    return figures


METHOD = Method(
    "rim-backtest",
    BacktestOptions,
    run,
    summary="Error, bias and coverage of the estimators of incidence from mortality",
    reference="Redondo Sánchez 2019. Elías Vidal 2018.",
)
