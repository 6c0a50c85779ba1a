"""The tables of `survival`, and their columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from oncoreg import Column, Count, Message, Strata, Stratum, Table, Text, Value, message, row_notes, term
from oncoreg_methods.common.columns import p_value
from oncoreg_methods.common.frames import stack_strata, whole_numbers
from oncoreg_methods.survival.common.presentation import (
    AT_RISK,
    DEATHS,
    END,
    PATIENTS,
    START,
    TIME,
    for_estimated_strata,
    for_every_stratum,
)
from oncoreg_methods.survival.survival.options import SurvivalOptions

_OF_COUNTS = ("at_risk", "deaths")
_OF_DEATHS = ("deaths",)


@dataclass
class Estimates:
    """The rows of each stratum, by its number. Only the curves are always there."""

    curves: dict[int, pl.DataFrame] = field(default_factory=dict)
    crude_probabilities: dict[int, pl.DataFrame] = field(default_factory=dict)
    intervals: dict[int, pl.DataFrame] = field(default_factory=dict)
    tests: pl.DataFrame = field(default_factory=pl.DataFrame)


def kind_of_survival(options: SurvivalOptions) -> Message:
    if options.cause != "all":
        return message("Cause-specific survival")
    if options.estimator == "pohar-perme":
        return message("Net survival")
    return message("Relative survival") if options.is_relative else message("Survival")


def survival_and_curves(estimates: Estimates, strata: Strata, options: SurvivalOptions) -> tuple[Table, Table]:
    """The main table, at the times asked for, and that of the chart."""
    heading = kind_of_survival(options)
    columns = [
        TIME,
        PATIENTS,
        AT_RISK,
        DEATHS,
        Value("survival", heading, decimals=3, limits=("lower", "upper"), derived_from=_OF_COUNTS),
        Value("se", decimals=4, derived_from=_OF_COUNTS, shown=False),
        Value("expected", decimals=3, shown=False),
    ]
    points = stack_strata(estimates.curves, _names(columns))
    reported = for_every_stratum(strata, points, {"time": options.reported_times})
    drawn = for_estimated_strata(strata, points).with_columns(row_notes("data_cautions"))
    return (
        _table("survival", heading, whole_numbers(reported, "time"), columns, strata, options),
        _table("curves", message("Curves"), whole_numbers(drawn, "time"), columns, strata, options, shown=False),
    )


def causes(estimates: Estimates, strata: Strata, options: SurvivalOptions) -> Table:
    columns = [
        TIME,
        DEATHS,
        *_probability_columns("cancer", message("From the cancer")),
        *_probability_columns("other", message("From other causes")),
        Value("alive", message("Alive"), decimals=3, derived_from=_OF_DEATHS),
    ]
    probabilities = stack_strata(estimates.crude_probabilities, _names(columns))
    rows = whole_numbers(for_every_stratum(strata, probabilities, {"time": options.reported_times}), "time")
    return _table("causes", message("Crude probabilities of death"), rows, columns, strata, options)


def intervals(estimates: Estimates, strata: Strata, options: SurvivalOptions) -> Table:
    numbers = ["start", "end", "at_risk", "deaths", "withdrawn", "chance", "expected"]
    rows = for_estimated_strata(strata, stack_strata(estimates.intervals, numbers))
    rows = whole_numbers(rows.with_columns(pl.col("start", "end").round(4)), "start", "end")
    is_net = options.estimator == "pohar-perme"
    chance = message("Net chance of surviving") if is_net else message("Chance of surviving")
    columns = [
        START,
        END,
        AT_RISK,
        DEATHS,
        Count("withdrawn", message("Withdrawn")),
        Value("chance", chance, decimals=4, derived_from=_OF_COUNTS),
        Value("expected", message("Expected chance"), decimals=4, shown=rows["expected"].count() > 0),
    ]
    return _table("intervals", message("Each interval"), rows, columns, strata, options)


def tests(estimates: Estimates, strata: Strata, compared: str) -> Table:
    columns = [
        *(Stratum(name) for name in strata.by if name != compared),
        Stratum("test", message("Test"), labels={"log-rank": message("log-rank"), "Peto-Peto": message("Peto-Peto")}),
        Text("groups", message("Groups")),
        Value("chi_square", message("Chi-square"), decimals=2),
        Text("df", message("df")),
        p_value(),
    ]
    title = message("Tests of equal survival by {column}", column=term(compared))
    totals = {name: values for name, values in strata.totals.items() if name != compared}
    return Table("tests", title, estimates.tests, columns, totals=totals)


def _probability_columns(cause: str, label: Message) -> list[Column]:
    limits = (f"{cause}_lower", f"{cause}_upper")
    return [
        Value(cause, label, decimals=3, limits=limits, derived_from=_OF_DEATHS, is_signed=True),
        Value(f"{cause}_se", derived_from=_OF_DEATHS, shown=False),
    ]


def _names(columns: Sequence[Column]) -> list[str]:
    return [name for column in columns for name in column.names]


def _table(
    name: str,
    title: Message,
    rows: pl.DataFrame,
    columns: Sequence[Column],
    strata: Strata,
    options: SurvivalOptions,
    *,
    shown: bool = True,
) -> Table:
    all_columns = [*map(Stratum, strata.by), *columns]
    return Table(name, title, rows, all_columns, totals=strata.totals, confidence=options.confidence, shown=shown)
