"""The result of `length-bias`: its tables, chart and notes."""

import polars as pl

from oncoreg import Figure, Lines, Message, Result, Stratum, Table, Text, Value, message
from oncoreg_methods.screening.common.presentation import NO_PROOF_OF_BENEFIT, StratumLabels
from oncoreg_methods.screening.length_bias.fatalities import Fatalities
from oncoreg_methods.screening.length_bias.grid import RelativeRisks
from oncoreg_methods.screening.length_bias.sizes import Sizes

_UNCORRECTED = Value("uncorrected", message("Uncorrected"), decimals=2)
_METHOD_NOTE = message(
    "A share q of tumours is ordinary. The rest are 1 / h times as likely to be found by screening, and h "
    "times as likely to kill. Neither can be observed, so the relative risk is given over a grid. Zelen's "
    "sizes are the mean times of the cases that one exam finds."
)


def result(fatalities: Fatalities, risks: RelativeRisks, sizes: Sizes | None) -> Result:
    labels = fatalities.labels
    tables = [_grid_table(risks.grid, labels), _range_table(risks.ranges, labels)]
    notes = [NO_PROOF_OF_BENEFIT, *fatalities.notes]
    if sizes is not None:
        tables += [_mean_times_table(sizes), _share_detected_table(sizes)]
        notes += sizes.notes
    if fatalities.patients is not None:
        tables.append(fatalities.patients)
    return Result(tables, [_grid_figure(labels)], notes, scope=fatalities.scope, method_note=_METHOD_NOTE)


def _grid_table(grid: pl.DataFrame, labels: StratumLabels) -> Table:
    columns = [
        *labels.columns,
        Stratum("q", message("Ordinary share q")),
        Stratum("h", message("h")),
        Value("relative_risk", message("Relative risk"), decimals=2),
        _UNCORRECTED,
    ]
    title = message("Relative risk of death, corrected for length bias, by q and h")
    return Table("grid", title, grid, columns, totals=labels.totals, across="h")


def _range_table(ranges: pl.DataFrame, labels: StratumLabels) -> Table:
    columns = [
        *labels.columns,
        Value("symptomatic_fatality", message("Symptomatic fatality"), decimals=3),
        Value("screen_fatality", message("Screen fatality"), decimals=3),
        Value("screen_share", message("Screen share"), decimals=3),
        _UNCORRECTED,
        Value("lowest", message("Lowest"), decimals=2),
        Value("highest", message("Highest"), decimals=2),
    ]
    return Table("range", message("Its inputs and range"), ranges, columns, totals=labels.totals)


def _mean_times_table(sizes: Sizes) -> Table:
    exams = [(message("Steady state"), sizes.in_steady_state)]
    exams += [(message("At age {age:g}", age=age), times) for age, times in sizes.by_exam_age.items()]
    rows = [
        {
            "exam": str(exam),
            "lead_time": times.lead_time,
            "since_onset": times.since_onset,
            "sojourn": times.sojourn,
            "mean_sojourn": sizes.mean_sojourn,
        }
        for exam, times in exams
    ]
    columns = [
        Text("exam", message("Exam"), labels={str(exam): exam for exam, _ in exams}),
        _years("lead_time", message("Lead time")),
        _years("since_onset", message("Since onset")),
        _years("sojourn", message("Sojourn")),
        _years("mean_sojourn", message("Mean sojourn")),
    ]
    return Table("zelen", message("Mean times of the cases found at one exam"), pl.DataFrame(rows), columns)


def _years(name: str, label: Message) -> Value:
    return Value(name, label, unit=message("years"), decimals=2)


def _share_detected_table(sizes: Sizes) -> Table:
    rows = [
        {"exam_interval": interval, "detected": 100 * share}
        for interval, share in sizes.share_detected_by_interval.items()
    ]
    columns = [
        Stratum("exam_interval", message("Years between exams")),
        Value("detected", message("Detected"), unit="%"),
    ]
    title = message("Cases found by endless exams, for an exponential sojourn")
    return Table("detected", title, pl.DataFrame(rows), columns)


def _grid_figure(labels: StratumLabels) -> Figure:
    return Lines(
        "grid",
        message("Relative risk of death"),
        value="relative_risk",
        x="h",
        series=["q"],
        panels=labels.varying,
        caption=message(
            "Screen-detected over symptomatic cases. At 1, length bias would explain all of the advantage."
        ),
    )
