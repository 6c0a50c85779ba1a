"""Why a point of a survival curve is empty, or may mislead."""

import polars as pl

from oncoreg import caution, reason, row_notes
from oncoreg_methods.survival.common.presentation import BEYOND_FOLLOW_UP

_FEW_PATIENTS = 30
_FEW_AT_RISK = 10
_ESTIMATE = ("survival", "se", "lower", "upper")

_GAP = reason("nobody-at-risk", "For a time nobody was at risk").about(*_ESTIMATE)
_NO_LIMITS = reason("no-limits", "No deaths, and so no limits").about("lower", "upper")
_SMALL = caution("few-patients", "Unreliable: fewer than {n} patients", n=_FEW_PATIENTS).about(*_ESTIMATE)
_THIN = caution("few-at-risk", "Unreliable: at some time fewer than {n} were at risk", n=_FEW_AT_RISK).about(*_ESTIMATE)
_CUT_SHORT = caution("interval-incomplete", "Unreliable: nobody was followed to the end of this interval").about(
    *_ESTIMATE
)
_VAGUE = caution("dates-too-vague", "Unreliable: the dates are too vague for so short a time").about(*_ESTIMATE)
_BELOW_EXPECTED = caution("fewer-deaths-than-expected", "Fewer died than the life table expects")
_NO_PROBABILITIES = reason("beyond-follow-up", "Beyond the end of follow-up, or an age group is empty")


def survival_notes(cases: pl.DataFrame, on_age_groups: pl.Expr, days_per_year: float) -> pl.Expr:
    """For the points of one curve, in the order of time. A note on the age groups replaces one on all the patients."""
    survival, deaths, time = pl.col("survival"), pl.col("deaths"), pl.col("time")
    has_ended = (
        pl.when(pl.col("at_risk") > 0).then(row_notes(_GAP)).otherwise(row_notes(BEYOND_FOLLOW_UP.about(*_ESTIMATE)))
    )
    on_estimate = row_notes(
        pl.when(survival > 0, time > cases["exit"].max()).then(row_notes(_CUT_SHORT)),
        pl.coalesce(on_age_groups, _on_numbers(cases.height)),
        pl.when(deaths == 0).then(row_notes(_NO_LIMITS)),
        pl.when(survival > 1, deaths > 0).then(row_notes(_BELOW_EXPECTED.about(*_ESTIMATE))),
        pl.when(time < _shortest_reliable_time(cases, days_per_year)).then(row_notes(_VAGUE)),
    )
    return pl.when(survival.is_null()).then(pl.coalesce(on_age_groups, has_ended)).otherwise(on_estimate)


def crude_probability_notes() -> pl.Expr:
    of_cancer = pl.col("cancer")
    return (
        pl.when(of_cancer.is_null())
        .then(row_notes(_NO_PROBABILITIES))
        .when(of_cancer < 0)
        .then(row_notes(_BELOW_EXPECTED))
    )


def _on_numbers(patients: int) -> pl.Expr:
    if patients < _FEW_PATIENTS:
        return row_notes(_SMALL)
    # In a period few may be at risk early on, and that uncertainty stays in the rest of the curve.
    return pl.when(pl.col("at_risk").cum_min() < _FEW_AT_RISK).then(row_notes(_THIN))


def _shortest_reliable_time(cases: pl.DataFrame, days_per_year: float) -> float:
    """Deaths fall off fast after diagnosis, so that early on they are not spread evenly over a month or a year.

    A time must be three times as long as the doubt of a typical death, and over a year if most are dated by year.
    """
    days_in_doubt, share_by_year = cases.select(
        pl.col("days_in_doubt").filter("died").median(), pl.col("is_dated_by_year").filter("died").mean()
    ).row(0)
    shortest = 3 * float(days_in_doubt or 0) / days_per_year
    if share_by_year and share_by_year > 1 / 2:
        return max(shortest, 1.01)
    return shortest
