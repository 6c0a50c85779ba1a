"""The tables, chart and wording of `excess-hazard`."""

from collections.abc import Mapping

import polars as pl

from oncoreg import (
    Column,
    Count,
    Message,
    Result,
    Strata,
    Stratum,
    Table,
    Value,
    joined,
    message,
    normal_quantile,
    plural,
)
from oncoreg_methods.common.frames import stack_strata, whole_numbers
from oncoreg_methods.survival.common.follow_up import FollowUp
from oncoreg_methods.survival.common.presentation import DEATHS, END, START, for_estimated_strata
from oncoreg_methods.survival.common.ratios import ratio_forest, ratio_table
from oncoreg_methods.survival.excess_hazard.options import ExcessHazardOptions

_TITLE = message("Excess hazard ratios")
_PER_PERSON_YEARS = 100


def result(
    terms: pl.DataFrame, baselines: Mapping[int, pl.DataFrame], follow_up: FollowUp, options: ExcessHazardOptions
) -> Result:
    strata = follow_up.strata
    return Result(
        [
            ratio_table(terms, strata, options, _TITLE, message("Excess hazard ratio")),
            _baseline_table(baselines, strata, options),
            follow_up.table(),
        ],
        [ratio_forest(strata, options, _TITLE)],
        follow_up.notes(),
        scope=strata.scope.adding(plural("the first {n:g} year", "the first {n:g} years", n=options.longest_time)),
        method_note=_method_note(options),
    )


def _baseline_table(baselines: Mapping[int, pl.DataFrame], strata: Strata, options: ExcessHazardOptions) -> Table:
    intervals = stack_strata(baselines, ["start", "end", "person_years", "at_risk", "deaths", "estimate", "se"])
    estimate, margin = pl.col("estimate"), normal_quantile(options.confidence) * pl.col("se")
    rows = for_estimated_strata(strata, intervals).with_columns(
        excess_hazard=_PER_PERSON_YEARS * estimate.exp(),
        lower=_PER_PERSON_YEARS * (estimate - margin).exp(),
        upper=_PER_PERSON_YEARS * (estimate + margin).exp(),
    )
    columns: list[Column] = [
        *map(Stratum, strata.by),
        START,
        END,
        Value("person_years", message("Person-years"), decimals=0),
        Count("at_risk", message("At risk"), shown=False),
        DEATHS,
        Value(
            "excess_hazard",
            message("Excess hazard"),
            unit=message("per {number} person-years", number=_PER_PERSON_YEARS),
            decimals=2,
            limits=("lower", "upper"),
            derived_from=("deaths", "at_risk"),
        ),
    ]
    return Table(
        "baseline",
        message("Excess hazard at the reference levels"),
        whole_numbers(rows, "start", "end"),
        columns,
        totals=strata.totals,
        confidence=options.confidence,
    )


def _method_note(options: ExcessHazardOptions) -> Message:
    sentences = [
        message(
            "The excess hazard is the patients' mortality less the life table's. It is fitted by Poisson regression, "
            "constant in each interval of follow-up and proportional between the levels of each covariate."
        )
    ]
    if options.continuous:
        sentences.append(message("The baseline holds each continuous covariate at its mean."))
    return joined(sentences)
