"""How the cases of one stratum differ by their mode of detection."""

import numpy as np
import polars as pl

from oncoreg import message, normal_quantile, reason, row_notes
from oncoreg_methods.common.frames import FIT_NOTES
from oncoreg_methods.screening.common.detection import MODE, StratumCases
from oncoreg_methods.screening.lead_time.observed import Observed
from oncoreg_methods.screening.lead_time.options import LeadTimeOptions
from oncoreg_methods.screening.numerics.fisher import fisher_p
from oncoreg_methods.survival.common.ages import age_group

_OTHER_MODES = ("interval", "clinical", "unknown")
MODES = ("screen", *_OTHER_MODES)
_BEYOND_FOLLOW_UP = reason("beyond-follow-up", "Beyond the end of follow-up").about("survival")


def survival_by_mode(stratum_cases: StratumCases, screen_detected: Observed, confidence: float) -> list[pl.DataFrame]:
    """A part for each mode that has cases."""
    parts = [_survival_rows("screen", screen_detected, confidence)]
    for mode in _OTHER_MODES:
        if sample := stratum_cases.sample(mode):
            parts.append(_survival_rows(mode, Observed.of(sample, screen_detected.times), confidence))
    return parts


def _survival_rows(mode: str, observed: Observed, confidence: float) -> pl.DataFrame:
    curve, patients = observed.curve, observed.sample.patients
    lower, upper = curve.limits(normal_quantile(confidence), "loglog", is_capped=True)
    rows = pl.DataFrame(
        {
            "detection": mode,
            "time": observed.times,
            "at_risk": curve.at_risk,
            "deaths": curve.deaths,
            "survival": curve.survival,
            "lower": lower,
            "upper": upper,
            "patients": len(patients),
            "censored": 100 * (1 - patients.died.mean()),
            "median_follow_up": np.median(patients.exit),
        }
    )
    return rows.with_columns(pl.when(pl.col("survival").is_nan()).then(row_notes(_BEYOND_FOLLOW_UP)).alias(FIT_NOTES))


def characteristics(cases: pl.DataFrame, options: LeadTimeOptions) -> list[pl.DataFrame]:
    """A part for each variable, with the counts by level and mode."""
    cause = pl.col("died_of_cancer").replace_strict({True: "cancer", False: "other"}, default="unknown")
    levels_by_variable = {
        message("Age"): age_group(options.age_groups),
        message("Stage"): pl.col("covariate:stage"),
        message("Vital status"): pl.col("died_of_any").replace_strict({True: "dead", False: "alive"}),
        message("Cause of death"): pl.when("died_of_any").then(cause),
    }
    parts = []
    for variable, level in levels_by_variable.items():
        counts = _counts_by_mode(cases, level)
        parts.append(
            counts.with_columns(variable=pl.lit(str(variable)), p=_screen_against_others(counts, options.seed))
        )
    return parts


def _counts_by_mode(cases: pl.DataFrame, level: pl.Expr) -> pl.DataFrame:
    counts = cases.group_by(level=level).agg((pl.col(MODE) == mode).sum().alias(mode) for mode in MODES)
    leading_number = pl.col("level").str.extract(r"^(\d+)").cast(pl.Int64)  # so that ages 5-14 come before 15-44
    return counts.drop_nulls("level").sort(leading_number, "level", nulls_last=True)


def _screen_against_others(counts: pl.DataFrame, seed: int) -> float:
    """Fisher's p, without the unknown level and the unknown mode."""
    known = counts.filter(pl.col("level") != "unknown")
    table = known.select("screen", symptomatic=pl.col("interval") + pl.col("clinical"))
    return fisher_p(table.to_numpy().astype(np.int64), seed)
