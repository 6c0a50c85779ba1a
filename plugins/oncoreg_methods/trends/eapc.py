"""The method `eapc`: the estimated annual percent change."""

import math
from typing import Literal, Self

import polars as pl
from pydantic import Field, model_validator

from oncoreg import (
    Column,
    Count,
    Figure,
    Forest,
    Lines,
    Method,
    Registry,
    Result,
    Statement,
    Strata,
    StrataOptions,
    Stratum,
    Table,
    Text,
    Value,
    common_age_groups,
    join_notes,
    label_years,
    runs,
)
from oncoreg_methods.trends.yearly import Yearly, yearly_rates

_MODELS = {
    "sart": "least squares of the yearly standardised rates on an exponential curve (Gaussian model, log link)",
    "ols": "ordinary least squares on the logarithm of the yearly standardised rates",
    "wls": "least squares on the logarithm of the yearly standardised rates, weighted by their precision",
    "poisson": "a Poisson model of the counts with a level for each age group and one slope (age-drift)",
}
_ESTIMATES = {"stratum": pl.UInt32, "note": pl.String} | dict.fromkeys(
    ("eapc", "lower", "upper", "p", "level"), pl.Float64
)
_TIME = (pl.col("year") + pl.col("year_to")) / 2 - 2000


class EapcOptions(StrataOptions):
    model: Literal["sart", "ols", "wls", "poisson"] = Field(
        "sart", description="sart: log link on the rates; ols, wls: on their logarithm; poisson: on the counts"
    )
    quantile: Literal["t", "z"] | None = Field(
        None, description="For the limits; z matches SART (default: t, but z for poisson)"
    )
    top: int = Field(10, gt=0, description="How many of the leading sites to chart")

    @model_validator(mode="after")
    def _runs_over_years(self) -> Self:
        if "year" in self.by and not self.periods:
            raise ValueError(
                "a trend runs over the years, so 'by' cannot have year. To compare periods, give --periods"
            )
        return self

    @property
    def used_quantile(self) -> str:
        return self.quantile or ("z" if self.model == "poisson" else "t")


def run(registry: Registry, options: EapcOptions) -> Result:
    rates, whole = yearly_rates(registry, options), registry.strata(options)
    yearly, series, cells = rates.strata, rates.rates, rates.cells
    estimates = _estimates(series, cells, options)
    period = whole.standardised(options.confidence).select("stratum", "asr")
    rows = (
        yearly.rows.join(period, on="stratum")
        .join(estimates, on="stratum", how="left", suffix="_of_fit")
        .sort("stratum")
        .with_columns(join_notes("note", "note_of_fit"), model=pl.lit(options.model))
    )
    labels = rows.select("stratum", "eapc", "level", *yearly.by, period_count="count").rename(
        {"year": "period"}, strict=False
    )
    series = series.join(labels, on="stratum", maintain_order="left").with_columns(
        fitted=(pl.col("level") + (pl.col("eapc") / 100).log1p() * _TIME).exp(),
    )
    return Result(
        _tables(rows, label_years(series), rates, options),
        _figures(yearly, options),
        yearly.notes,
        scope=rates.scope,
        statements=_statements(yearly),
        method_note=(
            f"The estimated annual percent change (EAPC) is the average yearly change of the {rates.described}. "
            f"It comes from {_MODELS[options.model]}. Limits use "
            f"{'the normal distribution' if options.used_quantile == 'z' else 'the t distribution'}. "
            "A trend is significant when its interval leaves out 0."
        ),
    )


def _statements(strata: Strata) -> list[Statement]:
    rises, falls = pl.col("lower") > 0, pl.col("upper") < 0
    sayings = {
        "The rate rose from {first_year} to {last_year}, by {eapc}% a year ({eapc_interval}).": rises,
        "The rate fell from {first_year} to {last_year}, changing by {eapc}% a year ({eapc_interval}).": falls,
        "The rate shows no clear trend from {first_year} to {last_year}: {eapc}% a year ({eapc_interval}).": ~(
            rises | falls
        ),
    }
    covered = pl.col("region_years") == pl.col("regions").list.len() * pl.col("whole_years").list.len().fill_null(0)
    if strata.rows.filter(~covered).height:
        sayings["Not every region is covered in every year, which can look like a trend."] = pl.col(
            "eapc"
        ).is_not_null()
    return [Statement("eapc", text, where=where) for text, where in sayings.items()]


