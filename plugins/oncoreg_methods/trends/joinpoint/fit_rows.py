"""Fits every series, and lays the fits out as rows."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import polars as pl

from oncoreg import Years, encode_notes, reason
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.trends.common.notes import years_left_out
from oncoreg_methods.trends.joinpoint.options import JoinpointOptions

if TYPE_CHECKING:
    from oncoreg_methods.trends.joinpoint.fitting import SeriesFit

Row = dict[str, Any]

_CHANGES = {"joinpoints": pl.Int64, "range_notes": pl.String} | dict.fromkeys(
    ("start", "end", "change", "lower", "upper", "p"), pl.Float64
)
_SCHEMAS: dict[str, dict[str, Any]] = {
    "notes": {"fit_notes": pl.String},
    "segments": _CHANGES,
    "averages": _CHANGES,
    "models": {"joinpoints": pl.Int64, "at": pl.String, "sse": pl.Float64, "bic": pl.Float64, "chosen": pl.String},
    "tests": {"null": pl.Int64, "alternative": pl.Int64, "p": pl.Float64, "test_level": pl.Float64},
    "years": {"year": pl.Int32, "fitted": pl.Float64, "is_joinpoint": pl.Boolean},
}
_NO_LIMITS = reason("no-degrees-of-freedom", "So many joinpoints leave no years to take the limits from").about(
    "apc", "aapc", "p"
)


@dataclass(frozen=True)
class FitRows:
    """Each frame has `stratum` and the columns of its schema. A series without a fit has a row only in `notes`."""

    notes: pl.DataFrame
    segments: pl.DataFrame
    averages: pl.DataFrame
    models: pl.DataFrame
    tests: pl.DataFrame
    years: pl.DataFrame


def fit_all_series(rates: pl.DataFrame, options: JoinpointOptions) -> FitRows:
    rows_of_all: dict[str, list[Row]] = defaultdict(list)
    for (stratum,), rates_of_stratum in rates.group_by("stratum", maintain_order=True):
        for name, rows in _rows_of_series(rates_of_stratum, options).items():
            rows_of_all[name] += [{"stratum": stratum, **row} for row in rows]
    frames = {name: pl.DataFrame(rows_of_all[name], {"stratum": pl.UInt32} | _SCHEMAS[name]) for name in _SCHEMAS}
    return FitRows(**frames)


def _rows_of_series(rates: pl.DataFrame, options: JoinpointOptions) -> dict[str, list[Row]]:
    from oncoreg_methods.trends.joinpoint.fitting import fit_series  # NumPy and SciPy are slow to import

    usable = rates.drop_nulls(["asr", "asr_se"] if options.weighs_by_precision else ["asr"])
    notes = []
    if 0 < usable.height < rates.height:
        notes.append(years_left_out(rates.join(usable, on="year", how="anti")["year"]))
    try:
        fit = fit_series(usable, options)
    except NoFit as error:
        return {"notes": [{"fit_notes": encode_notes([*notes, error.note])}]}
    if not fit.segments.degrees_of_freedom:
        notes.append(_NO_LIMITS)

    whole_average = _change(fit, fit.times[0], fit.times[-1], options.confidence)
    return {
        "notes": [{"fit_notes": encode_notes(notes)}],
        "segments": [_change(fit, start, end, options.confidence) for start, end in pairwise(fit.segments.edges)],
        "averages": [whole_average, *(_average(fit, span, options.confidence) for span in options.average_over)],
        "models": _models(fit),
        "tests": [asdict(test) for test in fit.tests],
        "years": _fitted_years(fit, usable["year"]),
    }


def _change(fit: "SeriesFit", start: float, end: float, confidence: float) -> Row:
    change = fit.segments.change_over(start, end, confidence)
    return {
        "start": start,
        "end": end,
        "change": change.estimate,
        "lower": change.lower,
        "upper": change.upper,
        "p": change.p,
        "joinpoints": fit.joinpoints,
    }


def _average(fit: "SeriesFit", span: Years, confidence: float) -> Row:
    first, last = fit.times[0], fit.times[-1]
    if first <= span.first < span.last <= last:
        return _change(fit, span.first, span.last, confidence)
    outside = reason(
        "range-outside-series", "An average needs a range within {first:g}-{last:g}", first=first, last=last
    )
    return {"start": span.first, "end": span.last, "range_notes": encode_notes([outside])}


def _models(fit: "SeriesFit") -> list[Row]:
    return [
        {
            "joinpoints": number,
            "at": ", ".join(f"{fit.times[place]:g}" for place in curve.joinpoints) or None,
            "sse": curve.sse,
            "bic": curve.bic,
            "chosen": "yes" if number == fit.joinpoints else "no",
        }
        for number, curve in enumerate(fit.curves)
    ]


def _fitted_years(fit: "SeriesFit", years: pl.Series) -> list[Row]:
    return [
        {"year": year, "fitted": rate, "is_joinpoint": place in fit.curve.joinpoints}
        for place, (year, rate) in enumerate(zip(years, fit.fitted_rates, strict=True))
    ]
