"""Runs `screening-simulation`. Its steps need NumPy, and so are imported late."""

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.screening.screening_simulation.options import SimulationOptions


def run(registry: Registry, options: SimulationOptions) -> Result:
    from oncoreg_methods.screening.common.corrections import chosen_corrections
    from oncoreg_methods.screening.screening_simulation import presentation
    from oncoreg_methods.screening.screening_simulation.inputs import read_inputs
    from oncoreg_methods.screening.screening_simulation.replicates import simulate

    inputs = read_inputs(registry, options)
    names = [name for name in options.corrections if name != "none"]
    corrections = chosen_corrections(names, options.dependence, registry.extensions("correction"))
    simulation = simulate(inputs, corrections, options, registry.progress)
    return presentation.result(simulation, inputs, corrections, options)


METHOD = Method(
    "screening-simulation",
    SimulationOptions,
    run,
    summary=message("Simulated screening, and each correction against the truth"),
    reference=message("Roso Llorach 2011."),
    needs_store=False,
)