def _estimates(series: pl.DataFrame, cells: pl.DataFrame, options: EapcOptions) -> pl.DataFrame:
    from oncoreg_methods.trends import slopes

    usable = cells.join(series.drop_nulls("asr"), on=["stratum", "year"], how="semi")
    by_age = (
        common_age_groups(usable, ["stratum"])
        .group_by("stratum", "year", "year_to", "age_from", maintain_order=True)
        # Events of unknown age raise the rates of their year, as a smaller population would.
        .agg(pl.col("count").sum(), (pl.col("person_years") / pl.col("scale")).sum())
        .select("stratum", _TIME, "age_from", "count", "person_years")
        .partition_by("stratum", as_dict=True, include_key=False)
    )
    rows = []
    for (stratum,), years in series.group_by("stratum", maintain_order=True):
        time, rates, se = years.drop_nulls("asr").select(_TIME, "asr", "asr_se").to_numpy().T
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
        except slopes.NoTrend as reason:
            rows.append({"stratum": stratum, "note": ". ".join([*notes, str(reason)])})
            continue
        level = slope.level - slope.estimate * centre
        if options.model == "poisson":  # its line is drawn at the height of the standardised rates
            level = math.log(rates.sum() / (math.e ** (slope.estimate * time)).sum())
        if options.model == "sart" and (rates == 0).any():
            notes.append("Some years have no events: the model poisson suits such a series better")
        if slope.overdispersed:
            notes.append("The years vary more than this model allows, so the interval is too narrow")
        change = slope.annual_percent_change(options.confidence, options.used_quantile)
        estimate = dict(zip(("eapc", "lower", "upper", "p"), change, strict=True))
        rows.append({"stratum": stratum, "note": ". ".join(notes) or None, "level": level, **estimate})
    return pl.DataFrame(rows, schema=_ESTIMATES)


def _tables(rows: pl.DataFrame, series: pl.DataFrame, rates: Yearly, options: EapcOptions) -> list[Table]:
    strata = rates.strata
    count = Count("count", options.events)
    of_count = ("count",)
    trends: list[Column] = [
        *map(Stratum, strata.by),
        count,
        Value("asr", "ASR of the period", unit="per 100,000", derived_from=of_count, shown=not rates.is_crude),
        Value("eapc", "EAPC", unit="% a year", limits=("lower", "upper"), derived_from=of_count, is_signed=True),
        Value("p", "p", decimals=3, is_p_value=True, derived_from=of_count),
        *(Text(name, shown=False) for name in ("first_year", "last_year", "model")),
    ]
    years: list[Column] = [
        *(Stratum("period" if name == "year" else name) for name in strata.by),
        Stratum("year"),
        count,
        rates.column,
        Value("fitted", unit="per 100,000", derived_from=("period_count",)),
        Count("period_count", shown=False),
    ]
    return [
        Table("eapc", "Annual change", rows, trends, totals=strata.totals, confidence=options.confidence),
        Table(
            "series",
            f"{rates.heading} by year",
            series,
            years,
            totals=strata.totals,
            confidence=options.confidence,
            across="year",
        ),
    ]


def _figures(strata: Strata, options: EapcOptions) -> list[Figure]:
    varying = strata.varying
    figures: list[Figure] = []
    if varying:
        figures.append(
            Forest(
                "eapc",
                "Annual change of the rate",
                value="eapc",
                **strata.chart_parts(2 * options.top),
                no_effect=0,
                caption="A filled point is a significant trend: its interval leaves out 0.",
            )
        )
    names = ["period" if name == "year" else name for name in varying]
    series = sorted((name for name in names if name != "site"), key=lambda name: name == "sex")[:1]
    panels = [name for name in names if name not in series]
    figures.append(
        Lines(
            "series",
            "Yearly rates and the fitted trend",
            value="asr",
            fitted="fitted",
            x="year",
            series=series,
            panels=panels,
            where=strata.leading_rows(options.top),
            caption="Each chart has its own scale." if panels else "",
        )
    )
    return figures


METHOD = Method(
    "eapc",
    EapcOptions,
    run,
    summary="Estimated annual percent change of the standardised rate",
    reference="Esteban Etchamendi 2010 (SART, EAPC module).",
)
