"""What any trend may have to say of its series."""

from collections.abc import Iterable

from oncoreg import Note, caution, reason, runs

FEWEST_YEARS = 3  # a line through two points leaves nothing to estimate its error from
TOO_FEW_YEARS = reason("too-few-years", "A trend needs rates for at least 3 years")
NO_EVENTS = reason("no-events", "No events")


def years_left_out(years: Iterable[int]) -> Note:
    return caution("years-without-rate", "The trend leaves out {years}, for want of a rate", years=runs(years))


def no_limits_for_estimates(column: str) -> Note:
    """Estimates lie on their model's curve, so their scatter about a trend is no measure of its error."""
    return reason("trend-of-estimates", "A trend in estimated counts has no limits").about(column, "p")
