"""Fits one series as the options of `joinpoint` say, and gives its rows of each table."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import polars as pl

from oncoreg import runs
from oncoreg_methods.trends import segments
from oncoreg_methods.trends.joinpoint_options import JoinpointOptions
from oncoreg_methods.trends.segments import Changes, Series

_MOST_FITS = 2e10  # about a minute's work
Row = dict[str, Any]


@dataclass
class Fitted:
    notes: list[str] = field(default_factory=list)
    segments: list[Row] = field(default_factory=list)
    averages: list[Row] = field(default_factory=list)
    models: list[Row] = field(default_factory=list)
    tests: list[Row] = field(default_factory=list)
    points: list[Row] = field(default_factory=list)


def fit(rates: pl.DataFrame, options: JoinpointOptions) -> Fitted:
    """`rates` are one stratum's, as in `Yearly`."""
    found = Fitted()
    usable = rates.drop_nulls(["asr", *["asr_se"] * (options.weights == "precision")])
    if 0 < usable.height < rates.height:
        lacking = rates.join(usable, on="year", how="anti")["year"]
        found.notes.append(f"The trend leaves out {runs(lacking)}, for want of a rate")
    if obstacle := _obstacle(usable, options):
        found.notes.append(obstacle)
        return found
    times, values, se = usable.select((pl.col("year") + pl.col("year_to")) / 2, "asr", "asr_se").to_numpy().T
    weights = (values / se) ** 2 if options.weights == "precision" else np.ones_like(values)
    series = Series(times, np.log(values), weights, options.min_points)
    most = _most(series, options)
    if most > series.most_joinpoints():
        found.notes.append(f"{times.size} rates are too few for {most} joinpoints")
        return found
    if series.placings(most) * (options.permutations if options.permutes else 300) > _MOST_FITS:
        found.notes.append(f"{most} joinpoints have too many placings: allow fewer, or raise --min-points")
        return found

    curves = segments.best_curves(series, most)
    number = most if options.joinpoints is not None else min(range(most + 1), key=lambda each: curves[each].bic)
    if options.permutes:
        number, tests = segments.permutation_tests(
            series, curves, options.permutations, options.test_level, options.seed
        )
        found.tests = [asdict(test) for test in tests]
    curve, changes = curves[number], Changes.of(series, curves[number])

    def change(start: float, end: float) -> Row:
        values = changes.over(start, end, options.confidence)
        return dict(
            zip(
                ("start", "end", "apc", "lower", "upper", "p", "joinpoints"), (start, end, *values, number), strict=True
            )
        )

    found.segments = [change(*edges) for edges in zip(changes.edges, changes.edges[1:], strict=False)]
    found.averages = [change(times[0], times[-1])]
    for span in options.average_over:
        is_inside = times[0] <= span.first < span.last <= times[-1]
        outside = {
            "start": span.first,
            "end": span.last,
            "why": f"An average needs a range within {times[0]:g}-{times[-1]:g}",
        }
        found.averages.append(change(span.first, span.last) if is_inside else outside)
    found.models = [
        {"joinpoints": each, "at": ", ".join(f"{times[place]:g}" for place in own.joinpoints) or None}
        | {"sse": own.sse, "bic": own.bic, "chosen": "yes" if each == number else "no"}
        for each, own in enumerate(curves)
    ]
    found.points = [
        {"year": year, "fitted": value, "is_joinpoint": place in curve.joinpoints}
        for place, (year, value) in enumerate(zip(usable["year"], np.exp(curve.fitted), strict=True))
    ]
    if not changes.degrees_of_freedom:
        found.notes.append("So many joinpoints leave no years to take the limits from")
    return found


def _most(series: Series, options: JoinpointOptions) -> int:
    if options.joinpoints is not None:
        return options.joinpoints
    usual = min((series.times.size - 2) // 5, 3)
    # One more point than the segments need, so that the limits can be had.
    room = min(series.most_joinpoints(), (series.times.size - 3) // 3)
    return min(usual if options.max_joinpoints is None else options.max_joinpoints, room)


def _obstacle(rates: pl.DataFrame, options: JoinpointOptions) -> str | None:
    if rates.height < 3:
        return "A trend needs rates for at least 3 years"
    if (rates["asr"] == 0).all():
        return "No events"
    if (rates["asr"] < 0).any():
        return "A rate is negative: mend the table"
    if (rates["asr"] == 0).any():
        return "Some years have no events, and zero has no logarithm: try eapc with the model poisson"
    if options.weights == "precision" and (rates["asr_se"] <= 0).any():
        return "A standard error is not above zero: mend it, or use --weights equal"
    return None
