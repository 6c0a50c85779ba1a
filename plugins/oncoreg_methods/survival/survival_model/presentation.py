"""The tables, charts and wording of `survival-model`."""

from collections.abc import Mapping

import polars as pl

from oncoreg import Column, Curves, Figure, Lines, Result, Strata, Stratum, Table, Text, Value, joined, message
from oncoreg_methods.common.frames import stack_strata
from oncoreg_methods.survival.common.follow_up import FollowUp
from oncoreg_methods.survival.common.presentation import (
    AT_RISK,
    DEATHS,
    PATIENTS,
    TIME,
    for_estimated_strata,
    for_every_stratum,
)
from oncoreg_methods.survival.survival_model.options import SurvivalModelOptions

_DISTRIBUTIONS = {
    "exponential": message("exponential"),
    "weibull": message("weibull"),
    "loglogistic": message("loglogistic"),
    "lognormal": message("lognormal"),
}
_AXES = {
    "exponential": message("Exponential: the cumulative hazard H against time."),
    "weibull": message("Weibull: ln H against ln time."),
    "loglogistic": message("Loglogistic: ln(exp(H) − 1) against ln time."),
    "lognormal": message("Lognormal: the normal quantile of 1 − exp(−H) against ln time."),
}
_DISTRIBUTION = Stratum("distribution", message("Distribution"), labels=_DISTRIBUTIONS)
_FIT = Stratum("fit", message("Fit"), labels={"ml": message("ml"), "graphical": message("graphical")})


def result(
    models: Mapping[int, pl.DataFrame],
    points: Mapping[int, pl.DataFrame],
    follow_up: FollowUp,
    options: SurvivalModelOptions,
) -> Result:
    strata = follow_up.strata
    return Result(
        [*_model_tables(models, strata, options), follow_up.table(), _curve_table(points, strata)],
        _figures(strata, options),
        follow_up.notes(),
        scope=strata.scope,
        method_note=message(
            "The time T in years to death from {cause} follows ln T = mu + sigma W. With lambda = exp(−mu / sigma) and "
            "rho = 1 / sigma, survival is exp(−lambda t^rho) for the Weibull and 1 / (1 + lambda t^rho) for the "
            "log-logistic. The lowest AIC marks the best of these models, which may still fit badly: compare it with "
            "the Kaplan-Meier curve.",
            cause=options.deaths_from,
        ),
    )


def _model_tables(models: Mapping[int, pl.DataFrame], strata: Strata, options: SurvivalModelOptions) -> list[Table]:
    """All the models, and the best of each stratum."""
    numbers = _model_columns(options)
    estimates = stack_strata(models, [column.name for column in numbers], ["distribution", "fit"])
    rows = for_every_stratum(strata, estimates, {"distribution": options.distributions, "fit": options.fits})
    is_best = pl.col("aic") == pl.col("aic").min().over("stratum")  # empty for a graphical fit, which has no AIC
    rows = rows.with_columns(best=pl.when(is_best).then(pl.lit("yes")).when(~is_best).then(pl.lit("no")))
    labels = [Stratum(name) for name in strata.by]
    best = Text(
        "best", message("Best"), shown="ml" in options.fits, labels={"yes": message("yes"), "no": message("no")}
    )
    distribution = Text("distribution", message("Distribution"), labels=_DISTRIBUTIONS)
    return [
        Table(
            "models",
            message("Fitted models"),
            rows,
            [*labels, _DISTRIBUTION, _FIT, *numbers, best],
            totals=strata.totals,
        ),
        Table(
            "best",
            message("The best model, by AIC"),
            rows.filter(best="yes"),
            [*labels, distribution, *numbers],
            totals=strata.totals,
        ),
    ]


def _model_columns(options: SurvivalModelOptions) -> list[Column]:
    def value(name: str, label: str = "", *, decimals: int = 3, shown: bool = True) -> Value:
        return Value(name, label, decimals=decimals, is_signed=True, derived_from=("deaths",), shown=shown)

    has_likelihood = "ml" in options.fits
    return [
        PATIENTS,
        DEATHS,
        value("mu", message("mu")),
        value("sigma", message("sigma")),
        value("lambda", message("lambda")),
        value("rho", message("rho")),
        value("mu_se", shown=False),
        value("log_likelihood", message("Log-likelihood"), decimals=1, shown=has_likelihood),
        value("aic", message("AIC"), decimals=1, shown=has_likelihood),
        value("r_squared", message("r²"), shown="graphical" in options.fits),
    ]


def _curve_table(points: Mapping[int, pl.DataFrame], strata: Strata) -> Table:
    """What the charts draw. The notes are on the models."""
    numbers = [
        TIME,
        AT_RISK,
        Value("survival", message("Survival"), decimals=3, limits=("lower", "upper"), derived_from=("at_risk",)),
        Value("fitted", message("Fitted"), decimals=3),
        Value("x", message("Time, transformed")),
        Value("y", message("Hazard, transformed"), derived_from=("at_risk",)),
        Value("line", message("Line")),
    ]
    stacked = stack_strata(points, [name for column in numbers for name in column.names], ["distribution", "fit"])
    rows = for_estimated_strata(strata, stacked).drop("row_notes")
    columns = [*map(Stratum, strata.by), _DISTRIBUTION, _FIT, *numbers]
    return Table("curves", message("Curves"), rows, columns, totals=strata.totals, shown=False)


def _figures(strata: Strata, options: SurvivalModelOptions) -> list[Figure]:
    leading_sites = strata.leading_rows(options.top)
    fit_if_several = ["fit"] if len(options.fits) > 1 else []
    curves = Curves(
        "curves",
        message("The fitted curves over Kaplan-Meier"),
        value="survival",
        fitted="fitted",
        x="time",
        series=["distribution"],
        panels=[*strata.varying, *fit_if_several],
        where=leading_sites,
        caption=message("The dark line and its band are Kaplan-Meier's."),
    )
    axes = [_AXES[distribution] for distribution in options.distributions]
    straight_lines = Lines(
        "curves",
        message("Straight-line plots"),
        value="y",
        fitted="line",
        x="x",
        series=fit_if_several,
        panels=[*strata.varying, "distribution"],
        where=leading_sites,
        caption=joined([message("A distribution suits where its points lie straight."), *axes]),
    )
    return [curves, straight_lines]
