"""Runs `survival`: follows the patients, estimates each stratum's curve, and presents them."""

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.survival.common.ages import age_group_number
from oncoreg_methods.survival.common.exclusions import Exclusion
from oncoreg_methods.survival.common.follow_up import FollowUp
from oncoreg_methods.survival.survival import presentation
from oncoreg_methods.survival.survival.options import SurvivalOptions
from oncoreg_methods.survival.survival.standards import AgeStandard, Weights
from oncoreg_methods.survival.survival.tables import Estimates

_OUTSIDE_THE_STANDARD = Exclusion(message("not of the standard's ages"), is_by_design=True)


def run(registry: Registry, options: SurvivalOptions) -> Result:
    standard = AgeStandard.read(options.standard, registry, options.ages) if options.standard else None
    follow_up = _read_follow_up(registry, options, standard)
    weights = standard.weights_by_stratum(follow_up.strata, registry, options.ages) if standard else {}
    estimates = _estimate(follow_up, weights, options)
    notes = follow_up.notes()
    if standard:
        notes += standard.notes(follow_up.strata)
    return presentation.result(estimates, follow_up, notes, options)


def _read_follow_up(registry: Registry, options: SurvivalOptions, standard: AgeStandard | None) -> FollowUp:
    follow_up = FollowUp.read(
        registry,
        options,
        horizon=options.longest_time if options.needs_life_table else None,
        further_exclusions={_OUTSIDE_THE_STANDARD: age_group_number(standard.weights).is_null()} if standard else {},
        needs_causes=options.split_deaths == "cause",
    )
    if standard:
        follow_up.records.require_cuts(standard.bounds, "--standard")
    return follow_up


def _estimate(follow_up: FollowUp, weights_by_stratum: dict[int, Weights], options: SurvivalOptions) -> Estimates:
    from oncoreg_methods.survival.survival.estimates import StratumEstimates

    life_table = follow_up.life_table
    closing_date = follow_up.closing_date if options.estimator == "hakulinen" else None  # finding it takes a pass
    estimates = Estimates()
    compared = {}
    for stratum, cases in follow_up:
        of_stratum = StratumEstimates(cases, options, life_table, weights_by_stratum.get(stratum), closing_date)
        estimates.curves[stratum] = of_stratum.survival()
        if options.split_deaths:
            estimates.crude_probabilities[stratum] = of_stratum.crude_probabilities()
        if options.used_step:
            estimates.intervals[stratum] = of_stratum.intervals()
        if options.compare:
            compared[stratum] = of_stratum.patients
        del of_stratum  # so that two strata of millions are not held at once
    if options.compare:
        from oncoreg_methods.survival.survival.comparison import tests_across

        estimates.tests = tests_across(options.compare, compared, follow_up.strata)
    return estimates


METHOD = Method(
    "survival",
    SurvivalOptions,
    run,
    summary=message("Net, relative and observed survival"),
    reference=message(
        "Pohar Perme, Stare and Estève 2012, Biometrics 68:113. Corazziari et al. 2004, Eur J Cancer 40:2307."
    ),
)
