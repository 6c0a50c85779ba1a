"""The method `rim-backtest`: how well each estimator gives cases that were hidden from it."""

import math
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import Bars, Column, Count, Figure, Lines, Method, Registry, Result, Table, Text, Timelines, Value
from oncoreg_methods.projection import scoring
from oncoreg_methods.rim.options import ESTIMATORS, BacktestOptions
from oncoreg_methods.rim.tables import CAUTIONS, Maker, frame

if TYPE_CHECKING:
    from oncoreg_methods.rim.trials import Backtest

_FORECAST: list[Column] = [Count("observed"), Value("predicted", limits=("lower", "upper"), is_prediction=True)]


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
        scope=f"{done.data.scope} · {str(done.years).replace('-', '–')} hidden",
        method_note=(
            f"{designs[options.design]} The baseline keeps the last five registered years' rates, and uses no deaths. "
            "Error is the mean absolute difference from the count, and width the median of the limits over it; years "
            "without cases are left out of both. Bias is that of the sum."
        ),
    )


def best(scored: pl.DataFrame, by: list[str]) -> pl.DataFrame:
    """The lowest `error` of each stratum wins, and of equal ones the simpler estimator."""
    simplicity = pl.col("estimator").replace_strict(ESTIMATORS, range(len(ESTIMATORS)))
    ranked = scored.with_row_index("__place").with_columns(pl.col("__place").min().over(by or pl.lit(0)))
    return ranked.sort("__place", pl.col("error").round(9), simplicity, nulls_last=True).unique(
        "__place", keep="first", maintain_order=True
    )


def _tables(done: "Backtest", options: BacktestOptions) -> list[Table]:
    from oncoreg_methods.rim.results import estimator_for

    data = done.data
    totals = {
        "site": [done.totals.ALL_SITES],
        "sex": ["both"] * ("sex" in options.totals),
        "region": [own.name for own in data.areas if own.is_total],
    }
    make, by = Maker(options, totals).table, [name for name in options.by if name != "year"]
    rows = frame(done.rows, [*_FORECAST, Value("deaths")])
    # Hidden regions are scored together.
    strata = data.by if options.design == "leave-out" else by
    usable = rows.filter(pl.col("observed").is_not_null())
    scored = usable.group_by(*strata, "estimator", maintain_order=True).agg(
        *scoring.scores(),
        without_cases=(pl.col("observed") == 0).sum(),
        years=pl.len(),
        note=pl.col("note").filter(pl.col("predicted").is_null()).first(),
    )
    scored = scored.with_columns(yearly_cases=pl.col("observed") / pl.col("years"), deviation=pl.col("bias").abs())
    scored = scored.with_columns(by_chance=100 * (2 / math.pi / pl.col("observed")).sqrt())
    parts = usable.filter(
        ~pl.any_horizontal(
            False, *(pl.col(name).is_in(values) for name, values in totals.items() if name in by and values)
        )
    )
    overall = scoring.overall(parts, "estimator", done.estimators, [*data.by, "region", "year"])
    chosen = []
    for row in best(
        scored.filter(pl.col("forecasts") == pl.col("forecasts").max().over(strata or pl.lit(0))), strata
    ).to_dicts():
        estimator, reason = estimator_for(row, row["estimator"], options)
        errors = dict(scored.filter(True, **{name: row[name] for name in strata}).select("estimator", "error").rows())
        chosen.append(
            row
            | {
                "estimator": estimator,
                "lowest": row["estimator"],
                "error": errors[estimator],
                "baseline": errors["baseline"],
                "reason": reason,
            }
        )
    of = ("observed",)
    scores = [
        Count("observed"),
        Value("predicted"),
        *scoring.score_columns(of),
        Value("without_cases", "Years without cases", decimals=0, derived_from=of),
    ]
    scores += [
        Value(name, label, derived_from=of, shown=False)
        for name, label in (
            ("yearly_cases", "Cases a year"),
            ("deviation", "Deviation of the sum, %"),
            ("by_chance", ""),
        )
    ]
    choice = [
        Text("estimator"),
        Value("error", unit="%"),
        Value("baseline", "Error of the baseline", unit="%"),
        *(Text(name, shown=bool(options.override)) for name in ("lowest", "reason")),
    ]
    tables = [
        make(
            "backtest",
            "Each estimate against the count",
            rows,
            [*by, "year", "estimator"],
            [*_FORECAST, Count("deaths", shown=False)],
        ),
        make(
            "overall",
            "All the rows together",
            overall,
            ["estimator"],
            [Value("forecasts", decimals=0), *scoring.score_columns(())],
        ),
        make("scores", "Each estimator", scored, [*strata, "estimator"], scores),
        make("best", "The estimator chosen", chosen, strata, choice),
    ]
    if options.design == "hold-out":
        tables.append(
            make(
                "wins",
                "Share of the draws won, and the sum of all the years",
                _judged(done),
                [*data.by, "estimator"],
                _WINS,
            )
        )
    if options.design == "rolling":
        first = data.cases.years[0]
        windows = [
            {
                "year": year,
                "first": first,
                "cases": year - options.case_lag + 1,
                "deaths": max(year - options.death_lag, year - options.case_lag) + 1,
                "target": year + 1,
            }
            for year in done.years.each()
        ]
        labels = {"first": "Year", "cases": "Cases and deaths", "deaths": "Deaths only", "target": "Estimated"}
        tables.append(
            make(
                "windows",
                "What was known",
                windows,
                ["year"],
                [Value(name, label, decimals=0) for name, label in labels.items()],
                False,
            )
        )
    return tables


_WINS: list[Column] = [
    Value("wins", unit="%"),
    *_FORECAST,
    Text("acceptable"),
    *(Value(name, unit="%", is_signed=True, derived_from=("observed",)) for name in ("bias", "width")),
    Count("unforeseen", "Cases where none were expected"),
]


def judged() -> list[pl.Expr]:
    """An estimate is acceptable if its limits hold the count. Wide limits pass easily, so the width is shown."""
    observed = pl.when(pl.col("observed") > 0).then("observed")
    return [
        pl.col("observed")
        .is_between("lower", "upper")
        .replace_strict({True: "yes", False: "no"}, default=None)
        .alias("acceptable"),
        (100 * (pl.col("predicted") / observed - 1)).alias("bias"),
        (100 * (pl.col("upper") - pl.col("lower")) / observed).alias("width"),
    ]


def _judged(done: "Backtest") -> pl.DataFrame:
    return frame(done.wins, [*map(Text, [*done.data.by, "estimator"]), *_WINS]).with_columns(judged())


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
                "backtest",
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
                "windows",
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
