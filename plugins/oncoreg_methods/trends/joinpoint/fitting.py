"""Fits one series, with as many joinpoints as the options say or choose."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from oncoreg import plural, reason
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.trends.common.notes import FEWEST_YEARS, NO_EVENTS, TOO_FEW_YEARS
from oncoreg_methods.trends.common.yearly_rates import MID_YEAR
from oncoreg_methods.trends.joinpoint.options import JoinpointOptions
from oncoreg_methods.trends.numerics.joinpoint_regression import Curve, Series, best_curves
from oncoreg_methods.trends.numerics.permutation_tests import PermutationTest, permutation_tests
from oncoreg_methods.trends.numerics.segment_slopes import SegmentSlopes, segment_slopes

_MOST_BY_DEFAULT = 3
_MOST_FITS = 2e10  # about a minute's work
_FITS_PER_PLACING = 300  # without permutations: setting up a placing costs about as much as this many fits


@dataclass(frozen=True)
class SeriesFit:
    times: Floats
    curves: list[Curve]  # the best for each number of joinpoints, from 0 on
    joinpoints: int  # the number chosen
    tests: list[PermutationTest]
    segments: SegmentSlopes

    @property
    def curve(self) -> Curve:
        return self.curves[self.joinpoints]

    @property
    def fitted_rates(self) -> Floats:
        return np.exp(self.curve.fitted)


def fit_series(rates: pl.DataFrame, options: JoinpointOptions) -> SeriesFit:
    """`rates` are those of one stratum, and none is empty."""
    _require_logarithms(rates, options)
    series = _on_log_scale(rates, options)
    most = _most_joinpoints(series, options)
    _require_a_feasible_search(series, most, options)
    curves = best_curves(series, most)

    tests: list[PermutationTest] = []
    if options.joinpoints is not None:
        chosen = options.joinpoints
    elif options.permutes:
        chosen, tests = permutation_tests(series, curves, options.permutations, options.test_level, options.seed)
    else:
        chosen = min(range(most + 1), key=lambda number: curves[number].bic)
    return SeriesFit(series.times, curves, chosen, tests, segment_slopes(series, curves[chosen]))


def _require_logarithms(rates: pl.DataFrame, options: JoinpointOptions) -> None:
    """Enough rates that have one, and an error if they are to be weighted."""
    if rates.height < FEWEST_YEARS:
        raise NoFit(TOO_FEW_YEARS)
    if (rates["asr"] == 0).all():
        raise NoFit(NO_EVENTS)
    if (rates["asr"] < 0).any():
        raise NoFit(reason("negative-rate", "A rate is negative: mend the table"))
    if (rates["asr"] == 0).any():
        raise NoFit(
            reason("zero-rate", "Some years have no events, and zero has no logarithm: try eapc with the model poisson")
        )
    if options.weighs_by_precision and (rates["asr_se"] <= 0).any():
        raise NoFit(reason("no-standard-error", "A standard error is not above zero: mend it, or use --weights equal"))


def _on_log_scale(rates: pl.DataFrame, options: JoinpointOptions) -> Series:
    times, values, se = rates.select(MID_YEAR, "asr", "asr_se").to_numpy().T
    # By the delta method, the variance of a rate's logarithm is the square of its relative error.
    weights = (values / se) ** 2 if options.weighs_by_precision else np.ones_like(values)
    return Series(times, np.log(values), weights, options.min_points)


def _most_joinpoints(series: Series, options: JoinpointOptions) -> int:
    if options.joinpoints is not None:
        return options.joinpoints
    points = series.times.size
    wanted = options.max_joinpoints
    if wanted is None:
        # As in NCI's program: 1 from 7 years, 2 from 12 and 3 from 17.
        wanted = min((points - 2) // 5, _MOST_BY_DEFAULT)
    # A line takes two degrees of freedom and each joinpoint three more. One must be left for the limits.
    most_with_limits = (points - 3) // 3
    return min(wanted, series.most_joinpoints(), most_with_limits)


def _require_a_feasible_search(series: Series, most: int, options: JoinpointOptions) -> None:
    if most > series.most_joinpoints():
        too_few = plural(
            "{rates} rates are too few for {n} joinpoint",
            "{rates} rates are too few for {n} joinpoints",
            rates=series.times.size,
            n=most,
        )
        raise NoFit(reason("too-few-years", too_few))
    fits_per_placing = options.permutations if options.permutes else _FITS_PER_PLACING
    if series.placings(most) * fits_per_placing > _MOST_FITS:
        raise NoFit(
            reason(
                "too-many-placings",
                "{number} joinpoints have too many placings: allow fewer, or raise --min-points",
                number=most,
            )
        )
