"""The tables, chart and wording of `cox`."""

from collections.abc import Iterator

import polars as pl

from oncoreg import (
    Column,
    Count,
    Note,
    Result,
    Strata,
    Stratum,
    Table,
    Value,
    caution,
    detail,
    joined,
    message,
    row_notes,
)
from oncoreg_methods.common.columns import p_value
from oncoreg_methods.survival.common.follow_up import FollowUp
from oncoreg_methods.survival.common.presentation import for_estimated_strata
from oncoreg_methods.survival.common.ratios import ratio_forest, ratio_table, term_column, term_labels
from oncoreg_methods.survival.cox.options import CoxOptions

_TITLE = message("Hazard ratios")
_SIGNIFICANCE = 0.05
_CHANGES_WITH_TIME = pl.col("p") < _SIGNIFICANCE


def result(terms: pl.DataFrame, follow_up: FollowUp, options: CoxOptions) -> Result:
    strata = follow_up.strata
    checks = for_estimated_strata(strata, terms).drop_nulls("estimate").rename({"check_p": "p"})
    return Result(
        [
            ratio_table(terms, strata, options, _TITLE, message("Hazard ratio")),
            _check_table(checks, strata),
            follow_up.table(),
        ],
        [ratio_forest(strata, options, _TITLE)],
        [*follow_up.notes(), *_notes_on_checks(checks, options)],
        scope=strata.scope,
        method_note=message(
            "Cox's model of death from {cause}, with Efron's rule for ties. Each ratio is adjusted for the other "
            "covariates. The check sets each term's scaled Schoenfeld residuals against Kaplan-Meier's curve.",
            cause=options.deaths_from,
        ),
    )


def _check_table(checks: pl.DataFrame, strata: Strata) -> Table:
    changes = caution("hazards-not-proportional", "The ratio changes with time")
    rows = checks.with_columns(row_notes(pl.when(_CHANGES_WITH_TIME).then(row_notes(changes))))
    columns: list[Column] = [
        *map(Stratum, strata.by),
        term_column(checks),
        Count("deaths", message("Deaths"), shown=False),
        Value("chi_square", message("Chi-square"), decimals=2, derived_from=("deaths",)),
        p_value(("deaths",)),
    ]
    return Table("proportional_hazards", message("Check of proportional hazards"), rows, columns, totals=strata.totals)


def _notes_on_checks(checks: pl.DataFrame, options: CoxOptions) -> Iterator[Note]:
    if changing := term_labels(checks.filter(_CHANGES_WITH_TIME)):
        yield caution(
            "hazards-not-proportional",
            "The hazards are not proportional for {terms}, so such a ratio is an average over the follow-up.",
            terms=joined(changing.values(), ", "),
        ).with_advice(message("See the table proportional_hazards, and --stratify."))
    if options.follow_up_years:
        yield detail(
            "proportionality-unchecked",
            "Proportional hazards cannot be checked where patients enter late, as in the period approach.",
        )
