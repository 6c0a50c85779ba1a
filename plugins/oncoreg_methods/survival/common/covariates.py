"""The covariates of a regression: each patient's value, and the follow-up of those for whom all are known."""

from collections.abc import Sequence

import polars as pl

from oncoreg import Registry, message, term
from oncoreg_methods.survival.common.ages import age_group
from oncoreg_methods.survival.common.exclusions import Exclusion, Tests
from oncoreg_methods.survival.common.follow_up import FollowUp
from oncoreg_methods.survival.common.options import TermOptions


def covariate_value(name: str, options: TermOptions) -> pl.Expr:
    """A number, or a level as text. Empty if it is unknown."""
    if name == "age" and name in options.continuous:
        return pl.col("age")
    text = age_group(options.age_groups) if name == "age" else pl.col(f"covariate:{name}")
    if name in options.continuous:
        number = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
        return pl.when(number.is_finite()).then(number)
    return text if options.unknown == "level" else text.replace("unknown", None)


def follow_up_with(
    covariates: Sequence[str],
    registry: Registry,
    options: TermOptions,
    *,
    horizon: float | None = None,
    further_exclusions: Tests | None = None,
) -> FollowUp:
    tests = {_if_unknown(name, options): covariate_value(name, options).is_null() for name in covariates}
    tests |= further_exclusions or {}
    follow_up = FollowUp.read(registry, options, covariates, horizon=horizon, further_exclusions=tests)
    if "age" in covariates and "age" not in options.continuous:
        follow_up.records.require_cuts(options.age_groups, "--age-groups")
    return follow_up


def _if_unknown(name: str, options: TermOptions) -> Exclusion:
    if name in options.continuous:
        wording = message("unknown {name}, or not a number", name=term(name))
        return Exclusion(wording, remedy=message("Drop it from --continuous"))
    return Exclusion(message("unknown {name}", name=term(name)))
