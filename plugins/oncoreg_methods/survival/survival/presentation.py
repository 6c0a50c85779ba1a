"""The result of `survival`: which tables it has, and its charts, key figure, scope and method note."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from oncoreg import Curves, Figure, Forest, Message, Note, Result, Statement, Strata, dashed, joined, message, plural
from oncoreg_methods.common.charts import lines_by_any
from oncoreg_methods.survival.common.follow_up import FollowUp
from oncoreg_methods.survival.survival import tables
from oncoreg_methods.survival.survival.options import SurvivalOptions
from oncoreg_methods.survival.survival.standards import title_of

_SITES_IN_FOREST_PER_CURVE = 4  # a site takes only a line there
_ESTIMATORS = {
    "pohar-perme": message(
        "Net survival, by Pohar Perme's estimator, is the chance of surviving if the cancer were the only cause of "
        "death."
    ),
    "ederer1": message(
        "Relative survival by Ederer I is observed survival over that expected from the life table for all who were "
        "diagnosed."
    ),
    "ederer2": message(
        "Relative survival by Ederer II is observed survival over that expected from the life table for those still "
        "at risk."
    ),
    "hakulinen": message(
        "Relative survival by Hakulinen is observed survival over that expected from the life table over the "
        "potential follow-up."
    ),
    "kaplan-meier": message("Survival is by Kaplan and Meier, with Greenwood's standard error."),
    "nelson-aalen": message("Survival is from the cumulative hazard of Nelson and Aalen."),
    "actuarial": message("Survival is from the actuarial life table."),
}
_CAUSES = {
    "cancer": message(
        "Only deaths from this cancer count, by the code of their cause, or all from cancer where there is no code. "
        "Others end follow-up."
    ),
    "any-cancer": message("Deaths from any cancer count. Others end follow-up."),
}
_STANDARDISATIONS = {
    "traditional": message("The standardised estimate is a weighted mean of the age groups' estimates."),
    "individual": message("The standardised estimate is made by weighting each patient."),
}
_SCALES = {
    "loglog": message("Limits are on the log-log scale."),
    "log": message("Limits are on the log scale."),
    "plain": message("Limits are on the plain scale."),
}


def result(estimates: tables.Estimates, follow_up: FollowUp, notes: list[Note], options: SurvivalOptions) -> Result:
    strata = follow_up.strata
    survival, curves = tables.survival_and_curves(estimates, strata, options)
    asked_for = []
    if options.split_deaths:
        asked_for.append(tables.causes(estimates, strata, options))
    if options.used_step:
        asked_for.append(tables.intervals(estimates, strata, options))
    if options.compare:
        asked_for.append(tables.tests(estimates, strata, options.compare))
    key_figure = Statement(
        "survival", _after_longest_time(options), where=_is_longest_time(options), figure="survival", as_percent=True
    )
    return Result(
        [survival, *asked_for, follow_up.table(), curves],
        list(_figures(strata, options)),
        notes,
        scope=strata.scope.adding(*_further_scope(options, follow_up.closed_on)),
        method_note=joined(_method_note(options)),
        statements=[key_figure],
    )


def _after_longest_time(options: SurvivalOptions) -> Message:
    kind = tables.kind_of_survival(options)
    return plural("{survival} after {n:g} year", "{survival} after {n:g} years", survival=kind, n=options.longest_time)


def _is_longest_time(options: SurvivalOptions) -> pl.Expr:
    return pl.col("time") == options.reported_times[-1]


def _figures(strata: Strata, options: SurvivalOptions) -> Iterator[Figure]:
    if "site" in strata.varying or "region" in strata.varying:
        layout = strata.chart_parts(_SITES_IN_FOREST_PER_CURVE * options.top)
        is_drawn = _is_longest_time(options)
        if layout["where"] is not None:
            is_drawn &= layout["where"]
        yield Forest(
            "survival",
            _after_longest_time(options),
            value="survival",
            labels=layout["labels"],
            panels=layout["panels"],
            where=is_drawn,
        )
    yield Curves(
        "curves",
        message("{survival} by time since diagnosis", survival=tables.kind_of_survival(options)),
        value="survival",
        x="time",
        at_risk="at_risk",
        where=strata.leading_rows(options.top),
        **lines_by_any(strata.varying),
    )


def _further_scope(options: SurvivalOptions, closed_on: date | None) -> Iterator[Message]:
    if options.follow_up_years:
        yield message("at risk in {years}", years=dashed(options.follow_up_years))
    if options.cause != "all":
        yield message("deaths from {cause}", cause=options.deaths_from)
    if closed_on:
        yield message("followed to {day}", day=closed_on)
    if options.given:
        yield plural("of those alive after {n:g} year", "of those alive after {n:g} years", n=options.given)
    if options.standard:
        yield message("standardised by {standard}", standard=title_of(options.standard))


def _method_note(options: SurvivalOptions) -> Iterator[Message]:
    yield _ESTIMATORS[options.estimator]
    if options.cause != "all":
        yield _CAUSES[options.cause]
    if options.used_step:
        yield plural(
            "Follow-up is cut into intervals of {n:g} month.",
            "Follow-up is cut into intervals of {n:g} months.",
            n=round(12 * options.used_step, 7),  # so that a step of 0.08333333 is one month
        )
    if options.follow_up_years:
        yield message("Only the time at risk in {years} counts (the period approach).", years=options.follow_up_years)
    if options.standard:
        yield _STANDARDISATIONS[options.standardisation]
    yield _SCALES[options.used_interval]
    if options.compare:
        yield message("The tests compare observed survival over all of the follow-up, with no regard to age.")
