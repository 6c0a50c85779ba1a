"""The method `survival`."""

from typing import TYPE_CHECKING

import polars as pl

from oncoreg import (
    Column,
    Count,
    Curves,
    Figure,
    Forest,
    Method,
    Registry,
    Result,
    Statement,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
)
from oncoreg_methods.survival import standards
from oncoreg_methods.survival.follow_up import FollowUp, as_patients
from oncoreg_methods.survival.options import SurvivalOptions
from oncoreg_methods.survival.parts import Parts, chart_layout, labelled, stacked, whole_numbers
from oncoreg_methods.survival.times import DIGITS, years_until

if TYPE_CHECKING:
    from oncoreg_methods.survival.patients import Patients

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
_CURVE = ("time", "patients", "at_risk", "deaths", "survival", "se", "lower", "upper", "expected")
_CRUDE = [f"{cause}{end}" for cause in ("cancer", "other") for end in ("", "_se", "_lower", "_upper")]
_OF = ("at_risk", "deaths")


def run(registry: Registry, options: SurvivalOptions) -> Result:
    from oncoreg_methods.survival.estimates import Estimates

    weights = standards.weights_of(options.standard, registry, options.ages) if options.standard else {}
    follow_up = FollowUp.read(
        registry,
        options,
        horizon=max(options.times) if options.is_relative or options.crude == "life-table" else None,
        unfit={"Not of the standard's ages": standards.group_of(weights).is_null()} if weights else {},
        needs_causes=options.crude == "cause",
    )
    follow_up.records.require_cuts([age for own in weights for age in (own.first, own.last + 1)], "--standard")
    strata = follow_up.strata
    estimates = Estimates(options, follow_up.life_table if follow_up.horizon else None, weights)
    curves: Parts = {}
    crude: Parts = {}
    intervals: Parts = {}
    compared: dict[int, Patients] = {}
    for stratum, cases in follow_up:
        if options.estimator == "hakulinen" and follow_up.closing_date:
            until = pl.max_horizontal(years_until(follow_up.closing_date, options), "exit")
            cases = cases.with_columns(potential=pl.when("died").then(until).otherwise("exit"))
        curves[stratum] = estimates.curve(cases)
        if options.crude:
            crude[stratum] = estimates.crude(cases)
        if options.used_step:
            intervals[stratum] = estimates.life_table(cases)
        if options.compare:
            compared[stratum] = as_patients(cases)

    times = {"time": sorted({round(float(time), DIGITS) for time in options.times})}
    points = stacked(curves, _CURVE)
    tables = [
        _table("survival", _heading(options), labelled(strata, points, times), _columns(options), strata, options)
    ]
    if options.crude:
        rows = labelled(strata, stacked(crude, ["time", "deaths", "alive", *_CRUDE]), times)
        tables.append(_table("crude", "Crude probabilities of death", rows, _crude_columns(), strata, options))
    if options.compare:
        tables.append(_tests(compared, strata, options.compare))
    if options.used_step:
        tables.append(_life_table(intervals, strata, options))
    drawn = labelled(strata, points).drop("note")
    tables += [follow_up.table(), _table("curves", "Curves", drawn, _columns(options), strata, options)]
    return Result(
        tables,
        _figures(strata, options),
        follow_up.notes(),
        scope=" · ".join([strata.scope, *_qualifiers(options)]),
        method_note=_method_note(options, estimates.interval),
        statements=[
            Statement("survival", _at_the_end(options), where=_is_last(options), figure="survival", as_percent=True)
        ],
    )


def _heading(options: SurvivalOptions) -> str:
    return "Cause-specific survival" if options.cause == "cancer" else _ESTIMATORS[options.estimator][0]


def _at_the_end(options: SurvivalOptions) -> str:
    last = max(options.times)
    return f"{_heading(options)} after {last:g} year{'s' * (last != 1)}"


def _is_last(options: SurvivalOptions) -> pl.Expr:
    return pl.col("time") == round(max(options.times), DIGITS)


def _qualifiers(options: SurvivalOptions) -> list[str]:
    return [
        *[f"at risk in {options.follow_up_years}".replace("-", "–")] * bool(options.follow_up_years),
        *[f"followed to {options.closing_date}"] * bool(options.closing_date),
        *([f"of those alive after {options.given:g} year{'s' * (options.given != 1)}"] if options.given else []),
        *[f"standardised by {options.standard}"] * bool(options.standard),
    ]


def _method_note(options: SurvivalOptions, interval: str) -> str:
    step = options.used_step
    how = {
        "traditional": "a weighted mean of the age groups' estimates",
        "individual": "made by weighting each patient",
    }
    sentences = [
        _ESTIMATORS[options.estimator][1],
        "Deaths from other causes end follow-up, and do not count" * (options.cause == "cancer"),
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
    rows = labelled(strata, stacked(intervals, ["start", "end", *counts, "chance", "expected"]))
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


def _tests(patients: dict[int, "Patients"], strata: Strata, compare: str) -> Table:
    from oncoreg_methods.survival.rank_tests import rank_tests

    others = [name for name in strata.by if name != compare]
    apart = strata.rows.filter(~pl.col(compare).cast(pl.String).is_in([*strata.totals.get(compare, ()), "unknown"]))
    rows = []
    for labels, own in apart.group_by(others or pl.lit(0), maintain_order=True):
        groups = [patients[stratum] for stratum in own["stratum"] if stratum in patients]
        for test, values in rank_tests(groups).items() if groups else ():
            note = None if values[1] else "A test needs two groups that are apart and at risk, and a death"
            rows.append((*labels[: len(others)], test, len(groups), *values, note))
    types = {
        "test": pl.String,
        "groups": pl.Int64,
        "chi_square": pl.Float64,
        "df": pl.Int64,
        "p": pl.Float64,
        "note": pl.String,
    }
    frame = pl.DataFrame(rows, {name: strata.rows.schema[name] for name in others} | types, orient="row")
    columns = [
        Text("groups"),
        Value("chi_square", "Chi-square", decimals=2),
        Text("df", "df"),
        Value("p", "p", decimals=3, is_p_value=True),
    ]
    totals = {name: values for name, values in strata.totals.items() if name != compare}
    return Table(
        "tests",
        f"Tests of equal survival by {compare}",
        frame,
        [*map(Stratum, [*others, "test"]), *columns],
        totals=totals,
    )


def _figures(strata: Strata, options: SurvivalOptions) -> list[Figure]:
    figures: list[Figure] = [
        Curves(
            "curves",
            f"{_heading(options)} by time since diagnosis",
            value="survival",
            x="time",
            at_risk="at_risk",
            **chart_layout(strata, options.top),
        )
    ]
    if "site" in strata.varying or "region" in strata.varying:
        parts = strata.chart_parts(4 * options.top)
        at_last = _is_last(options)
        parts["where"] = at_last if parts["where"] is None else at_last & parts["where"]
        figures.insert(0, Forest("survival", _at_the_end(options), value="survival", **parts))
    return figures


METHOD = Method(
    "survival",
    SurvivalOptions,
    run,
    summary="Net, relative and observed survival",
    reference="Pohar Perme, Stare and Estève 2012, Biometrics 68:113. Corazziari et al. 2004, Eur J Cancer 40:2307.",
)
