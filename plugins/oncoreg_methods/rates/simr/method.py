"""The steps of `simr`: choose the study and its reference, compute the ratios, and present them."""

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.rates.simr import presentation
from oncoreg_methods.rates.simr.comparison import choose_comparison
from oncoreg_methods.rates.simr.options import SimrOptions
from oncoreg_methods.rates.simr.ratios import observed_and_expected


def run(registry: Registry, options: SimrOptions) -> Result:
    comparison = choose_comparison(registry, options)
    rows = observed_and_expected(comparison, options)
    return Result(
        [presentation.table(rows, comparison.study, options)],
        presentation.figures(comparison.study, options),
        [*comparison.study.notes, *presentation.cautions(comparison, options)],
        scope=presentation.scope(comparison),
        method_note=presentation.method_note(comparison, options),
    )


METHOD = Method(
    "simr",
    SimrOptions,
    run,
    summary=message("Standardised incidence or mortality ratio against other years or regions"),
    reference=message("Esteban Etchamendi 2010 (SART, SIMR module). Garwood 1936, Biometrika 28:437."),
)
