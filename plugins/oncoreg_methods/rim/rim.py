"""The method `rim`: incidence for years and areas that no registry has reached, with the help of their deaths."""

import polars as pl

from oncoreg import Method, Registry, Result, Statement, dashed
from oncoreg_methods.rim import presentation
from oncoreg_methods.rim.options import RimOptions
from oncoreg_methods.rim.tables import CAUTIONS

_RATIO = "Cases are deaths times a ratio by year, age and area. After the last registered year, its year effect"
_HOW = {
    "auto": "The last five registered years' rates are moved by a forecast of their trend, which that of the deaths "
    "informs as far as the two have gone together. An area without a registry gets the registries' rates, moved by its "
    "own mortality as far as mortality explains the differences between registries.",
    "baseline": "The age-specific rates of the last five registered years are applied to the target's population.",
    "c1": f"{_RATIO} stays as in that year.",
    "c3": f"{_RATIO} is the mean of the last three.",
    "c5": f"{_RATIO} is the mean of the last five.",
    "linear": f"{_RATIO} goes on along the line from the first year to the last.",
    "quadratic": f"{_RATIO} goes on as a parabola.",
    "smoothing": "Cases are deaths times the ratio of all cases to all deaths, smoothed exponentially.",
    "brown": "Cases are deaths times the ratio of all cases to all deaths, with Brown's linear smoothing.",
}


def run(registry: Registry, options: RimOptions) -> Result:
    from oncoreg_methods.rim.estimation import Estimation

    done = Estimation(registry, options)
    data = done.data
    tables = presentation.tables(done, options)
    notes = [
        *data.notes,
        CAUTIONS,
        *[_QUADRATIC] * ("quadratic" in (options.estimator, *options.override.values())),
    ]
    if "site" in options.totals:
        notes.append(f"'{done.totals.ALL_SITES}' is the sum of: {', '.join(own.name for own in done.totals.parts)}.")
    notes += [
        f"{key}: {estimator} was chosen by an expert. {options.reason}" for key, estimator in options.override.items()
    ]
    projects = options.estimator not in ("auto", "baseline") and done.years.last > data.deaths.years[-1]
    estimates = (
        pl.concat(done.estimates).unique(["region", "sex", "site", "year", "age_from"], keep="first")
        if done.estimates and not options.by_covariates
        else None
    )
    return Result(
        tables,
        presentation.figures(tables[0].rows, done, options),
        notes,
        scope=f"{data.scope} · estimated for {dashed(done.years)} · {registry.standard(options.standard).title}",
        method_note=f"{_HOW[options.estimator]}{' Later deaths are projected by NORDPRED.' * projects} "
        f"Limits are percentiles of {options.replicates:,} draws of the count that would be registered.",
        statements=[
            Statement(
                "rim",
                f"Cases estimated for {done.years.last}",
                where=pl.col("year") == done.years.last,
                figure="predicted",
            )
        ],
        estimates=estimates,
        estimate_notes=[_INCOMPLETE] * tables[0].rows["asr"].has_nulls() + [_SHARED_OUT] * done.shares_out,
    )


_INCOMPLETE = "Rows without an estimate by age, such as those by smoothing, are missing from any total."
_SHARED_OUT = (
    "Registries were estimated together and have the same rates, so do not compare them. "
    "For each one's own estimate, run rim by region."
)
_QUADRATIC = "The quadratic scenario did by far the worst in every back-test. Take care where it departs from the rest."


METHOD = Method(
    "rim",
    RimOptions,
    run,
    summary="Incidence from mortality, for the present year or areas without a registry",
    reference="Redondo Sánchez 2019. Elías Vidal 2018.",
)
