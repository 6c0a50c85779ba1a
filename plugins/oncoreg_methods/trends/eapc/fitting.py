"""Fits each stratum's yearly rates with the model that the options name."""

import math
from dataclasses import replace

import polars as pl

from oncoreg import Note, caution, common_age_groups, encode_notes
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.trends.common.notes import TOO_FEW_YEARS, no_limits_for_estimates, years_left_out
from oncoreg_methods.trends.common.yearly_rates import MID_YEAR, YearlyRates, is_estimated
from oncoreg_methods.trends.eapc.options import EapcOptions
from oncoreg_methods.trends.numerics import log_linear
from oncoreg_methods.trends.numerics.log_linear import Slope

_TIME = MID_YEAR - 2000  # an origin near the data keeps the exponentials small
FITTED_RATE = (pl.col("intercept") + (pl.col("eapc") / 100).log1p() * _TIME).exp()

_SCHEMA = {"stratum": pl.UInt32, "fit_notes": pl.String} | dict.fromkeys(
    ("eapc", "lower", "upper", "p", "intercept"), pl.Float64
)
_SE_OF_EXACT_FIT = 1e-9  # at most

_YEARS_WITHOUT_EVENTS = caution(
    "years-without-events", "Some years have no events: the model poisson suits such a series better"
).about("eapc", "p")
_EXACT_FIT = caution(
    "exact-fit", "The rates lie exactly on the curve, so the interval says nothing: the model poisson has one"
).about("eapc", "p")
_OVERDISPERSED = caution(
    "overdispersed", "The years vary more than this model allows, so the interval is too narrow"
).about("eapc", "p")


def fit_trends(yearly: YearlyRates, options: EapcOptions) -> pl.DataFrame:
    """For each `stratum`: `eapc`, its limits and `p`, the `intercept` of its line, and `fit_notes`."""
    cells_by_stratum = _cells_by_stratum(yearly) if options.model == "poisson" else {}
    rows = [
        {"stratum": stratum, **_fit_stratum(rates, cells_by_stratum.get(stratum), options)}
        for (stratum,), rates in yearly.rates.group_by("stratum", maintain_order=True)
    ]
    return pl.DataFrame(rows, schema=_SCHEMA)


def _cells_by_stratum(yearly: YearlyRates) -> dict[int, pl.DataFrame]:
    """Of the years that have a rate, in age groups that are the same in all of them."""
    cells = yearly.strata.cells.join(yearly.rates.drop_nulls("asr"), on=["stratum", "year"], how="semi")
    cells = (
        common_age_groups(cells, ["stratum"])
        .group_by("stratum", "year", "year_to", "age_from", maintain_order=True)
        # Events of unknown age raise the rates of their year, as a smaller population would.
        .agg(pl.col("count").sum(), (pl.col("person_years") / pl.col("scale")).sum())
        .with_columns(time=_TIME)
    )
    return {stratum: of_stratum for (stratum,), of_stratum in cells.partition_by("stratum", as_dict=True).items()}


def _fit_stratum(rates: pl.DataFrame, cells: pl.DataFrame | None, options: EapcOptions) -> dict[str, object]:
    usable = rates.drop_nulls("asr")
    notes = []
    if 0 < usable.height < rates.height:
        spans = rates.filter(pl.col("asr").is_null()).select("year", "year_to").rows()
        notes.append(years_left_out([year for first, last in spans for year in range(first, last + 1)]))
    try:
        slope = _slope(usable, cells, options)
    except NoFit as error:
        return {"fit_notes": encode_notes([*notes, error.note])}

    change = slope.annual_percent_change(options.confidence, options.used_quantile)
    notes += _cautions(slope, usable, options)
    row: dict[str, object] = {"eapc": change.estimate, "intercept": slope.intercept}
    if is_estimated(options):
        notes.append(no_limits_for_estimates("eapc"))
    else:
        row |= {"lower": change.lower, "upper": change.upper, "p": change.p}
    return row | {"fit_notes": encode_notes(notes)}


def _slope(usable: pl.DataFrame, cells: pl.DataFrame | None, options: EapcOptions) -> Slope:
    """Only the model poisson has `cells`."""
    if usable.is_empty():
        raise NoFit(TOO_FEW_YEARS)
    times, rates, se = usable.select(_TIME, "asr", "asr_se").to_numpy().T
    if cells is not None:
        slope = log_linear.age_drift(
            times=cells["time"].to_numpy(),
            ages=cells["age_from"].to_numpy(),
            counts=cells["count"].to_numpy(),
            person_years=cells["person_years"].to_numpy(),
        )
        # The model has a level for each age and none for all, so its line is drawn at the height of the rates.
        return replace(slope, intercept=math.log(rates.sum() / (math.e ** (slope.estimate * times)).sum()))

    # About the middle year, the level and the slope are nearly independent, which helps a fit to converge.
    middle = times.mean()
    if options.model == "sart":
        slope = log_linear.log_link(times - middle, rates)
    else:
        slope = log_linear.log_rates(times - middle, rates, se if options.model == "wls" else None)
    return replace(slope, intercept=slope.intercept - slope.estimate * middle)


def _cautions(slope: Slope, usable: pl.DataFrame, options: EapcOptions) -> list[Note]:
    cautions = []
    if options.model == "sart" and (usable["asr"] == 0).any():
        cautions.append(_YEARS_WITHOUT_EVENTS)
    if slope.se < _SE_OF_EXACT_FIT and not is_estimated(options):
        cautions.append(_EXACT_FIT)
    if slope.is_overdispersed:
        cautions.append(_OVERDISPERSED)
    return cautions
