"""Runs any estimator on one stratum. What several areas, years or estimators need is fitted once."""

import numpy as np

from oncoreg import caution, reason
from oncoreg_methods.common.arrays import Integers
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.rim.common.estimators.by_rates import ByRates
from oncoreg_methods.rim.common.estimators.by_ratio import ByRatio
from oncoreg_methods.rim.common.estimators.by_smoothing import BySmoothing
from oncoreg_methods.rim.common.estimators.estimate import Estimate, KnownData
from oncoreg_methods.rim.common.options import BY_RATES, SCENARIOS

RATIO_STANDS_IN = caution("ratio-stands-in", "No population, so the ratio model (c3) stands in")


class Estimators:
    def __init__(self, known: KnownData) -> None:
        self.known = known
        self.by_rates = ByRates(known)
        self.by_ratio = ByRatio(known)
        self.by_smoothing = BySmoothing(known)

    def estimate(self, estimator: str, regions: Integers, year: int) -> Estimate:
        """Raises NoFit if the data cannot bear one."""
        if estimator in SCENARIOS:
            return self.by_ratio.estimate(estimator, regions, year)
        if estimator not in BY_RATES:
            return self.by_smoothing.estimate(regions, year, is_linear=estimator == "brown")
        data = self.known.data
        if np.isfinite(data.people[regions, :, data.column(year)]).all():
            return self.by_rates.estimate(estimator, regions, year)
        if estimator == "baseline":
            raise NoFit(reason("no-target-population", "No population for {year}", year=year))
        estimate = self.by_ratio.estimate("c3", regions, year)
        estimate.notes.append(RATIO_STANDS_IN)
        return estimate
