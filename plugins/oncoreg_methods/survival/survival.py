"""The method `survival`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import (
    Method,
    Registry,
    Result,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    message,
)
from oncoreg_methods.common.columns import p_value
from oncoreg_methods.survival import presentation, standards
from oncoreg_methods.survival.common.exclusions import Exclusion
from oncoreg_methods.survival.common.follow_up import FollowUp, as_patients
from oncoreg_methods.survival.common.options import SurvivalOptions
from oncoreg_methods.survival.common.presentation import Parts
from oncoreg_methods.survival.common.times import years_until

if TYPE_CHECKING:
    from oncoreg_methods.survival.numerics.patients import Patients


def run(registry: Registry, options: SurvivalOptions) -> Result:
    from oncoreg_methods.survival.estimates import Estimates

    weights = standards.weights_of(options.standard, registry, options.ages) if options.standard else {}
    follow_up = FollowUp.read(
        registry,
        options,
        horizon=max(options.times) if options.is_relative or options.split_deaths == "life-table" else None,
        further_exclusions={
            Exclusion(message("not of the standard's ages"), is_by_design=True): standards.group_of(weights).is_null()
        }
        if weights
        else {},
        needs_causes=options.split_deaths == "cause",
    )
    follow_up.records.require_cuts([age for own in weights for age in (own.first, own.last + 1)], "--standard")
    strata = follow_up.strata
    estimates = Estimates(options, follow_up.life_table, weights)
    by_site = standards.names_by_site(options.standard, strata, registry) if options.standard else {}
    weights_by_name = {name: standards.weights_of(name, registry, options.ages) for name in set(by_site.values())}
    sites = strata.rows["site"] if "site" in strata.by else [strata.sites[0].name] * strata.rows.height
    curves: Parts = {}
    crude: Parts = {}
    intervals: Parts = {}
    compared: dict[int, Patients] = {}
    for stratum, cases in follow_up:
        if by_site:
            estimates = replace(estimates, weights=weights_by_name[by_site[sites[stratum]]])
        if options.estimator == "hakulinen" and follow_up.closing_date:
            until = pl.max_horizontal(pl.min_horizontal(years_until(follow_up.closing_date, options), "end"), "exit")
            cases = cases.with_columns(potential=pl.when("died").then(until).otherwise("exit"))
        curves[stratum] = estimates.curve(cases)
        if options.split_deaths:
            crude[stratum] = estimates.crude(cases)
        if options.used_step:
            intervals[stratum] = estimates.life_table(cases)
        if options.compare:
            compared[stratum] = as_patients(cases)

    strata, notes = follow_up.strata, follow_up.notes()
    if options.standard and standards.is_by_site(options.standard, registry):
        notes += standards.notes_by_site(by_site)
    tests = [_tests(compared, strata, options.compare)] if options.compare else []
    *tables, drawn = presentation.tables(curves, crude, intervals, strata, options)
    return Result(
        [*tables, *tests, follow_up.table(), drawn],
        presentation.figures(strata, options),
        notes,
        scope=" · ".join([strata.scope, *presentation.qualifiers(options, follow_up.closed_on)]),
        method_note=presentation.method_note(options, estimates.interval),
        statements=[presentation.statement(options)],
    )


def _tests(patients: dict[int, "Patients"], strata: Strata, compare: str) -> Table:
    from oncoreg_methods.survival.numerics.rank_tests import rank_tests

    others = [name for name in strata.by if name != compare]
    apart = strata.rows.filter(~pl.col(compare).cast(pl.String).is_in([*strata.totals.get(compare, ()), "unknown"]))
    rows = []
    for labels, own in apart.group_by(others or pl.lit(0), maintain_order=True):
        groups = [patients[stratum] for stratum in own["stratum"] if stratum in patients]
        for test, values in zip(("log-rank", "Peto-Peto"), rank_tests(groups), strict=True) if groups else ():
            note = None if values[1] else "A test needs two groups that are apart and at risk, and a death"
            rows.append((*labels[: len(others)], test, len(groups), *values, note))
    types = {
        "test": pl.String,
        "groups": pl.Int64,
        "chi_square": pl.Float64,
        "df": pl.Int64,
        "p": pl.Float64,
        "note": pl.String,
    }
    frame = pl.DataFrame(rows, {name: strata.rows.schema[name] for name in others} | types, orient="row")
    columns = [
        Text("groups"),
        Value("chi_square", "Chi-square", decimals=2),
        Text("df", "df"),
        p_value(),
    ]
    totals = {name: values for name, values in strata.totals.items() if name != compare}
    return Table(
        "tests",
        f"Tests of equal survival by {compare}",
        frame,
        [*map(Stratum, [*others, "test"]), *columns],
        totals=totals,
    )


METHOD = Method(
    "survival",
    SurvivalOptions,
    run,
    summary="Net, relative and observed survival",
    reference="Pohar Perme, Stare and Estève 2012, Biometrics 68:113. Corazziari et al. 2004, Eur J Cancer 40:2307.",
)
