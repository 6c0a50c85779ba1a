"""The tables of `rates` and its words. Its figures are in `charts.py`.

A column's `derived_from` names the counts that it could give away, so that disclosure control hides it with them.
That is why a table carries some counts which no page shows.
"""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from oncoreg import (
    Ages,
    Column,
    Count,
    Message,
    Scope,
    Statement,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    dashed,
    message,
    term,
)
from oncoreg_methods.common.columns import PERSON_YEARS, RATE_UNIT
from oncoreg_methods.rates.rates.options import RateOptions
from oncoreg_methods.rates.rates.shares import among_sites

_LIMITS = {
    "gamma": message("gamma limits (Fay and Feuer 1997)"),
    "tiwari": message("modified gamma limits (Tiwari, Clegg and Zou 2006)"),
    "normal": message("normal limits"),
}


def main_table(rows: pl.DataFrame, strata: Strata, options: RateOptions) -> Table:
    share_sources = ("count", "whole_count")
    columns = [
        Count("count", options.events),
        PERSON_YEARS,
        Value("share", message("Share"), unit="%", derived_from=share_sources, shown=_has_values(rows, "share")),
        Value("rank", message("Rank"), decimals=0, derived_from=("count",), shown=False),
        # A page has room for one interval, which is the crude rate's only if there is no standardised rate.
        _rate("crude", message("Crude rate"), limits_shown=not _has_values(rows, "asr")),
        _rate("asr", message("ASR")),
        Value("asr_se", derived_from=("count",), shown=False),
        _truncated_column(rows, options),
        *_cumulative_columns(rows, options),
        Count("whole_count", shown=False),
        Count("truncated_count", shown=False),
        Count("cumulative_count", shown=False),
    ]
    return _table("rates", message("Counts and rates"), rows, columns, strata, options)


def age_specific_table(rows: pl.DataFrame, strata: Strata, options: RateOptions) -> Table:
    columns = [Count("count", options.events), PERSON_YEARS, _rate("rate", message("Rate"))]
    return replace(_table("age_specific", message("Age-specific rates"), rows, columns, strata, options), across="age")


def age_ranges_table(rows: pl.DataFrame, strata: Strata, options: RateOptions) -> Table:
    has_cumulative = _has_values(rows, "cumulative_rate")
    columns = [
        Stratum("age", message("Ages")),
        Count("count", options.events),
        _rate("truncated", message("Truncated rate")),
        _percent("cumulative_rate", message("Cumulative rate"), count="count", shown=has_cumulative),
        _percent("cumulative_risk", message("Cumulative risk"), count="count", shown=has_cumulative),
    ]
    title = message("Truncated and cumulative rates by range of ages")
    return _table("age_ranges", title, rows, columns, strata, options)


def ratios_table(rows: pl.DataFrame, reference: str, strata: Strata, options: RateOptions) -> Table:
    both_counts = ("count", "reference_count")
    columns = [
        Text("reference", message("Reference"), shown=False),
        Count("count", options.events),
        Count("reference_count", shown=False),
        Value("asr", message("ASR"), unit=RATE_UNIT, derived_from=("count",)),
        Value("reference_asr", message("Reference ASR"), unit=RATE_UNIT, derived_from=("reference_count",)),
        Value("ratio", message("Rate ratio"), decimals=2, limits=("lower", "upper"), derived_from=both_counts),
    ]
    title = message("Ratio of standardised rates (reference: {level})", level=term(reference))
    return _table("ratios", title, rows, columns, strata, options)


def scope(rows: pl.DataFrame, strata: Strata) -> Scope:
    """It names the standard only if some rate uses it."""
    return strata.scope.changed(standard=strata.standard) if _has_values(rows, "asr") else strata.scope


def statements(strata: Strata, options: RateOptions) -> list[Statement]:
    """What a report's summary may say. The report fills the placeholders from the protected table."""
    if options.source == "cases":
        count = message("New cases")
        rate = message("Standardised incidence rate")
        leading_site = message("The site with the most cases was {site}: {count}, or {share}% of all.")
        risk = message("At these rates, the risk of a diagnosis before age 75 is {cumulative_risk}%.")
    elif options.source == "deaths":
        count = message("Deaths")
        rate = message("Standardised mortality rate")
        leading_site = message("The site with the most deaths was {site}: {count}, or {share}% of all.")
        risk = message("At these rates, the risk of dying of it before age 75 is {cumulative_risk}%.")
    else:  # estimated counts are not stated as facts
        return []

    stated = [Statement("rates", count, figure="count"), Statement("rates", rate, figure="asr")]
    if "site" in strata.by:
        stated.append(Statement("rates", leading_site, where=_is_sole_leader(strata), compares_sites=True))
    is_risk_before_75 = options.cumulation[0] == Ages(0, 74) and options.ages is None
    stated.append(Statement("rates", risk, where=pl.lit(is_risk_before_75)))
    return stated


def method_note(strata: Strata, options: RateOptions) -> Message:
    return message(
        "Rates are per 100,000 person-years. The age-standardised rate (ASR) and the truncated rate use the "
        "{standard}, with {limits}; crude and age-specific rates have exact Poisson limits. The cumulative rate adds "
        "up the age-specific rates, and the cumulative risk is the chance of the event over those ages for somebody "
        "who dies of nothing else.",
        standard=term(strata.standard),
        limits=_LIMITS[options.interval],
    )


def _is_sole_leader(strata: Strata) -> pl.Expr:
    """No site has the most if it ties for first, or has no others to be compared with."""
    is_first = pl.col("rank") == 1
    return is_first & (among_sites(is_first.sum(), strata) == 1) & (len(strata.ranked_sites) > 1)


def _truncated_column(rows: pl.DataFrame, options: RateOptions) -> Value:
    ages = options.truncation[0]
    label = message("Truncated rate {ages}", ages=dashed(ages))
    shown = _has_values(rows, "truncated") and _ends_within_table(ages, options)
    return _rate("truncated", label, count="truncated_count", limits_shown=False, shown=shown)


def _cumulative_columns(rows: pl.DataFrame, options: RateOptions) -> list[Value]:
    ages = options.cumulation[0]
    labels = {
        "cumulative_rate": message("Cumulative rate {ages}", ages=dashed(ages)),
        "cumulative_risk": message("Cumulative risk {ages}", ages=dashed(ages)),
    }
    shown = _has_values(rows, "cumulative_rate") and _ends_within_table(ages, options)
    return [_percent(name, label, count="cumulative_count", shown=shown) for name, label in labels.items()]


def _ends_within_table(ages: Ages, options: RateOptions) -> bool:
    """A table of children does not show rates up to old age."""
    return options.ages is None or ages.last <= options.ages.last


def _has_values(rows: pl.DataFrame, name: str) -> bool:
    return rows[name].count() > 0


def _rate(name: str, label: Message, *, count: str = "count", limits_shown: bool = True, shown: bool = True) -> Value:
    limits = (f"{name}_lower", f"{name}_upper")
    return Value(
        name, label, unit=RATE_UNIT, limits=limits, limits_shown=limits_shown, derived_from=(count,), shown=shown
    )


def _percent(name: str, label: Message, *, count: str, shown: bool) -> Value:
    return Value(name, label, unit="%", decimals=2, derived_from=(count,), shown=shown)


def _table(
    name: str, title: Message, rows: pl.DataFrame, columns: Sequence[Column], strata: Strata, options: RateOptions
) -> Table:
    all_columns = [*map(Stratum, strata.by), *columns]
    return Table(name, title, rows, all_columns, totals=strata.totals, confidence=options.confidence)
