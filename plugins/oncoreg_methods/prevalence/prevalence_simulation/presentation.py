"""The tables, charts and words of `prevalence-simulation`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import (
    Column,
    Count,
    Message,
    Result,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    caution,
    detail,
    joined,
    message,
    term,
)
from oncoreg_methods.common.columns import RATE_UNIT
from oncoreg_methods.common.frames import stack_strata
from oncoreg_methods.prevalence.common.presentation import (
    POPULATION,
    SIMULATOR_LABELS,
    STANDARD_DEVIATION,
    on_index_dates,
    prevalence_figures,
    prevalence_tables,
)
from oncoreg_methods.prevalence.prevalence_simulation.options import SimulationOptions
from oncoreg_methods.survival.common.follow_up import FollowUp

if TYPE_CHECKING:
    from oncoreg_methods.prevalence.prevalence_simulation.simulation import Simulation

_BIASED_SIMULATORS = ("empirical", "mirror-exponential", "mirror-uniform")
_YEARS_OF_LIKE_SURVIVAL = 5  # beyond the duration. Survival from further back may well be out of date
_COHORT_SCHEMA = pl.Schema(
    {"birth_date": pl.Date, "diagnosis_date": pl.Date, "status": pl.String, "exit_date": pl.Date}
)


def present(
    rows: pl.DataFrame,
    simulations: Mapping[int, "Simulation"],
    strata: Strata,
    follow_up: FollowUp | None,
    options: SimulationOptions,
) -> Result:
    """`simulations` and `strata` are those of the last index date. `follow_up` is the reference's, if it has one."""
    varied = _what_varies(options)
    rows = rows.with_columns(simulator=pl.lit(options.simulator), varied=pl.lit(str(varied)))
    tables = prevalence_tables(message("Simulated prevalence"), rows, _columns(rows, varied), strata, options)
    if any(simulation.models.height for simulation in simulations.values()):
        tables.append(_models_table(simulations, strata))
    if options.cohort:
        tables.append(_cohort_table(simulations, strata))
    if follow_up:
        tables.append(follow_up.table())
    return Result(
        tables,
        prevalence_figures("mean", strata, options, counted="counted" if rows["counted"].count() else None),
        _notes(strata, follow_up, options),
        scope=strata.scope.adding(on_index_dates(options)),
        method_note=_method_note(follow_up, varied, options),
    )


def _columns(rows: pl.DataFrame, varied: Message) -> list[Column]:
    has_replicates = rows["median"].count() > 0
    return [
        Value(
            "mean",
            message("Prevalent, mean"),
            limits=("lower", "upper"),
            is_prediction=True,
            limits_shown=has_replicates,
        ),
        Value("median", message("Median"), shown=has_replicates),
        STANDARD_DEVIATION,
        Value("closed_form", message("Closed form"), shown=False),
        Count("counted", message("Prevalent, counted"), shown=rows["counted"].count() > 0),
        Value(
            "proportion",
            message("Proportion"),
            unit=RATE_UNIT,
            limits=("proportion_lower", "proportion_upper"),
            is_prediction=True,
            shown=rows["population"].count() > 0,
            limits_shown=has_replicates,
        ),
        POPULATION,
        Text("simulator", message("Simulator"), shown=False, labels=SIMULATOR_LABELS),
        Text("varied", message("Varied"), shown=False, labels={str(varied): varied}),
    ]


def _models_table(simulations: Mapping[int, "Simulation"], strata: Strata) -> Table:
    parts = {stratum: simulation.models for stratum, simulation in simulations.items()}
    models = stack_strata(parts, numbers=["lambda", "rho", "aic", "r_squared"], texts=["distribution"])
    rows = strata.rows.select("stratum", *strata.by).join(models, on="stratum", maintain_order="left_right")
    has_distributions = rows["distribution"].count() > 0

    def value(name: str, label: Message, decimals: int) -> Value:
        return Value(name, label, decimals=decimals, shown=rows[name].count() > 0)

    columns = [
        *map(Stratum, strata.by),
        Stratum("age", message("Age at diagnosis")),
        Text("distribution", message("Distribution"), shown=has_distributions, labels=SIMULATOR_LABELS),
        value("lambda", message("lambda"), decimals=3),
        value("rho", message("rho"), decimals=3),
        value("aic", message("AIC"), decimals=1),
        value("r_squared", message("r²"), decimals=3),
    ]
    return Table("models", message("The survival groups"), rows, columns, totals=strata.totals, shown=has_distributions)


