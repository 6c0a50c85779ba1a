"""The tables, charts and words of `prevalence`."""

import polars as pl

from oncoreg import Column, Count, Message, Result, Scope, Statement, Value, joined, message, plural
from oncoreg_methods.common.columns import RATE_UNIT
from oncoreg_methods.prevalence.common.presentation import (
    POPULATION,
    alive_within,
    on_index_dates,
    prevalence_figures,
    prevalence_tables,
)
from oncoreg_methods.prevalence.prevalence.options import PrevalenceOptions
from oncoreg_methods.survival.common.follow_up import FollowUp


def present(rows: pl.DataFrame, follow_up: FollowUp, options: PrevalenceOptions) -> Result:
    """`follow_up` is that of the last index date."""
    strata = follow_up.strata
    counts_tumours = options.tumours == "all" or follow_up.counts_tumours
    return Result(
        [*prevalence_tables(message("Prevalence"), rows, _columns(rows), strata, options), follow_up.table()],
        prevalence_figures("prevalent", strata, options),
        follow_up.notes(of_persons=options.tumours != "all"),
        scope=_scope(strata.scope, options, counts_tumours=counts_tumours),
        statements=[Statement("prevalence", alive_within(options), figure="prevalent")],
        method_note=_method_note(options, counts_tumours=counts_tumours),
    )


def _columns(rows: pl.DataFrame) -> list[Column]:
    return [
        Count("known_alive", message("Known alive")),
        Count("lost", message("Lost before"), shown=False),
        Count("prevalent", message("Prevalent"), decimals=0),
        Value(
            "proportion",
            message("Proportion"),
            unit=RATE_UNIT,
            limits=("proportion_lower", "proportion_upper"),
            derived_from=("prevalent",),
            shown=rows["population"].count() > 0,
        ),
        POPULATION,
    ]


def _scope(of_strata: Scope, options: PrevalenceOptions, *, counts_tumours: bool) -> Scope:
    scope = of_strata.adding(on_index_dates(options))
    if options.ages:
        scope = scope.adding(message("attained ages {ages}", ages=options.ages))
    if counts_tumours:
        scope = scope.adding(message("tumours, not persons"))
    return scope


def _method_note(options: PrevalenceOptions, *, counts_tumours: bool) -> Message:
    definition = plural(
        "Prevalence is the number alive at the end of the index date who were diagnosed in the {n} year before.",
        "Prevalence is the number alive at the end of the index date who were diagnosed in the {n} years before.",
        n=options.duration,
    )
    unit = message("Tumours are counted, not persons.") if counts_tumours else message("A person counts once in a row.")
    if options.lost == "alive":
        on_the_lost = message("Those whose last contact was earlier are taken as alive.")
    else:
        on_the_lost = message("Those whose last contact was earlier count by their chance of having survived since.")
    on_proportions = message(
        "Ages are those on the index date, and proportions are of the mean population of its year, with Poisson limits."
    )
    return joined([definition, unit, on_the_lost, on_proportions])
