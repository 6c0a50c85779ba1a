"""The method `prevalence`: limited-duration prevalence, counted in the registry."""

from datetime import date

import polars as pl

from oncoreg import Column, Count, Method, OncoregError, Registry, Result, Value, Years, poisson_limits
from oncoreg_methods.prevalence import layout
from oncoreg_methods.prevalence.options import IndexOptions
from oncoreg_methods.prevalence.reading import ageless, gaps, populations, read_patients


def run(registry: Registry, options: IndexOptions) -> Result:
    from oncoreg_methods.prevalence.counting import counted
    from oncoreg_methods.prevalence.views import Views

    if options.source != "cases":
        raise OncoregError("--source: prevalence is counted in the cases. For an estimate, use prevalence-simulation.")
    views, days = Views(options), options.dates
    years = Years(options.diagnosis_years(days[0]).first, days[-1].year)
    if given := options.years:
        years = Years(max(years.first, given.first), min(years.last, given.last))
    follow_up = read_patients(registry, ageless(options).changed(years=years), days[-1])
    strata = follow_up.strata
    found = {(stratum, day): counted(cases, day, views) for stratum, cases in follow_up for day in days}
    nobody = views.labels.with_columns(known_alive=0.0, lost=0.0, prevalent=0.0)
    parts = [
        found.get((stratum, day), nobody).with_columns(
            stratum=pl.lit(stratum, pl.UInt32), year=day.year, why=_incomplete(covered, day, options)
        )
        for stratum, covered in strata.rows.select("stratum", "whole_years").rows()
        for day in days
    ]
    rows = layout.with_population(strata, pl.concat(parts), populations(registry, strata, options, views.bands))
    prevalent, per_person = pl.col("prevalent"), pl.col("per_person")
    lower, upper = poisson_limits(prevalent, options.confidence)
    rows = rows.with_columns(
        proportion=prevalent * per_person, proportion_lower=lower * per_person, proportion_upper=upper * per_person
    )
    unit = "Tumours are counted, not persons" if options.tumours == "all" else "A person counts once in a row"
    lost = "are taken as alive" if options.lost == "alive" else "count by their chance of having survived since"
    return Result(
        [*layout.tables("prevalence", "Prevalence", rows, _columns(rows), strata, options), follow_up.table()],
        layout.figures("prevalence", "prevalent", strata, options),
        follow_up.notes(),
        scope=f"{strata.scope} · {layout.on_days(options)}{f' · attained ages {options.ages}' * bool(options.ages)}",
        method_note=(
            f"Prevalence is the number alive at the end of the index date who were diagnosed in the {options.duration} "
            f"years before. {unit}. Those whose last contact was earlier {lost}. Ages are those on the index date, and "
            "proportions are of the mean population of its year, with Poisson limits."
        ),
    )


def _incomplete(covered: list[int] | None, day: date, options: IndexOptions) -> pl.Expr:
    windows = {"all": None} | {str(window): window for window in options.used_windows}
    lacking = {label: gaps(covered, options.diagnosis_years(day, window)) for label, window in windows.items()}
    notes = {label: f"Incomplete: registration does not cover {years}" for label, years in lacking.items() if years}
    return pl.col("window").replace_strict(notes, default=None, return_dtype=pl.String)


def _columns(rows: pl.DataFrame) -> list[Column]:
    of, has_people = ("known_alive", "lost"), rows["population"].count() > 0
    limits = ("proportion_lower", "proportion_upper")
    return [
        Count("known_alive"),
        Count("lost", "Lost before"),
        Value("prevalent", derived_from=of),
        Value("proportion", unit="per 100,000", limits=limits, derived_from=of, shown=has_people),
        Value("population", decimals=0, shown=False),
    ]


METHOD = Method(
    "prevalence",
    IndexOptions,
    run,
    summary="People alive with a diagnosis in the last years, counted in the registry",
    reference="Cayssials da Cunha 2015.",
)
