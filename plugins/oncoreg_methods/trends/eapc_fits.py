"""Fits each stratum's yearly rates as the options of `eapc` say."""

import math

import polars as pl

from oncoreg import common_age_groups, runs
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.trends.eapc_options import EapcOptions
from oncoreg_methods.trends.yearly import NO_LIMITS

_ESTIMATES = {"stratum": pl.UInt32, "note": pl.String} | dict.fromkeys(
    ("eapc", "lower", "upper", "p", "level"), pl.Float64
)
_NO_ERROR = 1e-9
TIME = (pl.col("year") + pl.col("year_to")) / 2 - 2000


def fitted_trends(series: pl.DataFrame, cells: pl.DataFrame, options: EapcOptions) -> pl.DataFrame:
    from oncoreg_methods.trends import slopes

    usable = cells.join(series.drop_nulls("asr"), on=["stratum", "year"], how="semi")
    by_age = (
        common_age_groups(usable, ["stratum"])
        .group_by("stratum", "year", "year_to", "age_from", maintain_order=True)
        # Events of unknown age raise the rates of their year, as a smaller population would.
        .agg(pl.col("count").sum(), (pl.col("person_years") / pl.col("scale")).sum())
        .select("stratum", TIME, "age_from", "count", "person_years")
        .partition_by("stratum", as_dict=True, include_key=False)
    )
    rows = []
    for (stratum,), years in series.group_by("stratum", maintain_order=True):
        time, rates, se = years.drop_nulls("asr").select(TIME, "asr", "asr_se").to_numpy().T
        centre = time.mean() if time.size else 0.0
        notes = []
        if 0 < time.size < years.height:
            spans = years.filter(pl.col("asr").is_null()).select("year", "year_to").rows()
            without_rate = [year for first, last in spans for year in range(first, last + 1)]
            notes.append(f"The trend leaves out {runs(without_rate)}, for want of a rate")
        try:
            if options.model == "poisson" and time.size:
                slope = slopes.age_drift(*(column.to_numpy() for column in by_age[stratum,]))
            elif options.model == "sart":
                slope = slopes.log_link(time - centre, rates)
            else:
                slope = slopes.log_rates(time - centre, rates, se if options.model == "wls" else None)
        except NoFit as reason:
            rows.append({"stratum": stratum, "note": ". ".join([*notes, str(reason)])})
            continue
        level = slope.level - slope.estimate * centre
        if options.model == "poisson":  # its line is drawn at the height of the standardised rates
            level = math.log(rates.sum() / (math.e ** (slope.estimate * time)).sum())
        if options.model == "sart" and (rates == 0).any():
            notes.append("Some years have no events: the model poisson suits such a series better")
        if slope.se < _NO_ERROR and not options.source.startswith("analysis:"):
            notes.append("The rates lie exactly on the curve, so the interval says nothing: the model poisson has one")
        if slope.overdispersed:
            notes.append("The years vary more than this model allows, so the interval is too narrow")
        change = slope.annual_percent_change(options.confidence, options.used_quantile)
        estimate = dict(zip(("eapc", "lower", "upper", "p"), change, strict=True))
        if options.source.startswith("analysis:"):
            estimate = {"eapc": estimate["eapc"]}
            notes.append(NO_LIMITS)
        rows.append({"stratum": stratum, "note": ". ".join(notes) or None, "level": level, **estimate})
    return pl.DataFrame(rows, schema=_ESTIMATES)
