"""The method `projection-backtest`: how well each model would have predicted the last years."""

from dataclasses import replace

import polars as pl

from oncoreg import (
    Bars,
    Count,
    Figure,
    Lines,
    Method,
    OncoregError,
    Registry,
    Result,
    Strata,
    Stratum,
    Table,
    Text,
    Value,
    dashed,
    join_notes,
    label_years,
    runs,
)
from oncoreg_methods.common import scoring
from oncoreg_methods.projection.options import BacktestOptions

_YEARS = (
    {"stratum": pl.UInt32, "year": pl.Int32, "year_to": pl.Int32}
    | dict.fromkeys(("observed", "predicted", "lower", "upper"), pl.Float64)
    | dict.fromkeys(("model", "chosen", "why"), pl.String)
)


def run(registry: Registry, options: BacktestOptions) -> Result:
    from oncoreg_methods.projection.cells import base_strata

    names: list[str] = list(dict.fromkeys([*options.models, "naive"]))
    by_model = {model: base_strata(registry, options, model) for model in names}
    strata = by_model["naive"]
    last_base = strata.years[-1] - options.hold_out_years
    if (
        last_base < strata.years[0]
        or strata.cells.filter(pl.col("year") <= last_base, pl.col("year_to") > last_base).height
    ):
        raise OncoregError(
            f"--hold-out-years {options.hold_out_years}: the data are for {runs(strata.years)}. Hold out fewer "
            "years than that, and whole periods if the data come in periods."
        )
    parts = [part for model, own in by_model.items() for part in _held_out(own, model, last_base, options)]
    years = (
        pl.concat([pl.DataFrame(schema=_YEARS), *parts], how="diagonal_relaxed").cast(pl.Schema(_YEARS)).fill_nan(None)
    )
    labels = strata.rows.select("stratum", *strata.by, "note").join(
        pl.DataFrame({"model": names}), how="cross", maintain_order="left_right"
    )

    def labelled(rows: pl.DataFrame) -> pl.DataFrame:
        joined = labels.join(rows, on=["stratum", "model"], how="left", maintain_order="left_right")
        return joined.with_columns(join_notes("note", "why"))

    scored = years.group_by("stratum", "model").agg(pl.col("chosen", "why").first(), *scoring.scores())
    tables = _tables(
        labelled(scored),
        scoring.overall(years, "model", names, ["stratum", "year"]),
        label_years(labelled(years).drop_nulls("year")),
        strata,
        options,
    )
    held = dashed(runs(year for year in strata.years if year > last_base))
    return Result(
        tables,
        _figures(strata, options),
        strata.notes,
        scope=f"{strata.scope} · {held} held out",
        method_note=(
            f"Each model is fitted to the years up to {last_base}, and predicts {held} from their true population. "
            "The naive forecast keeps the rates of the last five of those years. Error is the mean absolute "
            "difference of a year's prediction from its count; years without events are left out of it. Bias is "
            "positive where the predictions add up to too many. Coverage is the share of years inside the limits."
        ),
    )


def _held_out(strata: Strata, model: str, last_base: int, options: BacktestOptions) -> list[pl.DataFrame]:
    from oncoreg_methods.projection import cells, models, predictions

    parts = []
    for stratum, base in cells.bases(strata.cells, cells.shared_groups(strata.cells)):
        whole = base.history
        held = whole.years[:, 0] > last_base
        known = replace(
            whole, years=whole.years[~held], counts=whole.counts[:, ~held], person_years=whole.person_years[:, ~held]
        )
        outcome = models.fit(known, whole.times[held], model, options)
        columns: dict[str, object] = {"year": whole.years[held, 0], "year_to": whole.years[held, 1]}
        columns["observed"] = base.observed[:, held].sum(axis=0).round(6)
        if forecast := outcome.forecast:
            columns |= predictions.with_limits(
                "predicted", *forecast.total(base.person_years[:, held]), options.confidence
            )
        texts = {
            "model": model,
            "chosen": forecast and forecast.model,
            "why": ". ".join([*base.notes, *outcome.notes]) or None,
        }
        parts.append(
            pl.DataFrame(columns).with_columns(
                stratum=stratum, **{name: pl.lit(text, pl.String) for name, text in texts.items()}
            )
        )
    return parts


def _tables(
    scored: pl.DataFrame, overall: pl.DataFrame, years: pl.DataFrame, strata: Strata, options: BacktestOptions
) -> list[Table]:
    by = [*map(Stratum, strata.by), Stratum("model")]
    rows = [
        *by,
        Count("observed"),
        Value("predicted"),
        *scoring.score_columns(("observed",)),
        Text("chosen", shown=False),
    ]
    yearly = [
        *by,
        Stratum("year"),
        Count("observed", options.events),
        Value("predicted", limits=("lower", "upper"), is_prediction=True),
    ]
    return [
        Table("scores", "Each model against the years held out", scored, rows, totals=strata.totals),
        Table("overall", "All the rows together", overall, [by[-1], *scoring.OVERALL_COLUMNS]),
        Table("years", "Year by year", years, yearly, totals=strata.totals, confidence=options.confidence),
    ]


def _figures(strata: Strata, options: BacktestOptions) -> list[Figure]:
    return [
        Bars("overall", "Mean error of the yearly predictions", value="error", labels=["model"]),
        Lines(
            "years",
            "The years held out",
            value="observed",
            fitted="predicted",
            x="year",
            series=["model"],
            panels=strata.varying,
            where=strata.leading_rows(options.top),
            caption="Points are observed. Each line is a model, with its limits as a band.",
        ),
    ]


METHOD = Method(
    "projection-backtest",
    BacktestOptions,
    run,
    summary="Error, bias and coverage of projection models on the last years",
    reference="Møller et al. 2003, Stat Med 22:2751.",
)
