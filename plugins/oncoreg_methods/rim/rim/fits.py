"""The rows that describe what was fitted: the ratio model with its effects, and the search for alpha."""

from dataclasses import dataclass, field

import numpy as np

from oncoreg import message
from oncoreg_methods.rim.common.estimators.alpha_search import AlphaSearch
from oncoreg_methods.rim.common.estimators.by_name import Estimators
from oncoreg_methods.rim.common.estimators.by_ratio import Fitted
from oncoreg_methods.rim.common.inputs import Labels
from oncoreg_methods.rim.common.options import SCENARIOS
from oncoreg_methods.rim.common.predictions import Row
from oncoreg_methods.rim.numerics.ratio import Ratio

_GRID_CURVE = message("Grid")
_LEAST_SQUARES_CURVE = message("At the alpha of least squares")


@dataclass
class Fits:
    models: list[Row] = field(default_factory=list)
    year_effects: list[Row] = field(default_factory=list)
    age_effects: list[Row] = field(default_factory=list)
    alphas: list[Row] = field(default_factory=list)

    def add(self, labels: Labels, estimators: Estimators, estimator: str, last_target_year: int) -> None:
        """After the stratum has been estimated."""
        if search := estimators.by_smoothing.last_search:
            self._add_search(labels, search)
        if estimator in SCENARIOS and isinstance(estimators.by_ratio.fitted, Fitted):
            self._add_ratio(labels, estimators.by_ratio.fitted.model, last_target_year)

    def _add_search(self, labels: Labels, search: AlphaSearch) -> None:
        self.models.append({**labels, "alpha": search.alpha, "least_squares_alpha": search.least_squares_alpha})
        # The second curve is a level line, to set the first against.
        least_squares_error = np.interp(search.least_squares_alpha, search.grid, search.errors)
        curves = {_GRID_CURVE: search.errors, _LEAST_SQUARES_CURVE: np.full(search.grid.size, least_squares_error)}
        self.alphas += [
            {**labels, "curve": str(curve), "alpha": alpha, "error": error, "is_chosen": bool(alpha == search.alpha)}
            for curve, errors in curves.items()
            for alpha, error in zip(search.grid, errors, strict=True)
        ]

    def _add_ratio(self, labels: Labels, model: Ratio, last_target_year: int) -> None:
        self.models.append(
            {
                **labels,
                "knots": " ".join(f"{knot:g}" for knot in model.knots),
                "coefficients": " ".join(f"{coefficient:.6f}" for coefficient in model.shared_coefficients),
                "cells": model.cells,
                "deviance": model.deviance,
                "dispersion": model.dispersion,
                "sigma": model.posterior.weights @ model.posterior.sigma if model.areas.size else None,
                "without_deaths": 100 * model.share_without_deaths,
            }
        )
        last_year = max(last_target_year, model.first_year + model.span)
        self.year_effects += [
            {**labels, "estimator": scenario, "year": year, "effect": model.year_effect(year, scenario)}
            for scenario in SCENARIOS
            for year in range(model.first_year, last_year + 1)
        ]
        self.age_effects += [
            {**labels, "age": age, "effect": effect}
            for age, effect in zip(model.ages, model.age_effects(), strict=True)
        ]
