"""How the cases differ by their mode of detection."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.special import gammaln

from oncoreg import normal_quantile
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.screening.detection import MODE, Detected
from oncoreg_methods.screening.options import LeadTimeOptions
from oncoreg_methods.survival.common.ages import age_group

MODES = ("screen", "interval", "clinical", "unknown")
_TABLES = 9999


def survival_by_mode(detected: Detected, times: Floats, options: LeadTimeOptions) -> Iterator[pl.DataFrame]:
    for mode in MODES:
        if sample := detected.sample(mode):
            curve, patients = sample.observed(times), sample.patients
            lower, upper = curve.limits(normal_quantile(options.confidence), "loglog", is_capped=True)
            columns = {"time": times, "at_risk": curve.at_risk, "deaths": curve.deaths, "survival": curve.survival}
            yield pl.DataFrame(columns | {"lower": lower, "upper": upper}).with_columns(
                detection=pl.lit(mode),
                patients=len(patients),
                censored=100 * (1 - patients.died.mean()),
                median_follow_up=np.median(patients.exit),
                why=pl.when(pl.col("survival").is_nan()).then(pl.lit("Beyond the end of follow-up")),
            )


def characteristics(cases: pl.DataFrame, options: LeadTimeOptions) -> pl.DataFrame:
    """Counts by level and mode. The test is of the screen-detected against interval and clinical cases."""
    cause = pl.col("died_of_cancer").replace_strict({True: "cancer", False: "other"}, default="unknown")
    variables = {
        "Age": age_group(options.age_groups),
        "Stage": pl.col("covariate:stage"),
        "Vital status": pl.col("died_of_any").replace_strict({True: "dead", False: "alive"}),
        "Cause of death": pl.when("died_of_any").then(cause),
    }
    parts = []
    for name, level in variables.items():
        counts = (
            cases.group_by(level=level)
            .agg((pl.col(MODE) == mode).sum().alias(mode) for mode in MODES)
            .drop_nulls("level")
        )
        counts = counts.sort(pl.col("level").str.extract(r"^(\d+)").cast(pl.Int64), "level", nulls_last=True)
        known = counts.filter(pl.col("level") != "unknown").select(
            "screen", other=pl.col("interval") + pl.col("clinical")
        )
        parts.append(
            counts.with_columns(variable=pl.lit(name), p=fisher_p(known.to_numpy().astype(np.int64), options.seed))
        )
    return pl.concat(parts)


def fisher_p(table: Integers, seed: int) -> float:
    """Of a table with two columns: exact for two rows, and else from random tables with its margins."""
    table = table[table.sum(axis=1) > 0]
    rows, first = table.sum(axis=1), int(table[:, 0].sum())
    if len(rows) < 2 or first in (0, rows.sum()):
        return np.nan

    def likelihood(column: Integers) -> Floats:
        return np.asarray(-(gammaln(column + 1) + gammaln(rows - column + 1)).sum(axis=-1))

    own = likelihood(table[:, 0]) + 1e-7
    if len(rows) > 2:
        drawn = np.random.default_rng(seed).multivariate_hypergeometric(rows, first, _TABLES)
        return (int((likelihood(drawn) <= own).sum()) + 1) / (_TABLES + 1)
    top = np.arange(max(0, first - rows[1]), min(first, rows[0]) + 1)
    each = likelihood(np.column_stack([top, first - top]))
    chances = np.exp(each - each.max())
    return float(chances[each <= own].sum() / chances.sum())
