"""The method `prevalence`: limited-duration prevalence, counted in the registry."""

from datetime import date

import polars as pl

from oncoreg import (
    Column,
    Count,
    Method,
    OncoregError,
    Registry,
    Result,
    Statement,
    Value,
    Years,
    join_notes,
    poisson_limits,
)
from oncoreg_methods.common.columns import RATE_UNIT
from oncoreg_methods.prevalence import layout
from oncoreg_methods.prevalence.options import IndexOptions
from oncoreg_methods.prevalence.reading import ageless, each_day, gaps, populations, read_patients
from oncoreg_methods.survival.common.follow_up import FollowUp

_MANY_LOST = "Unreliable: over a fifth of those who may be alive were not followed to the index date"
_ONLY_COUNTS = "Some of its cases are only counts: choose --regions with records, or use prevalence-simulation"


def run(registry: Registry, options: IndexOptions) -> Result:
    if options.source != "cases":
        raise OncoregError("--source: prevalence is counted in the cases. For an estimate, use prevalence-simulation.")
    days = [_on_one_day(registry, own) for own in each_day(options)]
    follow_up = days[-1][0]
    strata = follow_up.strata
    rows = layout.over_the_days([own for _, own in days], strata)
    prevalent, per_person = pl.col("prevalent"), pl.col("per_person")
    lower, upper = poisson_limits(prevalent, options.confidence)
    rows = rows.with_columns(
        proportion=prevalent * per_person, proportion_lower=lower * per_person, proportion_upper=upper * per_person
    )
    of_tumours = options.tumours == "all" or follow_up.counts_tumours
    unit = "Tumours are counted, not persons" if of_tumours else "A person counts once in a row"
    scope = [strata.scope, layout.on_days(options)]
    scope += [f"attained ages {options.ages}"] if options.ages else []
    scope += ["tumours, not persons"] if of_tumours else []
    lost = "are taken as alive" if options.lost == "alive" else "count by their chance of having survived since"
    return Result(
        [*layout.tables("prevalence", "Prevalence", rows, _columns(rows), strata, options), follow_up.table()],
        layout.figures("prevalence", "prevalent", strata, options),
        follow_up.notes(of_persons=options.tumours != "all"),
        scope=" · ".join(scope),
        statements=[Statement("prevalence", layout.alive_within(options), figure="prevalent")],
        method_note=(
            f"Prevalence is the number alive at the end of the index date who were diagnosed in the {options.duration} "
            f"years before. {unit}. Those whose last contact was earlier {lost}. Ages are those on the index date, and "
            "proportions are of the mean population of its year, with Poisson limits."
        ),
    )


def _on_one_day(registry: Registry, options: IndexOptions) -> tuple[FollowUp, pl.DataFrame]:
    from oncoreg_methods.prevalence.counting import counted
    from oncoreg_methods.prevalence.views import Views

    views, day = Views(options), options.index_date
    years = window = options.diagnosis_years(day)
    if given := options.years:
        years = Years(max(window.first, given.first), min(window.last, given.last))
        if years.first > years.last:
            raise OncoregError(f"--years {given}: those alive on {day} were diagnosed in {window}. Drop --years.")
    follow_up = read_patients(registry, ageless(options).changed(years=years), day)
    found = {stratum: counted(cases, day, views) for stratum, cases in follow_up}
    nobody = views.labels.with_columns(known_alive=0.0, lost=0.0, prevalent=0.0)
    numbers, lost, parts = pl.col("known_alive", "lost", "prevalent"), pl.col("lost"), []
    for stratum, covered, count in follow_up.strata.rows.select("stratum", "whole_years", "count").rows():
        rows = found.get(stratum, nobody).fill_nan(None)
        many_lost = pl.when(5 * lost.first() > (lost + pl.col("known_alive")).first()).then(pl.lit(_MANY_LOST))
        doubt = pl.when(pl.col("prevalent").is_null()).then(pl.lit("Nobody was followed up")).otherwise(many_lost)
        if follow_up.has_counts(stratum):
            rows, doubt = rows.with_columns(pl.when(False).then(numbers)), pl.lit(_ONLY_COUNTS)
        if follow_up.is_unfollowed(stratum) or count is None:
            rows = rows.with_columns(pl.when(False).then(numbers))
        why = join_notes(_incomplete(covered, day, options), doubt)
        parts.append(rows.with_columns(stratum=pl.lit(stratum, pl.UInt32), year=day.year, why=why))
    people = populations(registry, follow_up.strata, options, views.bands)
    return follow_up, layout.with_population(follow_up.strata, pl.concat(parts), people)


def _incomplete(covered: list[int] | None, day: date, options: IndexOptions) -> pl.Expr:
    windows = {"all": None} | {str(window): window for window in options.used_windows}
    lacking = {label: gaps(covered, options.diagnosis_years(day, window)) for label, window in windows.items()}
    notes = {label: f"Incomplete: registration does not cover {years}" for label, years in lacking.items() if years}
    return pl.col("window").replace_strict(notes, default=None, return_dtype=pl.String)


def _columns(rows: pl.DataFrame) -> list[Column]:
    of, has_people = ("prevalent",), rows["population"].count() > 0
    limits = ("proportion_lower", "proportion_upper")
    return [
        Count("known_alive"),
        Count("lost", "Lost before", shown=False),
        Count("prevalent", decimals=0),
        Value("proportion", unit=RATE_UNIT, limits=limits, derived_from=of, shown=has_people),
        Value("population", decimals=0, derived_from=(), shown=False),
    ]


METHOD = Method(
    "prevalence",
    IndexOptions,
    run,
    summary="People alive with a diagnosis in the last years, counted in the registry",
    reference="Cayssials da Cunha 2015.",
)
