"""The method `length-bias`: how much of the advantage of screen-detected cases slow tumours could explain."""

from typing import Any

import polars as pl

from oncoreg import Column, Lines, Method, OncoregError, Registry, Result, Stratum, Table, Text, Value, join_notes
from oncoreg_methods.screening.options import BREAST_LEAD_TIME, NO_PROOF, LengthBiasOptions

_INPUTS = ("symptomatic_fatality", "screen_fatality", "screen_share")
_SCHEMA: dict[str, Any] = {"stratum": pl.UInt32, "why": pl.String} | dict.fromkeys(_INPUTS, pl.Float64)


def run(registry: Registry, options: LengthBiasOptions) -> Result:
    from oncoreg_methods.screening import corrections, detection, length_bias_rows, sizes

    labels, totals, notes, scope, more = (
        pl.DataFrame({"stratum": [0]}, {"stratum": pl.UInt32}),
        {},
        [],
        "From the values given",
        [],
    )
    mean_sojourn = options.mean_sojourn or options.mean_lead_time
    cautions: dict[int, str | None] = {}
    if options.fatalities:
        inputs: list[dict[str, object]] = [{"stratum": 0, **dict(zip(_INPUTS, options.fatalities, strict=True))}]
    elif options.mean_sojourn and not options.model_fields_set & {"sites", "mean_lead_time"}:
        inputs = [{"stratum": 0, "why": "Only Zelen's sizes were asked for: give --sites for the grid"}]
    else:
        (correction,) = corrections.chosen([options.correction], [0.5], registry.extensions("correction"))
        follow_up, each = detection.read_detected(registry, options)
        inputs = [length_bias_rows.fatalities(detected, correction, options) for detected in each]
        strata, mean_sojourn = follow_up.strata, mean_sojourn or BREAST_LEAD_TIME
        cautions = dict(strata.rows.select("stratum", "caution").rows())
        labels, totals, notes, more = (
            strata.rows.filter(pl.col("count") > 0).select("stratum", *strata.by),
            strata.totals,
            follow_up.notes(),
            [follow_up.table()],
        )
        lead_time = options.mean_lead_time or BREAST_LEAD_TIME
        scope = f"{strata.scope} · fatality after {options.time:g} years"
        scope += f", less a lead time of {lead_time:g} by {correction.label}"
    rows = labels.join(pl.DataFrame(inputs, _SCHEMA), on="stratum", how="left", maintain_order="left")
    why = pl.coalesce("why", pl.when(pl.col("screen_share").is_null()).then(pl.lit("No patients")))
    rows = rows.with_columns(
        why=join_notes(pl.col("stratum").replace_strict(cautions, default=None, return_dtype=pl.String), why)
    )
    cells = pl.DataFrame({"q": options.ordinary_shares}).join(
        pl.DataFrame({"h": options.slow_ratios}), how="cross", maintain_order="left_right"
    )
    grid = rows.join(cells.cast(pl.Float64), how="cross", maintain_order="left_right").with_columns(sizes.duffy_grid())
    grid = grid.with_columns(join_notes("why", "unfit"))
    risk = pl.col("relative_risk")
    ranges = grid.group_by(rows.columns, maintain_order=True).agg(
        pl.col("uncorrected").first(), lowest=risk.min(), highest=risk.max()
    )
    by: list[Column] = list(map(Stratum, labels.columns[1:]))
    summary = [
        *(Value(name, decimals=3) for name in _INPUTS),
        *(Value(name, decimals=2) for name in ("uncorrected", "lowest", "highest")),
    ]
    tables = [
        Table(
            "grid",
            "Relative risk of death, corrected for length bias, by q and h",
            grid,
            [
                *by,
                Stratum("q", "Ordinary share q"),
                Stratum("h", "h"),
                Value("relative_risk", decimals=2),
                Value("uncorrected", decimals=2),
            ],
            totals=totals,
            across="h",
        ),
        Table("range", "Its inputs and range", ranges.rename({"why": "note"}), [*by, *summary], totals=totals),
    ]
    if mean_sojourn:
        tables += _zelen(registry, options, mean_sojourn, notes)
    panels = [name for name in labels.columns[1:] if labels[name].n_unique() > 1]
    caption = "Screen-detected over symptomatic cases. At 1, length bias would explain all of the advantage."
    return Result(
        [*tables, *more],
        [
            Lines(
                "grid",
                "Relative risk of death",
                value="relative_risk",
                x="h",
                series=["q"],
                panels=panels,
                caption=caption,
            )
        ],
        [NO_PROOF, *notes],
        scope=scope,
        method_note=(
            "A share q of tumours is ordinary. The rest are 1 / h times as likely to be found by screening, and h "
            "times as likely to kill. Neither can be observed, so the relative risk is given over a grid. Zelen's "
            "sizes are the mean times of the cases that one exam finds."
        ),
    )


def _zelen(registry: Registry, options: LengthBiasOptions, mean: float, notes: list[str]) -> list[Table]:
    import numpy as np

    from oncoreg_methods.screening import length_bias_rows, sizes

    def growing(age: np.ndarray) -> np.ndarray:
        return np.asarray(np.exp(options.onset_growth * age))

    onset, is_negative = (
        length_bias_rows.onset_from_incidence(registry, options, mean)
        if options.onset == "incidence"
        else (growing, False)
    )
    notes += ["Incidence falls too fast at some ages for this sojourn. Onset is taken as zero there."] * is_negative
    if options.onset == "incidence" and min(options.exam_ages) <= 20:
        raise OncoregError("--onset incidence starts at age 20. Choose later --exam-ages.")
    notes += [f"Onset follows the incidence of {', '.join(options.sites) or 'all sites'}."] * (
        options.onset == "incidence"
    )
    rows = [{"exam": "Steady state", **sizes.steady_state(mean, options.sojourn_shape)}]
    rows += [
        {"exam": f"At age {age:g}", **sizes.at_age(age, onset, mean, options.sojourn_shape)}
        for age in options.exam_ages
    ]
    times = [Value(name, unit="years", decimals=2) for name in ("lead_time", "since_onset", "sojourn", "mean_sojourn")]
    shares = [
        (own, 100 * sizes.share_detected(own, options.sensitivity, mean)) for own in map(float, options.exam_intervals)
    ]
    return [
        Table(
            "zelen",
            "Mean times of the cases found at one exam",
            pl.DataFrame(rows).with_columns(mean_sojourn=mean),
            [Text("exam"), *times],
        ),
        Table(
            "detected",
            "Cases found by endless exams, for an exponential sojourn",
            pl.DataFrame(shares, ["exam_interval", "detected"], orient="row"),
            [Stratum("exam_interval", "Years between exams"), Value("detected", unit="%")],
        ),
    ]


METHOD = Method(
    "length-bias",
    LengthBiasOptions,
    run,
    summary="How much of screening's advantage slow tumours could explain",
    reference="Roso Llorach 2011, after Duffy et al. 2008 and Zelen 2004.",
    needs_store=False,
)
