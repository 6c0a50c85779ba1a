"""The method `prevalence-simulation`: prevalence from a target's incidence and a reference's survival."""

from typing import TYPE_CHECKING, Any

import polars as pl

from oncoreg import Column, Count, Method, Registry, Result, Stratum, Table, Text, Value
from oncoreg_methods.common.columns import RATE_UNIT
from oncoreg_methods.common.frames import stacked
from oncoreg_methods.prevalence import layout
from oncoreg_methods.prevalence.options import SimulationOptions
from oncoreg_methods.prevalence.reading import each_day, populations

if TYPE_CHECKING:
    from oncoreg_methods.prevalence.runs import Simulation

_NUMBERS = ("closed_form", "mean", "sd", "median", "lower", "upper", "counted")
_MODELS: dict[str, Any] = {"stratum": pl.UInt32, "age": pl.String, "distribution": pl.String}
_MODELS |= dict.fromkeys(("lambda", "rho", "aic", "r_squared"), pl.Float64)
_BIASED = ("empirical", "mirror-exponential", "mirror-uniform")


def run(registry: Registry, options: SimulationOptions) -> Result:
    from oncoreg_methods.prevalence.runs import Simulation

    options = options.changed(replicates=0) if options.simulator == "formula" else options
    parts = []
    for own in each_day(options):
        done = Simulation(registry, own)
        strata = done.strata
        found = stacked(done.counts, _NUMBERS)
        parts.append(layout.with_population(strata, found, populations(registry, strata, own, done.views.bands)))
    rows = layout.over_the_days(parts, strata)
    varied = _varied(options)
    per_person = pl.col("per_person")
    rows = rows.with_columns(
        proportion=pl.col("mean") * per_person,
        proportion_lower=pl.col("lower") * per_person,
        proportion_upper=pl.col("upper") * per_person,
        simulator=pl.lit(options.simulator),
        varied=pl.lit(varied),
    )
    tables = layout.tables("prevalence", "Simulated prevalence", rows, _columns(rows), strata, options)
    tables += [_models(done)] * bool(done.models) + ([_cohort(done)] if options.cohort else [])
    reference = done.follow_up
    notes = [*strata.notes, *(reference.notes() if reference else ())]
    if options.simulator in _BIASED:
        notes.append(
            "This simulator takes censored times for times of death, and is biased. It is there for comparison."
        )
    if reference and len(reference.strata.years) > options.duration + 5 and not options.follow_up_years:
        notes.append(
            "Survival is pooled over many years. If it has improved, this counts too few: see --follow-up-years."
        )
    if options.source != "cases":
        notes.append("Observed cases are used for the years that have them.")
    survival = f"the reference ({reference.strata.scope})" if reference else "the parameters given"
    return Result(
        [*tables, *([reference.table()] if reference else [])],
        layout.figures("prevalence", "mean", strata, options, "counted" if rows["counted"].count() else None),
        list(dict.fromkeys(notes)),
        scope=f"{strata.scope} · {layout.on_days(options)}",
        method_note=(
            f"The target's cases survive as in {survival}, by the simulator {options.simulator}. Tumours are counted, "
            "not persons. "
            + (
                f"Limits are percentiles of {options.replicates:,} replicates, in which these vary: {varied}."
                if options.replicates
                else "The numbers are the closed form of incidence times survival."
            )
        ),
    )


def _varied(options: SimulationOptions) -> str:
    names = {"survival": "the survival curves", "incidence": "the number of cases"}
    varied = {*options.varied, *["incidence"] * bool(options.incidence_draws)} - (
        {"survival"} if options.parameters else set()
    )
    return (
        ", ".join(["who survives", *(text for name, text in names.items() if name in varied)])
        if options.replicates
        else "nothing"
    )


def _columns(rows: pl.DataFrame) -> list[Column]:
    has = {name: rows[name].count() > 0 for name in ("median", "population", "counted")}
    limits = ("proportion_lower", "proportion_upper")
    return [
        Value("mean", "Prevalent, mean", limits=("lower", "upper"), is_prediction=True, limits_shown=has["median"]),
        Value("median", shown=has["median"]),
        Value("sd", "SD", shown=False),
        Value("closed_form", shown=False),
        Count("counted", "Prevalent, counted", shown=has["counted"]),
        Value(
            "proportion",
            unit=RATE_UNIT,
            limits=limits,
            is_prediction=True,
            shown=has["population"],
            limits_shown=has["median"],
        ),
        Value("population", decimals=0, derived_from=(), shown=False),
        *(Text(name, shown=False) for name in ("simulator", "varied")),
    ]


def _models(done: "Simulation") -> Table:
    strata = done.strata
    rows = strata.rows.drop("note").join(
        pl.DataFrame(done.models, _MODELS).fill_nan(None), on="stratum", maintain_order="left_right"
    )
    columns = [
        Text("distribution", shown=rows["distribution"].count() > 0),
        *(
            Value(name, label, decimals=1 if name == "aic" else 3, shown=rows[name].count() > 0)
            for name, label in (("lambda", "lambda"), ("rho", "rho"), ("aic", "AIC"), ("r_squared", "r²"))
        ),
    ]
    by = [*map(Stratum, strata.by), Stratum("age", "Age at diagnosis")]
    return Table("models", "The survival groups", rows, [*by, *columns], totals=strata.totals, shown=columns[0].shown)


def _cohort(done: "Simulation") -> Table:
    from oncoreg_methods.prevalence.cohorts import COLUMNS

    strata = done.strata
    empty = pl.DataFrame(schema={"stratum": pl.UInt32} | dict.fromkeys(COLUMNS, pl.Date) | {"status": pl.String})
    is_total = [
        pl.col(name).is_in(list(values)) & (pl.col(name).n_unique() > 1) for name, values in strata.totals.items()
    ]
    rows = strata.rows.filter(~pl.any_horizontal(False, *is_total)).drop("note")
    rows = rows.join(
        pl.concat([empty, *(own for own in done.cohorts if own.width > 1)], how="diagonal"),
        on="stratum",
        maintain_order="left_right",
    )
    rows = rows.with_columns(
        id=pl.format("simulated-{}", pl.int_range(1, pl.len() + 1)),
        sex=pl.col("population_sex").replace("both", "unknown"),
        site=pl.col("site") if "site" in strata.by else pl.lit(strata.sites[0].name),
    )
    names = dict.fromkeys(["id", *strata.by, "sex", "site", *COLUMNS])
    return Table("cohort", "One simulated cohort", rows, list(map(Text, names)), shown=False)


METHOD = Method(
    "prevalence-simulation",
    SimulationOptions,
    run,
    summary="Prevalence in another area or year, by simulating cohorts",
    reference="Cayssials da Cunha 2015.",
)