def _cohort_table(simulations: Mapping[int, "Simulation"], strata: Strata) -> Table:
    cases = stack_strata({stratum: simulation.cohort for stratum, simulation in simulations.items()})
    cases = pl.concat([pl.DataFrame(schema=_COHORT_SCHEMA), cases], how="diagonal")  # there may be no case at all
    # A total would write the cases of its parts a second time.
    is_total = [
        pl.col(name).is_in(list(totals)) & (pl.col(name).n_unique() > 1) for name, totals in strata.totals.items()
    ]
    labels = strata.rows.filter(~pl.any_horizontal(False, *is_total)).select("stratum", *strata.by, "population_sex")
    rows = labels.join(cases, on="stratum", maintain_order="left_right").with_columns(
        id=pl.format("simulated-{}", pl.int_range(1, pl.len() + 1)),
        sex=pl.col("population_sex").replace("both", "unknown"),
        site=pl.col("site") if "site" in strata.by else pl.lit(strata.sites[0].name),
    )
    columns = [
        Text("id", message("Id")),
        *(Text(name) for name in dict.fromkeys([*strata.by, "sex", "site"])),
        Text("birth_date", message("Birth date")),
        Text("diagnosis_date", message("Diagnosis date")),
        Text("status", message("Status"), labels={"alive": message("alive"), "dead": message("dead")}),
        Text("exit_date", message("Exit date")),
    ]
    return Table("cohort", message("One simulated cohort"), rows, columns, shown=False)


def _notes(strata: Strata, follow_up: FollowUp | None, options: SimulationOptions) -> list[str]:
    notes: list[str] = [*strata.notes]
    if follow_up:
        notes += follow_up.notes()
    if options.simulator in _BIASED_SIMULATORS:
        notes.append(
            caution(
                "biased-simulator",
                "This simulator takes censored times for times of death, and is biased. It is there for comparison.",
            )
        )
    has_many_years = follow_up and len(follow_up.strata.years) > options.duration + _YEARS_OF_LIKE_SURVIVAL
    if has_many_years and not options.follow_up_years:
        pooled = caution("survival-of-many-years", "Survival is pooled over many years.")
        notes.append(pooled.with_advice(message("If it has improved, this counts too few: see --follow-up-years.")))
    if options.source != "cases":
        notes.append(detail("observed-years-used", "Observed cases are used for the years that have them."))
    return list(dict.fromkeys(notes))  # the target and the reference may have the same ones


def _what_varies(options: SimulationOptions) -> Message:
    if not options.replicates:
        return message("nothing")
    varied = [message("who survives")]
    if options.survival_draws and not options.parameters:
        varied.append(message("the survival curves"))
    if options.poisson_cells != "none" or options.incidence_draws:
        varied.append(message("the number of cases"))
    return joined(varied, ", ")


def _method_note(follow_up: FollowUp | None, varied: Message, options: SimulationOptions) -> Message:
    if follow_up:
        on_survival = message(
            "The target's cases survive as in the reference ({scope}), by the simulator {simulator}.",
            scope=follow_up.strata.scope,
            simulator=term(options.simulator),
        )
    else:
        on_survival = message(
            "The target's cases survive as in the parameters given, by the simulator {simulator}.",
            simulator=term(options.simulator),
        )
    if options.replicates:
        on_limits = message(
            "Limits are percentiles of {replicates:,} replicates, in which these vary: {varied}.",
            replicates=options.replicates,
            varied=varied,
        )
    else:
        on_limits = message("The numbers are the closed form of incidence times survival.")
    return joined([on_survival, message("Tumours are counted, not persons."), on_limits])
