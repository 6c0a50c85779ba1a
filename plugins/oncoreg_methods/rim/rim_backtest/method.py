"""Hides some registered cases, estimates them with each estimator, and scores the estimates."""

from oncoreg import Method, Registry, Result, dashed, message
from oncoreg_methods.rim.rim_backtest.options import BacktestOptions


def run(registry: Registry, options: BacktestOptions) -> Result:
    # These load NumPy and SciPy, which the other commands should not wait for.
    from oncoreg_methods.rim.common.inputs import Inputs
    from oncoreg_methods.rim.rim_backtest import figures, presentation
    from oncoreg_methods.rim.rim_backtest.estimation import estimate_hidden_cases

    if options.design == "leave-out" and "region" not in options.by:  # each hidden region needs rows of its own
        options = options.changed(by=[*options.by, "region"])
    inputs = Inputs(registry, options)
    backtest = estimate_hidden_cases(registry, inputs, options)

    tables = presentation.tables(inputs, backtest, options)
    return Result(
        tables,
        figures.figures(inputs, tables[0].rows, backtest.estimators, options),
        [*inputs.notes(), *presentation.NOTES],
        scope=inputs.scope().adding(message("{years} hidden", years=dashed(backtest.years))),
        method_note=presentation.method_note(backtest.years, options),
    )


METHOD = Method(
    "rim-backtest",
    BacktestOptions,
    run,
    summary=message("Error, bias and coverage of the estimators of incidence from mortality"),
    reference=message("Redondo Sánchez 2019. Elías Vidal 2018."),
)
