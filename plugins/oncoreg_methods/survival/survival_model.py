"""The method `survival-model`: parametric curves of observed or cause-specific survival."""

from collections.abc import Sequence

import polars as pl

from oncoreg import (
    Column,
    Count,
    Curves,
    Figure,
    Lines,
    Method,
    Registry,
    Result,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
)
from oncoreg_methods.survival.common.follow_up import FollowUp
from oncoreg_methods.survival.common.options import ModelOptions
from oncoreg_methods.survival.common.presentation import Parts, labelled, numbered

_NUMBERS = ("patients", "deaths", "mu", "sigma", "mu_se", "lambda", "rho", "log_likelihood", "aic", "r_squared")
_AXES = {
    "exponential": "The cumulative hazard H against time",
    "weibull": "ln H against ln time",
    "loglogistic": "ln(exp(H) − 1) against ln time",
    "lognormal": "The normal quantile of 1 − exp(−H) against ln time",
}


def run(registry: Registry, options: ModelOptions) -> Result:
    from oncoreg_methods.survival.model_fits import POINTS, fitted_models

    follow_up = FollowUp.read(registry, options)
    models: Parts = {}
    points: Parts = {}
    for stratum, cases in follow_up:
        models[stratum], points[stratum] = fitted_models(cases, options)
    strata = follow_up.strata
    keys: dict[str, Sequence[str]] = {"distribution": options.distributions, "fit": options.fits}
    rows = labelled(strata, numbered(models, _NUMBERS, list(keys)), keys)
    is_best = pl.col("aic") == pl.col("aic").min().over("stratum")
    rows = rows.with_columns(best=pl.when(is_best).then(pl.lit("yes")).when(~is_best).then(pl.lit("no")))
    by = [*map(Stratum, strata.by), Stratum("distribution"), Stratum("fit")]
    drawn = labelled(strata, numbered(points, POINTS, list(keys))).drop("note")
    tables = [
        Table("models", "Fitted models", rows, [*by, *_columns(options)], totals=strata.totals),
        Table(
            "best",
            "The best model, by AIC",
            rows.filter(best="yes"),
            [*by[:-2], Text("distribution"), *_columns(options)[:-1]],
            totals=strata.totals,
        ),
        follow_up.table(),
        Table("curves", "Curves", drawn, [*by, *_point_columns()], totals=strata.totals, shown=False),
    ]
    return Result(
        tables,
        _figures(strata, options),
        follow_up.notes(),
        scope=strata.scope,
        method_note=(
            f"The time T in years to death from {options.deaths_from} follows "
            "ln T = mu + sigma W. With lambda = exp(−mu / sigma) and rho = 1 / sigma, survival is exp(−lambda t^rho) "
            "for the Weibull and 1 / (1 + lambda t^rho) for the log-logistic. The lowest AIC marks the best of these "
            "models, which may still fit badly: compare it with the Kaplan-Meier curve."
        ),
    )


def _columns(options: ModelOptions) -> list[Column]:
    def value(name: str, label: str, decimals: int = 3, shown: bool = True) -> Value:
        return Value(name, label, decimals=decimals, is_signed=True, derived_from=("deaths",), shown=shown)

    is_ml = "ml" in options.fits
    return [
        Count("patients"),
        Count("deaths"),
        *(value(name, name) for name in ("mu", "sigma", "lambda", "rho")),
        value("mu_se", "", shown=False),
        value("log_likelihood", "Log-likelihood", 1, is_ml),
        value("aic", "AIC", 1, is_ml),
        value("r_squared", "r²", shown="graphical" in options.fits),
        Text("best", shown=is_ml),
    ]


def _point_columns() -> list[Column]:
    survival = Value("survival", decimals=3, limits=("lower", "upper"), derived_from=("at_risk",))
    axes = [Value("x", "Time, transformed"), Value("y", "Hazard, transformed", derived_from=("at_risk",))]
    return [Stratum("time", "Years"), Count("at_risk"), survival, Value("fitted", decimals=3), *axes, Value("line")]


def _figures(strata: Strata, options: ModelOptions) -> list[Figure]:
    leading = strata.leading_rows(options.top)
    several = ["fit"] * (len(options.fits) > 1)
    curves = Curves(
        "curves",
        "The fitted curves over Kaplan-Meier",
        value="survival",
        fitted="fitted",
        x="time",
        series=["distribution"],
        panels=[*strata.varying, *several],
        where=leading,
        caption="The dark line and its band are Kaplan-Meier's.",
    )
    lines = Lines(
        "curves",
        "Straight-line plots",
        value="y",
        fitted="line",
        x="x",
        series=several,
        panels=[*strata.varying, "distribution"],
        where=leading,
        caption="A distribution suits where its points lie straight. "
        + " ".join(
            f"{name.capitalize()}: {_AXES[name][0].lower()}{_AXES[name][1:]}." for name in options.distributions
        ),
    )
    return [curves, lines]


METHOD = Method(
    "survival-model",
    ModelOptions,
    run,
    summary="Exponential, Weibull, log-logistic and log-normal survival",
    reference="Cayssials da Cunha 2015. Davidson-Pilon 2019, J Open Source Softw 4:1317 (lifelines).",
)
