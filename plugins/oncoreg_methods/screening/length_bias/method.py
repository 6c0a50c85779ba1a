"""Runs `length-bias`. Its steps need NumPy, and so are imported late."""

from oncoreg import Method, Registry, Result, message
from oncoreg_methods.screening.length_bias.options import LengthBiasOptions


def run(registry: Registry, options: LengthBiasOptions) -> Result:
    from oncoreg_methods.screening.length_bias import presentation
    from oncoreg_methods.screening.length_bias.fatalities import read_fatalities
    from oncoreg_methods.screening.length_bias.grid import relative_risks
    from oncoreg_methods.screening.length_bias.sizes import zelen_sizes

    fatalities = read_fatalities(registry, options)
    risks = relative_risks(fatalities.rows, options)

    # If the sojourn is exponential, the lead time has the same mean.
    mean_sojourn = options.mean_sojourn or fatalities.mean_lead_time
    sizes = zelen_sizes(registry, mean_sojourn, options) if mean_sojourn else None

    return presentation.result(fatalities, risks, sizes)


METHOD = Method(
    "length-bias",
    LengthBiasOptions,
    run,
    summary=message("How much of screening's advantage slow tumours could explain"),
    reference=message("Roso Llorach 2011, after Duffy et al. 2008 and Zelen 2004."),
    needs_store=False,
)
