"""Runs the chosen estimator for every stratum, area and year of `rim`."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from oncoreg import Registry, Years
from oncoreg_methods.rim.options import SCENARIOS, RimOptions
from oncoreg_methods.rim.origins import Estimate, Origin
from oncoreg_methods.rim.panels import Panel
from oncoreg_methods.rim.reading import Area, Data
from oncoreg_methods.rim.results import STANDARDS, Row, Totals, check_overrides, drawn


@dataclass
class Estimation:
    registry: Registry
    options: RimOptions
    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))  # by table
    estimates: list[pl.DataFrame] = field(default_factory=list)
    shares_out: bool = False  # whether `estimates` give several registries one rate

    def __post_init__(self) -> None:
        registry, options = self.registry, self.options
        self.data = data = Data(registry, options)
        self.totals = Totals(data)
        check_overrides(data)
        last_case = min(data.cases.years[-1], options.years.last if options.years else 9999)
        later = Years(last_case + 1, max(data.deaths.years[-1], last_case + 1))
        self.years = options.target_years or (Years(*data.deaths.years[-1:] * 2) if options.target_regions else later)
        names = {"asr": options.standard} | {name: name for name in STANDARDS}
        standards = {column: registry.standard(name).weights for column, name in names.items()}
        strata = data.cases.rows.n_unique(data.by) if data.by else 1
        for done, (labels, whole) in enumerate(data.panels(self.years)):
            registry.progress(", ".join(labels.values()), done / strata)
            origin = Origin(data.learnt_from(whole), options, list(labels.values()))
            estimator, reason = options.estimator_for(labels, options.estimator)
            kept: set[tuple[int, int]] = set()
            for area in data.areas:
                own = labels | {"region": area.name}
                self._observed(own, whole, area)
                cautions = data.cautions(labels, area)
                for year in self.years.each():
                    found, estimate = drawn(origin, estimator, area, year, whole.cases)
                    if estimate and estimate.is_pooled and "region" in options.by:
                        found.notes.append("Its registries are estimated together, so it is not the sum of their rows")
                    found.cautions = cautions
                    row = found.row(standards, options.confidence) | {"estimator": estimator, "reason": reason}
                    self.rows["rim"].append(own | {"year": year} | row)
                    self.totals.add(own | {"year": year}, found)
                    cells = {(region, year) for region in area.regions}
                    is_stored_total = area.is_total and area.name in data.names
                    if estimate and estimate.has_ages and not is_stored_total and not cells <= kept:
                        self._keep(labels, whole, area, year, estimate, cautions)
                        self.shares_out |= estimate.is_pooled
                        kept |= cells
            self._describe(labels, origin, estimator)
        self.rows["rim"] += [
            dict(key) | found.row(standards, options.confidence) | {"estimator": "sum"}
            for key, found in self.totals.sums.items()
        ]

    def _observed(self, labels: Row, panel: Panel, area: Area) -> None:
        cases, deaths = (own[area.regions].sum(axis=(0, 1)).round(6) for own in (panel.cases, panel.deaths))
        self.rows["series"] += [
            labels | {"year": year, "observed": one, "deaths": other}
            for year, one, other in zip(panel.years.tolist(), cases, deaths, strict=True)
            if year in self.years.each() or np.isfinite(one) or np.isfinite(other)
        ]

    def _keep(self, labels: Row, panel: Panel, area: Area, year: int, estimate: Estimate, cautions: list[str]) -> None:
        cases, ages = self.data.cases, np.tile(panel.ages, (area.regions.size, 1))
        regions = np.repeat(np.array(panel.regions)[area.regions], len(panel.ages))
        sex = labels.get("sex") or cases.rows.filter(True, **labels)["population_sex"][0]
        cell = {"sex": sex, "site": labels.get("site", cases.sites[0].name), "year": year}
        self.estimates.append(
            pl.DataFrame(
                {
                    "region": regions,
                    "age_from": ages[:, 0],
                    "age_to": ages[:, 1],
                    "count": estimate.by_region.ravel(),
                    **cell,
                }
            ).with_columns(caution=pl.lit(". ".join(dict.fromkeys(cautions)) or None, pl.String))
        )

    def _describe(self, labels: Row, origin: Origin, estimator: str) -> None:
        registered = np.isfinite(origin.panel.cases[:, 0]).sum(axis=1)
        if not self.rows["registered"]:
            self.rows["registered"] = [
                {"region": name, "years": int(own)} for name, own in zip(origin.panel.regions, registered, strict=True)
            ]
        for search in list(origin.searches.values())[-1:]:
            self.rows["models"].append(labels | {"alpha": search.alpha, "least_squares_alpha": search.least_squares})
            self.rows["alphas"] += [
                labels | {"alpha": alpha, "error": error, "is_chosen": bool(alpha == search.alpha), "curve": curve}
                for curve, errors in (
                    ("Grid", search.errors),
                    (
                        "At the alpha of least squares",
                        0 * search.grid + np.interp(search.least_squares, search.grid, search.errors),
                    ),
                )
                for alpha, error in zip(search.grid, errors, strict=True)
            ]
        if estimator not in SCENARIOS or "ratio" not in vars(origin):
            return
        model = origin.ratio
        values, posterior = model.posterior.mean, model.posterior
        of_year, of_age = values[1 : model.degree + 1], values[model.degree + 1 :][: model.knots.size]
        self.rows["models"].append(
            labels
            | {"knots": " ".join(f"{knot:g}" for knot in model.knots), "cells": model.cells, "deviance": model.deviance}
            | {
                "coefficients": " ".join(f"{own:.6f}" for own in (values[0], *of_year, *of_age)),
                "dispersion": model.dispersion,
            }
            | {
                "sigma": posterior.weights @ posterior.sigma if model.areas.size else None,
                "without_deaths": 100 * model.share_without_deaths,
            }
        )
        years = range(model.first_year, max(self.years.last, model.first_year + model.span) + 1)
        self.rows["year_effects"] += [
            labels | {"estimator": scenario, "year": year, "effect": np.exp(model.year_terms(year, scenario) @ of_year)}
            for scenario in SCENARIOS
            for year in years
        ]
        effects = np.exp(np.maximum(model.ages[:, None] - model.knots, 0) @ of_age)
        self.rows["age_effects"] += [
            labels | {"age": age, "effect": own} for age, own in zip(model.ages, effects, strict=True)
        ]
