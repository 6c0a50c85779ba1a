"""Runs `survival-model`: follows the patients, fits each distribution to each stratum, and presents the models."""

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.survival.common.follow_up import FollowUp, as_patients
from oncoreg_methods.survival.survival_model import presentation
from oncoreg_methods.survival.survival_model.options import SurvivalModelOptions


def run(registry: Registry, options: SurvivalModelOptions) -> Result:
    from oncoreg_methods.survival.survival_model.fitting import fit_stratum

    follow_up = FollowUp.read(registry, options)
    models, points = {}, {}
    for stratum, cases in follow_up:
        models[stratum], points[stratum] = fit_stratum(as_patients(cases), options)
    return presentation.result(models, points, follow_up, options)


METHOD = Method(
    "survival-model",
    SurvivalModelOptions,
    run,
    summary=message("Exponential, Weibull, log-logistic and log-normal survival"),
    reference=message("Cayssials da Cunha 2015. Davidson-Pilon 2019, J Open Source Softw 4:1317 (lifelines)."),
)
