"""The tables, charts and wording of `survival`."""

from datetime import date

import polars as pl

from oncoreg import (
    Column,
    Count,
    Curves,
    Figure,
    Forest,
    Statement,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    dashed,
)
from oncoreg_methods.common.charts import lines_by_any
from oncoreg_methods.common.frames import whole_numbers
from oncoreg_methods.common.words import in_years
from oncoreg_methods.survival.common.options import SurvivalOptions
from oncoreg_methods.survival.common.presentation import Parts, labelled, numbered
from oncoreg_methods.survival.numerics.time_grid import DIGITS
from oncoreg_methods.survival.standards import title_of

_NET = "the chance of surviving if the cancer were the only cause of death"
_RATIO = "observed survival over that expected from the life table"
_ESTIMATORS = {
    "pohar-perme": ("Net survival", f"Net survival, by Pohar Perme's estimator, is {_NET}"),
    "ederer1": ("Relative survival", f"Relative survival by Ederer I is {_RATIO} for all who were diagnosed"),
    "ederer2": ("Relative survival", f"Relative survival by Ederer II is {_RATIO} for those still at risk"),
    "hakulinen": ("Relative survival", f"Relative survival by Hakulinen is {_RATIO} over the potential follow-up"),
    "kaplan-meier": ("Survival", "Survival is by Kaplan and Meier, with Greenwood's standard error"),
    "nelson-aalen": ("Survival", "Survival is from the cumulative hazard of Nelson and Aalen"),
    "actuarial": ("Survival", "Survival is from the actuarial life table"),
}
_CAUSES = {
    "cancer": "Only deaths from this cancer count, by the code of their cause, or all from cancer where there is no "
    "code. Others end follow-up",
    "any-cancer": "Deaths from any cancer count. Others end follow-up",
}
_CURVE = ("time", "patients", "at_risk", "deaths", "survival", "se", "lower", "upper", "expected")
_CRUDE = [f"{cause}{end}" for cause in ("cancer", "other") for end in ("", "_se", "_lower", "_upper")]
_OF = ("at_risk", "deaths")


def tables(curves: Parts, crude: Parts, intervals: Parts, strata: Strata, options: SurvivalOptions) -> list[Table]:
    """The last is that of the chart."""
    times = {"time": sorted({round(float(time), DIGITS) for time in options.times})}
    points, columns = numbered(curves, _CURVE), _columns(options)
    made = [_table("survival", _heading(options), labelled(strata, points, times), columns, strata, options)]
    if options.split_deaths:
        rows = labelled(strata, numbered(crude, ["time", "deaths", "alive", *_CRUDE]), times)
        made.append(_table("causes", "Crude probabilities of death", rows, _crude_columns(), strata, options))
    if options.used_step:
        made.append(_life_table(intervals, strata, options))
    return [
        *made,
        _table("curves", "Curves", labelled(strata, points).with_columns(note="caution"), columns, strata, options),
    ]


def statement(options: SurvivalOptions) -> Statement:
    return Statement("survival", _at_the_end(options), where=_is_last(options), figure="survival", as_percent=True)


def _heading(options: SurvivalOptions) -> str:
    return "Cause-specific survival" if options.cause != "all" else _ESTIMATORS[options.estimator][0]


def _at_the_end(options: SurvivalOptions) -> str:
    return f"{_heading(options)} after {in_years(max(options.times))}"


def _is_last(options: SurvivalOptions) -> pl.Expr:
    return pl.col("time") == round(max(options.times), DIGITS)


def qualifiers(options: SurvivalOptions, closed_on: date | None) -> list[str]:
    return [
        *[f"at risk in {dashed(options.follow_up_years)}"] * bool(options.follow_up_years),
        *[f"deaths from {options.deaths_from}"] * (options.cause != "all"),
        *[f"followed to {closed_on}"] * bool(closed_on),
        *([f"of those alive after {in_years(options.given)}"] if options.given else []),
        *([f"standardised by {title_of(options.standard)}"] if options.standard else []),
    ]


