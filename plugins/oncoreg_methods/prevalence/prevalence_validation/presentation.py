"""The tables, charts and words of `prevalence-validation`."""

from collections.abc import Sequence

import polars as pl

from oncoreg import (
    Bars,
    Column,
    Count,
    Figure,
    Lines,
    Message,
    Result,
    Strata,
    Stratum,
    Table,
    Value,
    caution,
    message,
)
from oncoreg_methods.prevalence.common.presentation import (
    ATTAINED_AGE,
    BY_ATTAINED_AGE,
    SIMULATOR_LABELS,
    STANDARD_DEVIATION,
    on_index_dates,
)
from oncoreg_methods.prevalence.prevalence_validation.options import ValidationOptions
from oncoreg_methods.prevalence.prevalence_validation.scoring import Scores
from oncoreg_methods.survival.common.follow_up import FollowUp

# Many more lines than three could not be told apart.
_SIMULATORS_TO_DRAW = ("kaplan-meier", "loglogistic", "loglogistic-graphical")

_OF_THE_COUNT = ("counted",)
_HOLD_OUTS = {"none": message("none"), "years": message("years"), "regions": message("regions")}
_COUNT_AND_SIMULATION = [
    Count("counted", message("Counted")),
    Value("mean", message("Mean")),
    Value("median", message("Median"), limits=("lower", "upper"), is_prediction=True),
    STANDARD_DEVIATION,
]
_OTHER_SCORES = [
    Value("coverage", message("Coverage"), unit="%", is_signed=True, derived_from=_OF_THE_COUNT),
    Value("bias", message("Bias"), unit="%", is_signed=True, derived_from=_OF_THE_COUNT),
    Value("width", message("Width"), derived_from=_OF_THE_COUNT),
    Value("error", message("Error"), derived_from=_OF_THE_COUNT),
    Value("certain_misses", message("Certain misses"), decimals=0, derived_from=_OF_THE_COUNT),
]
_NO_HOLD_OUT = caution(
    "no-hold-out", "Without a hold-out the target is part of its reference, so Mirror wins by construction."
)


def present(scores: Scores, follow_up: FollowUp, options: ValidationOptions) -> Result:
    strata = follow_up.strata
    notes = [*follow_up.notes()]
    if "none" in options.hold_out:
        notes.append(_NO_HOLD_OUT)
    return Result(
        [*_tables(scores, strata, options), follow_up.table()],
        [_error_chart(strata, options), _age_chart(strata, options)],
        notes,
        scope=strata.scope.adding(on_index_dates(options)),
        method_note=message(
            "Each simulator gets the registry's own incidence, and is set against the count in each band of attained "
            "age. The discrepancy is the mean distance of the count from the median, in units of 1.96 standard "
            "deviations: under 1 is good, but wide limits flatter it. Coverage is the share of bands inside the "
            "limits. Width and error are in cases a band."
        ),
    )


def _tables(scores: Scores, strata: Strata, options: ValidationOptions) -> list[Table]:
    by_simulator = [
        *map(Stratum, strata.by),
        Stratum("hold_out", message("Held out"), labels=_HOLD_OUTS),
        Stratum("simulator", message("Simulator"), labels=SIMULATOR_LABELS),
    ]
    held_region = Stratum("held", message("Region"), shown="regions" in options.hold_out)
    by_trial = [*by_simulator, held_region, Stratum("year")]
    discrepancies = [
        Value("discrepancy", message("Discrepancy"), decimals=2, derived_from=_OF_THE_COUNT),
        Value(
            "thesis_discrepancy",
            message("As in the thesis"),
            decimals=2,
            derived_from=_OF_THE_COUNT,
            shown=scores.overall["thesis_discrepancy"].count() > 0,
        ),
    ]

    def table(name: str, title: Message, rows: pl.DataFrame, columns: Sequence[Column], shown: bool = True) -> Table:
        return Table(name, title, rows, columns, totals=strata.totals, confidence=options.confidence, shown=shown)

    overall = [*by_simulator, Count("counted", message("Counted"), shown=False), *discrepancies, *_OTHER_SCORES]
    return [
        table("validation", message("Each simulator against the count"), scores.overall, overall),
        table("years", message("Year by year"), scores.yearly, [*by_trial, *_COUNT_AND_SIMULATION, *discrepancies]),
        table("ages", BY_ATTAINED_AGE, scores.bands, [*by_trial, ATTAINED_AGE, *_COUNT_AND_SIMULATION], shown=False),
    ]


def _error_chart(strata: Strata, options: ValidationOptions) -> Figure:
    return Bars(
        "validation",
        message("Mean error in a band of age"),
        value="error",
        labels=["simulator"],
        panels=[*strata.varying, "hold_out"] if len(options.hold_out) > 1 else strata.varying,
        where=strata.leading_rows(options.top),
    )


def _age_chart(strata: Strata, options: ValidationOptions) -> Figure:
    """Of the first hold-out."""
    hold_out = options.hold_out[0]
    drawn = [name for name in _SIMULATORS_TO_DRAW if name in options.simulators]
    if not drawn:
        drawn = options.simulators[: len(_SIMULATORS_TO_DRAW)]
    return Lines(
        "ages",
        message("Counted and simulated, by attained age"),
        value="counted",
        fitted="median",
        x="age",
        series=["simulator"],
        panels=[*strata.varying, "held", "year"] if hold_out == "regions" else [*strata.varying, "year"],
        where=strata.leading_rows(options.top) & (pl.col("hold_out") == hold_out) & pl.col("simulator").is_in(drawn),
        caption=message("Points are counted. Each line is a simulator's median, with its limits as a band."),
    )
