"""The tables that stay off the page: the simulator's inputs, and single women of its first cohort."""

import numpy as np
import polars as pl

from oncoreg import PER, Stratum, Table, Text, Value, age_groups, message
from oncoreg_methods.common.columns import RATE_UNIT
from oncoreg_methods.screening.common.presentation import CAUSE_LABELS, MODE_LABELS, STATUS_LABELS
from oncoreg_methods.screening.numerics.cohort_rates import AGE_GROUPS, AGES, AgeRates, CancerHazards
from oncoreg_methods.screening.screening_simulation.curves import YEARS
from oncoreg_methods.screening.screening_simulation.options import SimulationOptions
from oncoreg_methods.screening.screening_simulation.replicates import Simulation

_LIFE_LINES = 50
_YEAR_OF_BIRTH = 1950  # that of Roso Llorach's cohort
_AGE = Stratum("age", message("Age"))
_DETECTION = Text("detection", message("Detection"), labels=MODE_LABELS)


def ages(simulation: Simulation, rates: AgeRates, cohort_size: int) -> Table:
    cases, other_deaths = simulation.cases_by_age.mean, simulation.other_deaths_by_age.mean
    gone_by_birthday = np.append(0, (cases + other_deaths).cumsum()[:-1])
    rows = pl.DataFrame(
        {
            "age": AGES,
            "incidence": PER * rates.incidence,
            "mortality": PER * rates.mortality,
            "women": cohort_size - gone_by_birthday,
            "cases": cases,
            "other_deaths": other_deaths,
        }
    )
    columns = [
        _AGE,
        Value("incidence", message("Incidence"), unit=RATE_UNIT),
        Value("mortality", message("Mortality"), unit=RATE_UNIT),
        Value("women", message("Women")),
        Value("cases", message("Cases")),
        Value("other_deaths", message("Other deaths")),
    ]
    return Table("ages", message("The cohort by age"), rows, columns, shown=False)


def cancer_survival(hazards: CancerHazards) -> Table:
    rows = pl.concat(
        pl.DataFrame({"age": str(group), "time": YEARS, "survival": survival})
        for group, survival in zip(age_groups(AGE_GROUPS), hazards.survival(YEARS), strict=True)
    )
    columns = [_AGE, Stratum("time", message("Years")), Value("survival", message("Survival"), decimals=3)]
    return Table("cancer_survival", message("Survival from the cancer"), rows, columns, shown=False)


def life_lines(women: pl.DataFrame, seed: int) -> Table:
    """For a chart, in which the first label names the axis, and each other the stretch of life before that age."""
    with_whole_history = women.drop_nulls()  # which the overdiagnosed lack
    rows = with_whole_history.sample(min(_LIFE_LINES, with_whole_history.height), seed=seed)
    columns = [
        Value("onset_age", message("Age")),
        Value("detection_age", message("Preclinical")),
        Value("clinical_age", message("Lead time")),
        Value("death_age", message("Clinical")),
        _DETECTION,
        Text("of_cancer", message("Died of the cancer")),
    ]
    return Table("life_lines", message("Some simulated women"), rows, columns, shown=False)


def cases_to_load(women: pl.DataFrame, options: SimulationOptions) -> Table:
    """As `oncoreg load cases` reads them."""
    age = pl.col("detection_age").floor().cast(pl.Int64)
    years_lived = pl.col("death_age") - pl.col("detection_age")
    is_dead = years_lived <= options.follow_up
    rows = women.with_columns(
        id=pl.format("simulated-{}", pl.int_range(1, pl.len() + 1)),
        sex=pl.lit(options.sex),
        age=age,
        year=_YEAR_OF_BIRTH + age,
        site=pl.lit("C50" if options.sites == ["Breast"] else options.sites[0]),
        follow_up=years_lived.clip(upper_bound=options.follow_up),
        status=pl.when(is_dead).then(pl.lit("dead")).otherwise(pl.lit("alive")),
        cause=pl.when(is_dead).then(pl.col("of_cancer").replace_strict({True: "cancer", False: "other"})),
    )
    columns = [
        Text("id", message("Id")),
        Text("sex", message("Sex")),
        Text("age", message("Age")),
        Text("year", message("Year")),
        Text("site", message("Site")),
        _DETECTION,
        Text("follow_up", message("Follow up")),
        Text("status", message("Status"), labels=STATUS_LABELS),
        Text("cause", message("Cause"), labels=CAUSE_LABELS),
        Text("onset_age", message("Onset age")),
        Text("clinical_age", message("Clinical age")),
    ]
    return Table("cohort", message("One simulated cohort"), rows, columns, shown=False)
