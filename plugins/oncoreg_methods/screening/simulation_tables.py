"""The tables of `screening-simulation`."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from oncoreg import Column, Stratum, Table, Text, Value, age_groups
from oncoreg_methods.common.columns import RATE_UNIT
from oncoreg_methods.screening.inputs import AGES, GROUPS
from oncoreg_methods.screening.replicates import BORN, LEAD_BINS, YEARS, Replicates

_SCENARIO = Stratum("scenario")
_LINES = 50
_MEASURES = {
    "incident_cases": "Cases",
    "mean_sojourn": "Mean sojourn, years",
    "cancer_death_pct": "Died of the cancer, %",
    "mean_lead_time": "Mean lead time, years",
    "screen_detected": "Screen-detected cases",
    "interval_cases": "Interval cases",
    "programme_sensitivity_pct": "Sensitivity of the programme, %",
    "mean_sojourn_screen": "Mean sojourn of the screen-detected",
    "mean_sojourn_interval": "Mean sojourn of interval cases",
    "mean_sojourn_not_screen": "Mean sojourn of all not screen-detected",
    "cancer_deaths_averted": "Cancer deaths averted",
    "overdiagnosed": "Overdiagnosed cases",
}


def tables(done: Replicates) -> list[Table]:
    options, moments = done.history.options, done.moments

    def table(
        name: str, title: str, parts: Iterable[dict[str, object]], *columns: Column, across: str | None = None
    ) -> Table:
        return Table(name, title, pl.concat(map(pl.DataFrame, parts)), columns, across=across)

    def each(key: str, name: str, labels: dict[int, object]) -> Iterable[dict[str, object]]:
        return (
            {"scenario": own, name: values, "mean": moments.mean((own, key)), "sd": moments.sd((own, key))}
            for own, values in labels.items()
        )

    scenarios, spread = options.schedules, [Value("mean", decimals=2), Value("sd", "SD", decimals=2)]
    cases = [Value("mean", "Cases"), Value("sd", "SD")]
    measures = each("measures", "measure", dict.fromkeys(scenarios, done.measures))
    made = [
        table(
            "scenarios",
            "Each measure by scenario",
            measures,
            _SCENARIO,
            Stratum("measure", labels=_MEASURES),
            *spread,
            across="scenario",
        ),
        table(
            "exams",
            "Cases found at each exam",
            each("exams", "age", dict(scenarios)),
            _SCENARIO,
            Stratum("age"),
            *cases,
        ),
        table(
            "lead_times",
            f"Cases by whole years of lead time, the last {LEAD_BINS} or more",
            each("lead_times", "lead_time", dict.fromkeys(scenarios, range(LEAD_BINS + 1))),
            _SCENARIO,
            Stratum("lead_time", "Whole years of lead time"),
            *cases,
        ),
    ]
    if done.corrections:
        keys = [(key[0], key[2]) for key in moments.sums if key[1:2] == ("curve",)]
        curves = [
            {"scenario": own, "curve": name, "time": YEARS.astype(int), "survival": moments.mean((own, "curve", name))}
            for own, name in keys
        ]
        errors = [
            {"scenario": own, "curve": name}
            | dict(zip(("rmse", "bias"), moments.mean((own, "error", name)), strict=True))
            | {f"survival_{time}": moments.mean((own, "curve", name))[time] for time in (5, 10, 20)}
            for own, name in keys
        ]
        values = [Value(f"survival_{time}", f"At {time} years", decimals=3) for time in (5, 10, 20)]
        values += [Value("rmse", "RMSE", decimals=3), Value("bias", decimals=3, is_signed=True)]
        made.insert(1, table("errors", "Each curve against the truth", errors, _SCENARIO, Stratum("curve"), *values))
        made.append(
            table(
                "curves",
                "Survival",
                curves,
                _SCENARIO,
                Stratum("curve"),
                Stratum("time", "Years"),
                Value("survival", decimals=3),
            )
        )
    return [*made, *_inputs(done), _life_lines(done), *([_cohort(done)] if options.cohort else [])]


def _inputs(done: Replicates) -> list[Table]:
    inputs, (cases, deaths) = done.history.inputs, done.moments.mean("cohort")
    women = done.history.options.cohort_size - np.append(0, (cases + deaths).cumsum()[:-1])
    rates = {"incidence": 1e5 * inputs.incidence, "mortality": 1e5 * inputs.mortality}
    rows = pl.DataFrame({"age": AGES, **rates, "women": women, "cases": cases, "other_deaths": deaths})
    columns = [*(Value(name, unit=RATE_UNIT) for name in rates), *map(Value, ("women", "cases", "other_deaths"))]
    time = (YEARS[:, None] - inputs.starts).clip(0, np.diff(inputs.starts, append=np.inf))
    labels = [str(ages) for ages in age_groups(GROUPS)]
    survival = pl.DataFrame(
        {
            "age": np.repeat(labels, YEARS.size),
            "time": np.tile(YEARS, len(GROUPS)),
            "survival": np.exp(-inputs.hazards @ time.T).ravel(),
        }
    )
    return [
        Table("ages", "The cohort by age", rows, [Stratum("age"), *columns], shown=False),
        Table(
            "cancer_survival",
            "Survival from the cancer",
            survival,
            [Stratum("age"), Stratum("time", "Years"), Value("survival", decimals=3)],
            shown=False,
        ),
    ]


def _life_lines(done: Replicates) -> Table:
    women = next(iter(done.first.values())).drop_nulls()
    women = women.sample(min(_LINES, women.height), seed=done.history.options.seed)
    labels = {"onset_age": "Age", "detection_age": "Preclinical", "clinical_age": "Lead time", "death_age": "Clinical"}
    columns = [
        *(Value(name, label) for name, label in labels.items()),
        Text("detection"),
        Text("of_cancer", "Died of the cancer"),
    ]
    return Table("life_lines", "Some simulated women", women, columns, shown=False)


def _cohort(done: Replicates) -> Table:
    options = done.history.options
    (women,) = done.first.values()
    age, lived = pl.col("detection_age").floor().cast(pl.Int64), pl.col("death_age") - pl.col("detection_age")
    is_dead = lived <= options.follow_up
    rows = women.select(
        id=pl.format("simulated-{}", pl.int_range(1, pl.len() + 1)),
        sex=pl.lit(options.sex),
        age=age,
        year=BORN + age,
        site=pl.lit("C50" if options.sites == ["Breast"] else options.sites[0]),
        detection="detection",
        follow_up=lived.clip(upper_bound=options.follow_up),
        status=pl.when(is_dead).then(pl.lit("dead")).otherwise(pl.lit("alive")),
        cause=pl.when(is_dead).then(pl.col("of_cancer").replace_strict({True: "cancer", False: "other"})),
        onset_age="onset_age",
        clinical_age="clinical_age",
    )
    return Table("cohort", "One simulated cohort", rows, list(map(Text, rows.columns)), shown=False)
