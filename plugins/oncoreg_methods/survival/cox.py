"""The method `cox`: proportional hazards, by lifelines."""

import polars as pl

from oncoreg import Column, Count, Method, Registry, Result, Stratum, Table, Value
from oncoreg_methods.common.columns import p_value
from oncoreg_methods.survival.common import terms
from oncoreg_methods.survival.common.options import CoxOptions
from oncoreg_methods.survival.common.presentation import Parts, labelled, numbered

_LEVEL = 0.05


def run(registry: Registry, options: CoxOptions) -> Result:
    from oncoreg_methods.survival.cox_fit import fit_cox

    follow_up = terms.read_follow_up(registry, options, [*options.covariates, *options.stratify])
    parts: Parts = {}
    for stratum, cases in follow_up:
        design = terms.design(cases, options)
        parts[stratum] = terms.with_estimates(design.terms, fit_cox(design, options))
    strata = follow_up.strata
    checks = labelled(strata, numbered(parts, ["deaths", "estimate", "chi_square", "p"], ["term"])).drop_nulls(
        "estimate"
    )
    is_changing = pl.col("p") < _LEVEL
    checks = checks.with_columns(note=pl.when(is_changing).then(pl.lit("The ratio changes with time")))
    notes = follow_up.notes()
    if changing := checks.filter(is_changing)["term"].unique(maintain_order=True).to_list():
        notes.append(
            f"The hazards are not proportional for {', '.join(changing)}, so such a ratio is an average over the "
            "follow-up. See the table proportional_hazards, and --stratify."
        )
    if options.follow_up_years:
        notes.append("Proportional hazards cannot be checked where patients enter late, as in the period approach.")
    columns: list[Column] = [
        *map(Stratum, [*strata.by, "term"]),
        Count("deaths", shown=False),
        Value("chi_square", "Chi-square", decimals=2, derived_from=("deaths",)),
        p_value(("deaths",)),
    ]
    return Result(
        [
            terms.ratio_table(parts, strata, options, "Hazard ratio"),
            Table("proportional_hazards", "Check of proportional hazards", checks, columns, totals=strata.totals),
            follow_up.table(),
        ],
        [terms.forest(strata, options, "Hazard ratio")],
        notes,
        scope=strata.scope,
        method_note=(
            f"Cox's model of death from {options.deaths_from}, with Efron's "
            "rule for ties. Each ratio is adjusted for the other covariates. The check sets each term's scaled "
            "Schoenfeld residuals against Kaplan-Meier's curve."
        ),
    )


METHOD = Method(
    "cox",
    CoxOptions,
    run,
    summary="Hazard ratios from Cox's model",
    reference="Cox 1972, J R Stat Soc B 34:187. Davidson-Pilon 2019, J Open Source Softw 4:1317 (lifelines).",
)
