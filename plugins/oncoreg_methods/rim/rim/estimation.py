"""Runs the chosen estimator for every stratum, area and year, and gathers the rows of the tables."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from oncoreg import Registry, Years, detail
from oncoreg_methods.rim.common.estimators.by_name import Estimators
from oncoreg_methods.rim.common.estimators.estimate import KnownData
from oncoreg_methods.rim.common.inputs import Area, Inputs, Labels
from oncoreg_methods.rim.common.predictions import Row, Standards, predict
from oncoreg_methods.rim.common.strata import each_stratum, to_learn_from
from oncoreg_methods.rim.common.totals import Totals
from oncoreg_methods.rim.numerics.regional_data import RegionalData
from oncoreg_methods.rim.rim.estimates import Estimates
from oncoreg_methods.rim.rim.fits import Fits
from oncoreg_methods.rim.rim.options import RimOptions

FURTHER_STANDARDS = ("segi", "europe1976", "europe2013")  # those of the theses, in the table `standards`
_NOT_A_SUM = detail("parts-do-not-add-up", "Its registries are estimated together, so it is not the sum of their rows")


@dataclass
class Estimation:
    years: Years
    totals: Totals
    estimates: Estimates
    fits: Fits = field(default_factory=Fits)
    predictions: list[Row] = field(default_factory=list)
    series: list[Row] = field(default_factory=list)  # of the cases and deaths that were observed
    registered_years: list[Row] = field(default_factory=list)  # by region


def estimate(registry: Registry, inputs: Inputs, options: RimOptions) -> Estimation:
    estimation = Estimation(_target_years(inputs), Totals(inputs), Estimates(inputs))
    standards = {name: registry.standard(name).weights for name in FURTHER_STANDARDS}
    standards["asr"] = registry.standard(options.standard).weights
    for labels, data in each_stratum(registry, inputs, estimation.years):
        _estimate_stratum(estimation, labels, data, inputs, standards, options)
    for total_labels, total in estimation.totals:
        estimation.predictions.append(total_labels | total.as_row(options.confidence, standards) | {"estimator": "sum"})
    return estimation


def _target_years(inputs: Inputs) -> Years:
    """By default the years after the cases, up to the last with deaths; for other regions, that last year alone."""
    options = inputs.options
    if options.target_years:
        return options.target_years
    last_death_year = inputs.deaths.years[-1]
    if options.target_regions:
        return Years(last_death_year, last_death_year)
    last_case_year = inputs.cases.years[-1]
    if options.years:
        last_case_year = min(last_case_year, options.years.last)
    return Years(last_case_year + 1, max(last_death_year, last_case_year + 1))


def _estimate_stratum(
    estimation: Estimation,
    labels: Labels,
    data: RegionalData,
    inputs: Inputs,
    standards: Standards,
    options: RimOptions,
) -> None:
    learnt_from = to_learn_from(data, inputs)
    estimators = Estimators(KnownData(learnt_from, options, list(labels.values())))
    override = options.overridden_estimator(labels)
    estimator = override or options.estimator
    choice = {"estimator": estimator, "reason": options.reason if override else None}

    for area in inputs.areas:
        area_labels = {**labels, "region": area.name}
        estimation.series += _observed_series(area_labels, data, area, estimation.years)
        data_cautions = inputs.cautions(labels, area)
        for year in estimation.years.each():
            prediction = predict(estimators, estimator, area, year, data.cases)
            prediction.data_cautions = data_cautions
            if prediction.estimate:
                estimation.estimates.add(labels, data, area, year, prediction.estimate, data_cautions)
                if prediction.estimate.is_pooled and "region" in options.by:
                    prediction.notes.append(_NOT_A_SUM)
            row_labels = {**area_labels, "year": year}
            estimation.predictions.append(row_labels | prediction.as_row(options.confidence, standards) | choice)
            estimation.totals.add(row_labels, prediction)

    estimation.fits.add(labels, estimators, estimator, estimation.years.last)
    if not estimation.registered_years:  # the first stratum stands for all
        estimation.registered_years = _registered_years(learnt_from)


def _observed_series(labels: Labels, data: RegionalData, area: Area, target_years: Years) -> Iterator[Row]:
    """A target year has a row even if nothing was observed, to hold its prediction."""
    yearly_cases = data.cases[area.regions].sum(axis=(0, 1)).round(6)
    yearly_deaths = data.deaths[area.regions].sum(axis=(0, 1)).round(6)
    for year, cases, deaths in zip(data.years.tolist(), yearly_cases, yearly_deaths, strict=True):
        if year in target_years.each() or np.isfinite(cases) or np.isfinite(deaths):
            yield {**labels, "year": year, "observed": cases, "deaths": deaths}


def _registered_years(data: RegionalData) -> list[Row]:
    years_with_cases = np.isfinite(data.cases[:, 0]).sum(axis=1)
    return [{"region": name, "years": int(years)} for name, years in zip(data.regions, years_with_cases, strict=True)]