def method_note(options: SurvivalOptions, interval: str) -> str:
    step = options.used_step
    how = {
        "traditional": "a weighted mean of the age groups' estimates",
        "individual": "made by weighting each patient",
    }
    sentences = [
        _ESTIMATORS[options.estimator][1],
        _CAUSES.get(options.cause, ""),
        f"Follow-up is cut into intervals of {12 * step:g} month{'s' * (round(12 * step, 6) != 1)}" if step else "",
        f"Only the time at risk in {options.follow_up_years} counts (the period approach)"
        * bool(options.follow_up_years),
        f"The standardised estimate is {how[options.standardisation]}" * bool(options.standard),
        f"Limits are on the {interval.replace('loglog', 'log-log')} scale",
        "The tests compare observed survival over all of the follow-up, with no regard to age" * bool(options.compare),
    ]
    return ". ".join(filter(None, sentences)) + "."


def _table(
    name: str, title: str, rows: pl.DataFrame, columns: list[Column], strata: Strata, options: SurvivalOptions
) -> Table:
    rows = whole_numbers(rows, *{"time", "start", "end"} & set(rows.columns))
    return Table(
        name,
        title,
        rows,
        [*map(Stratum, strata.by), *columns],
        totals=strata.totals,
        confidence=options.confidence,
        shown=name != "curves",
    )


def _columns(options: SurvivalOptions) -> list[Column]:
    return [
        Stratum("time", "Years"),
        Count("patients"),
        Count("at_risk"),
        Count("deaths"),
        Value("survival", _heading(options), decimals=3, limits=("lower", "upper"), derived_from=_OF),
        Value("se", decimals=4, derived_from=_OF, shown=False),
        Value("expected", decimals=3, shown=False),
    ]


def _crude_columns() -> list[Column]:
    def of(cause: str, label: str) -> list[Column]:
        value = Value(
            cause,
            label,
            decimals=3,
            limits=(f"{cause}_lower", f"{cause}_upper"),
            derived_from=("deaths",),
            is_signed=True,
        )
        return [value, Value(f"{cause}_se", derived_from=("deaths",), shown=False)]

    alive = Value("alive", decimals=3, derived_from=("deaths",))
    return [
        Stratum("time", "Years"),
        Count("deaths"),
        *of("cancer", "From the cancer"),
        *of("other", "From other causes"),
        alive,
    ]


def _life_table(intervals: Parts, strata: Strata, options: SurvivalOptions) -> Table:
    counts = ("at_risk", "deaths", "withdrawn")
    rows = labelled(strata, numbered(intervals, ["start", "end", *counts, "chance", "expected"]))
    chance = Value(
        "chance",
        "Net chance of surviving" if options.estimator == "pohar-perme" else "Chance of surviving",
        decimals=4,
        derived_from=_OF,
    )
    columns = [
        Stratum("start"),
        Text("end"),
        *map(Count, counts),
        chance,
        Value("expected", "Expected chance", decimals=4, shown=rows["expected"].count() > 0),
    ]
    return _table(
        "intervals", "Each interval", rows.with_columns(pl.col("start", "end").round(4)), columns, strata, options
    )


def figures(strata: Strata, options: SurvivalOptions) -> list[Figure]:
    figures: list[Figure] = [
        Curves(
            "curves",
            f"{_heading(options)} by time since diagnosis",
            value="survival",
            x="time",
            at_risk="at_risk",
            where=strata.leading_rows(options.top),
            **lines_by_any(strata.varying),
        )
    ]
    if "site" in strata.varying or "region" in strata.varying:
        parts = strata.chart_parts(4 * options.top)
        at_last = _is_last(options)
        parts["where"] = at_last if parts["where"] is None else at_last & parts["where"]
        figures.insert(0, Forest("survival", _at_the_end(options), value="survival", **parts))
    return figures
