"""The tables that compare the scenarios, as means over the replicates."""

from collections.abc import Mapping

import polars as pl

from oncoreg import Stratum, Table, Value, message
from oncoreg_methods.screening.numerics.moments import Moments
from oncoreg_methods.screening.screening_simulation.curves import YEARS
from oncoreg_methods.screening.screening_simulation.replicates import LONGEST_LEAD_TIME, Scenario

Scenarios = Mapping[int, Scenario]

_SCENARIO = Stratum("scenario", message("Scenario"))
_CASES_AND_SD = [Value("mean", message("Cases")), Value("sd", message("SD"))]
_YEARS_SHOWN = (5, 10, 20)
_MEASURE_LABELS = {
    "incident_cases": message("Cases"),
    "mean_sojourn": message("Mean sojourn, years"),
    "cancer_death_pct": message("Died of the cancer, %"),
    "mean_lead_time": message("Mean lead time, years"),
    "screen_detected": message("Screen-detected cases"),
    "interval_cases": message("Interval cases"),
    "programme_sensitivity_pct": message("Sensitivity of the programme, %"),
    "mean_sojourn_screen": message("Mean sojourn of the screen-detected"),
    "mean_sojourn_interval": message("Mean sojourn of interval cases"),
    "mean_sojourn_not_screen": message("Mean sojourn of all not screen-detected"),
    "cancer_deaths_averted": message("Cancer deaths averted"),
    "overdiagnosed": message("Overdiagnosed cases"),
}


def measures(scenarios: Scenarios) -> Table:
    rows = pl.concat(
        _mean_and_sd(scenario.measures, scenario=number, measure=scenario.measure_names)
        for number, scenario in scenarios.items()
    )
    columns = [
        Stratum("scenario"),  # without a label, a page writes its name before each of its values
        Stratum("measure", message("Measure"), labels=_MEASURE_LABELS),
        Value("mean", message("Mean"), decimals=2),
        Value("sd", message("SD"), decimals=2),
    ]
    return Table("scenarios", message("Each measure by scenario"), rows, columns, across="scenario")


def exams(scenarios: Scenarios) -> Table:
    rows = pl.concat(
        _mean_and_sd(scenario.cases_by_exam, scenario=number, age=scenario.schedule.ages)
        for number, scenario in scenarios.items()
    )
    columns = [_SCENARIO, Stratum("age", message("Age")), *_CASES_AND_SD]
    return Table("exams", message("Cases found at each exam"), rows, columns)


def lead_times(scenarios: Scenarios) -> Table:
    rows = pl.concat(
        _mean_and_sd(scenario.cases_by_lead_time, scenario=number, lead_time=range(LONGEST_LEAD_TIME + 1))
        for number, scenario in scenarios.items()
    )
    columns = [_SCENARIO, Stratum("lead_time", message("Whole years of lead time")), *_CASES_AND_SD]
    title = message("Cases by whole years of lead time, the last {years} or more", years=LONGEST_LEAD_TIME)
    return Table("lead_times", title, rows, columns)


def errors(scenarios: Scenarios) -> Table:
    rows = []
    for number, scenario in scenarios.items():
        for curve, survival in scenario.survival.items():
            rmse, bias = scenario.rmse_and_bias[curve].mean
            at_years = {f"survival_{years}": survival.mean[years] for years in _YEARS_SHOWN}
            rows.append({"scenario": number, "curve": str(curve), **at_years, "rmse": rmse, "bias": bias})
    columns = [
        _SCENARIO,
        _curve_column(scenarios),
        *(Value(f"survival_{years}", message("At {years} years", years=years), decimals=3) for years in _YEARS_SHOWN),
        Value("rmse", message("RMSE"), decimals=3),
        Value("bias", message("Bias"), decimals=3, is_signed=True),
    ]
    return Table("errors", message("Each curve against the truth"), pl.DataFrame(rows), columns)


def curves(scenarios: Scenarios) -> Table:
    rows = pl.concat(
        pl.DataFrame({"scenario": number, "curve": str(curve), "time": YEARS.astype(int), "survival": survival.mean})
        for number, scenario in scenarios.items()
        for curve, survival in scenario.survival.items()
    )
    columns = [
        _SCENARIO,
        _curve_column(scenarios),
        Stratum("time", message("Years")),
        Value("survival", message("Survival"), decimals=3),
    ]
    return Table("curves", message("Survival"), rows, columns)


def _mean_and_sd(moments: Moments, **labels: object) -> pl.DataFrame:
    return pl.DataFrame({**labels, "mean": moments.mean, "sd": moments.sd})


def _curve_column(scenarios: Scenarios) -> Stratum:
    labels = {str(curve): curve for scenario in scenarios.values() for curve in scenario.survival}
    return Stratum("curve", message("Curve"), labels=labels)
