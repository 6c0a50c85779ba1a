"""The tables, charts and phrases that counted and simulated prevalence share."""

from collections.abc import Sequence

import polars as pl

from oncoreg import (
    Bars,
    Column,
    Figure,
    Lines,
    Message,
    Registry,
    Strata,
    Stratum,
    Table,
    Value,
    joined,
    message,
    plural,
    term,
)
from oncoreg_methods.common.charts import lines_by_sex
from oncoreg_methods.prevalence.common.options import IndexOptions

THESIS = message("Cayssials da Cunha 2015.")

ATTAINED_AGE = Stratum("age", message("Attained age"))
POPULATION = Value("population", message("Population"), decimals=0, derived_from=(), shown=False)
STANDARD_DEVIATION = Value("sd", message("SD"), shown=False)
BY_ATTAINED_AGE = message("By attained age")

# In English they go by the names of the option. Four of them name distributions too.
SIMULATOR_LABELS = {
    "empirical": message("empirical"),
    "mirror": message("mirror"),
    "mirror-exponential": message("mirror-exponential"),
    "mirror-uniform": message("mirror-uniform"),
    "kaplan-meier": message("kaplan-meier"),
    "nelson-aalen": message("nelson-aalen"),
    "formula": message("formula"),
    "aic": message("aic"),
    "exponential": message("exponential"),
    "weibull": message("weibull"),
    "loglogistic": message("loglogistic"),
    "lognormal": message("lognormal"),
    "exponential-graphical": message("exponential-graphical"),
    "weibull-graphical": message("weibull-graphical"),
    "loglogistic-graphical": message("loglogistic-graphical"),
    "lognormal-graphical": message("lognormal-graphical"),
}


def prevalence_tables(
    title: Message, rows: pl.DataFrame, values: Sequence[Column], strata: Strata, options: IndexOptions
) -> list[Table]:
    """`prevalence` over the whole duration, then its `windows`, then its `ages` unless `by` has those already."""
    has_unknown_ages = pl.col(values[0].name).filter(pl.col("age") == "unknown").sum() > 0
    rows = rows.filter((pl.col("age") != "unknown") | has_unknown_ages)
    by = [Stratum(name) for name in options.by]
    if options.index_years:
        by.append(Stratum("year"))

    def table(name: str, title: Message, chosen: pl.Expr, across: Stratum | None = None) -> Table:
        return Table(
            name,
            title,
            rows.filter(chosen),
            [*by, across, *values] if across else [*by, *values],
            totals=strata.totals,
            confidence=options.confidence,
            across=across.name if across else None,
        )

    is_whole_duration = pl.col("window") == "all"
    is_age_band = pl.col("age") != "all"
    has_ages_as_asked = is_age_band if "age" in options.by else ~is_age_band
    window = Stratum("window", message("Years after diagnosis"))
    tables = [
        table("prevalence", title, is_whole_duration & has_ages_as_asked),
        table("windows", message("By years after diagnosis"), ~is_whole_duration & has_ages_as_asked, across=window),
    ]
    if "age" not in options.by:
        tables.append(table("ages", BY_ATTAINED_AGE, is_whole_duration & is_age_band, across=ATTAINED_AGE))
    return tables


def prevalence_figures(value: str, strata: Strata, options: IndexOptions, counted: str | None = None) -> list[Figure]:
    """Charts of the column `value`. If that is simulated, `counted` may name the column to set it against."""
    has_several_dates = len(options.index_dates) > 1
    figures: list[Figure] = []
    if {"site", "region"} & set(strata.varying) and "age" not in options.by and not has_several_dates:
        figures.append(Bars("prevalence", alive_within(options), value=value, **strata.chart_parts(2 * options.top)))
    figures.append(
        Lines(
            "prevalence" if "age" in options.by else "ages",
            BY_ATTAINED_AGE,
            value=counted or value,
            fitted=value if counted else None,
            x="age",
            where=strata.leading_rows(options.top),
            caption=message("Points are counted in the registry, and the line is simulated.") if counted else "",
            **lines_by_sex([*strata.varying, "year"] if has_several_dates else strata.varying),
        )
    )
    return figures


def alive_within(options: IndexOptions) -> Message:
    return plural("Alive within {n} year of diagnosis", "Alive within {n} years of diagnosis", n=options.duration)


def on_index_dates(options: IndexOptions) -> Message:
    """For the scope."""
    first, last = options.index_dates[0], options.index_dates[-1]
    if first == last:
        return message("{duration}-year prevalence on {day}", duration=options.duration, day=first)
    return message(
        "{duration}-year prevalence on {first_day} and each year to {last_day}",
        duration=options.duration,
        first_day=first,
        last_day=last,
    )


def report_progress(registry: Registry, labels: Sequence[object], share_done: float) -> None:
    """Names the stratum that is under way."""
    registry.progress(joined((term(str(label)) for label in labels), ", "), share_done)
