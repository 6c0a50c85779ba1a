"""The method `excess-hazard`: ratios of the mortality above the life table's."""

from itertools import pairwise
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import Column, Count, Method, Registry, Result, Stratum, Table, Text, Value, message, normal_quantile
from oncoreg_methods.common.frames import whole_numbers
from oncoreg_methods.common.words import in_years
from oncoreg_methods.survival.common import terms
from oncoreg_methods.survival.common.exclusions import Exclusion
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.common.options import ExcessOptions
from oncoreg_methods.survival.common.presentation import Parts, labelled, numbered
from oncoreg_methods.survival.numerics.time_grid import DIGITS

if TYPE_CHECKING:
    from oncoreg_methods.survival.numerics.life_table import LifeTable

_LABEL = "Excess hazard ratio"
_NONE = "No more died than the life table expects, here or in the reference"


def run(registry: Registry, options: ExcessOptions) -> Result:
    last = round(max(options.times), DIGITS)
    unfit = {Exclusion(message("no time at risk in the intervals"), is_by_design=True): pl.col("entry") >= last}
    follow_up = terms.read_follow_up(registry, options, options.covariates, last, unfit)
    assert follow_up.life_table
    ratios: Parts = {}
    baselines: Parts = {}
    for stratum, cases in follow_up:
        cases = cases.with_columns(
            died=pl.col("died") & (pl.col("exit") <= last), exit=pl.col("exit").clip(upper_bound=last)
        )
        design = terms.design(cases, options)
        estimates, baselines[stratum] = _fit(design, follow_up.life_table, options)
        ratios[stratum] = terms.with_estimates(design.terms, estimates)
    strata = follow_up.strata
    rows = labelled(
        strata, numbered(baselines, ["start", "end", "person_years", "at_risk", "deaths", "estimate", "se"])
    )
    margin = normal_quantile(options.confidence) * pl.col("se")
    rows = rows.with_columns(
        (100 * (pl.col("estimate") + sign * margin).exp()).alias(name)
        for name, sign in (("excess_hazard", 0), ("lower", -1), ("upper", 1))
    )
    columns: list[Column] = [
        *map(Stratum, [*strata.by, "start"]),
        Text("end"),
        Value("person_years", "Person-years", decimals=0),
        Count("at_risk", shown=False),
        Count("deaths"),
        Value(
            "excess_hazard",
            unit="per 100 person-years",
            decimals=2,
            limits=("lower", "upper"),
            derived_from=("deaths", "at_risk"),
        ),
    ]
    baseline = Table(
        "baseline",
        "Excess hazard at the reference levels",
        whole_numbers(rows, "start", "end"),
        columns,
        totals=strata.totals,
        confidence=options.confidence,
    )
    return Result(
        [terms.ratio_table(ratios, strata, options, _LABEL), baseline, follow_up.table()],
        [terms.forest(strata, options, _LABEL)],
        follow_up.notes(),
        scope=f"{strata.scope} · the first {in_years(last)}",
        method_note=(
            "The excess hazard is the patients' mortality less the life table's. It is fitted by Poisson regression, "
            "constant in each interval of follow-up and proportional between the levels of each covariate."
            + " The baseline holds each continuous covariate at its mean."
            * bool(options.continuous)
        ),
    )


def _fit(design: terms.Design, table: "LifeTable", options: ExcessOptions) -> tuple[pl.DataFrame, pl.DataFrame]:
    import numpy as np

    from oncoreg_methods.common.no_fit import NoFit
    from oncoreg_methods.survival.numerics import excess_hazard as excess

    patients, names = as_patients(design.cases), design.columns.columns
    edges = np.unique(np.round([0, *options.times], DIGITS))
    found = pl.DataFrame({"term": names}, {"term": pl.String})
    try:
        if not len(patients):
            raise NoFit("No deaths")
        columns = design.columns.to_numpy() if names else np.zeros((len(patients), 0))
        fit = excess.fit_excess_hazard(
            patients, columns, table.lines(patients).hazard(patients.exit, just_before=True), edges
        )
    except NoFit as reason:
        nothing = pl.lit(None, pl.Float64)
        return found.with_columns(estimate=nothing, se=nothing, why=pl.lit(str(reason))), pl.DataFrame()
    values = pl.DataFrame({"estimate": fit.coefficients, "se": fit.se}).fill_nan(None)
    values = values.with_columns(why=pl.when(pl.col("se").is_null()).then(pl.lit(_NONE)))
    at_risk = [((patients.entry < end) & (patients.exit > start)).sum() for start, end in pairwise(edges)]
    intervals = pl.DataFrame(
        {
            "start": edges[:-1],
            "end": edges[1:],
            "at_risk": np.array(at_risk, float),
            "person_years": fit.person_years,
            "deaths": fit.deaths,
        }
    )
    intervals = intervals.hstack(values[: intervals.height]).with_columns(
        why=pl.when(pl.col("person_years") == 0).then(pl.lit("Beyond the end of follow-up")).otherwise("why")
    )
    return found.hstack(values[intervals.height :]), intervals


METHOD = Method(
    "excess-hazard",
    ExcessOptions,
    run,
    summary="Ratios of excess mortality, by Poisson regression",
    reference="Dickman, Sloggett, Hills and Hakulinen 2004, Stat Med 23:51.",
)
