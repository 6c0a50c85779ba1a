"""The method `projection`: expected counts and rates in other years or another area."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from oncoreg import Method, Registry, Result, Strata, Years, dashed, join_notes, runs, span_label, whole_sum
from oncoreg_methods.projection import presentation
from oncoreg_methods.projection.options import ProjectionOptions

_MODELS: dict[str, Any] = {"stratum": pl.UInt32, "base_periods": pl.Int64} | dict.fromkeys(
    ("aic", "p", "theta", "slope_p"), pl.Float64
)
_MODELS |= dict.fromkeys(("model", "selection", "slope", "cautions", "note"), pl.String)
_KEYS = dict.fromkeys(("stratum", "place"), pl.UInt32) | dict.fromkeys(("year", "year_to", "age_from"), pl.Int32)
_MEASURES = [
    *("predicted", "lower", "upper", "cumulative_rate", "cumulative_risk", "rate", "observed", "observed_asr"),
    *(f"{rate}{end}" for rate in ("crude", "asr", "truncated") for end in ("", "_lower", "_upper")),
]
_LONG_HORIZON = 10


def run(registry: Registry, options: ProjectionOptions) -> Result:
    from oncoreg_methods.projection import cells, predictions

    elsewhere = bool(options.target_regions)
    strata = cells.base_strata(registry, options, options.model, pools_regions=elsewhere)
    years = options.target_years or (Years(strata.years[0], strata.years[-1]) if elsewhere else None)
    target = registry.person_years(strata, options, years, options.target_regions)
    found, people = predictions.predict(strata, target, options)

    models = strata.rows.join(
        pl.DataFrame(found.models, _MODELS).fill_nan(None), on="stratum", how="left", suffix="_of_model"
    ).sort("stratum")
    target_years = [
        year for first, last in people.select("year", "year_to").unique().rows() for year in range(first, last + 1)
    ]
    too_far = pl.when(pl.col("model").is_not_null()).then(pl.lit(_too_far(strata, target_years), pl.String))
    models = models.with_columns(join_notes("note", "cautions", too_far), caution=join_notes("caution", too_far))
    candidates = strata.rows.drop("note").join(
        pl.DataFrame(found.candidates, _MODELS), on="stratum", maintain_order="left_right"
    )
    rows = _rows(models, people, _stacked(found.by_age if "age" in options.by else found.by_year), options)
    tables = presentation.tables(rows, _stacked(found.base_years), models, candidates, strata, options)
    cautions = _cautions(strata, target, target_years, options)
    reach = ", ".join([*options.target_regions, dashed(runs(target_years))])
    return Result(
        tables,
        presentation.figures(strata, options),
        [*strata.notes, *cautions, *_model_notes(strata, people, models)],
        scope=f"{strata.scope} · projected to {reach} · {strata.standard}",
        method_note=presentation.method_note(options),
        statements=presentation.statements(tables[0], options),
        estimates=None if options.by_covariates else _estimates(strata, models, people, _stacked(found.by_age)),
        estimate_notes=[*_estimate_notes(models, people, strata), *cautions],
    )


def _stacked(parts: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """With every column, even if no stratum has a prediction."""
    empty = pl.DataFrame(schema=_KEYS | dict.fromkeys(_MEASURES, pl.Float64))
    return pl.concat([empty, *parts], how="diagonal_relaxed").cast(empty.schema).fill_nan(None)


def _rows(models: pl.DataFrame, people: pl.DataFrame, found: pl.DataFrame, options: ProjectionOptions) -> pl.DataFrame:
    """A row for every stratum and target, with a prediction or without."""
    ages = ["age_from", "age_to"] * ("age" in options.by)
    keys = ["stratum", "place", "year", *ages[:1]]
    targets = people.group_by(*keys, "area", "year_to", *ages[1:]).agg(whole_sum("person_years"))
    rows = (
        models.drop("person_years")
        .rename({"count": "base_count"})
        .join(targets, on="stratum", how="left")
        .join(found.select(*keys, *_MEASURES), on=keys, how="left")
        .sort(keys)
    )
    has_model, is_empty = pl.col("model").is_not_null(), pl.col("predicted").is_null()
    reason = pl.when(pl.col("person_years").is_null()).then(
        pl.lit("The target has no population for these years or age groups")
    )
    why = reason.otherwise(pl.lit("NORDPRED reaches from its first period to 25 years after the base"))
    no_asr = pl.when(~is_empty, pl.col("asr").is_null(), not ages).then(pl.lit("The age groups do not give an ASR"))
    rows = rows.with_columns(join_notes("note", pl.when(has_model, is_empty).then(why), no_asr))
    rows = rows.with_columns(age=span_label(*ages)) if ages else rows
    return rows.with_columns(region="area") if options.target_regions else rows


def _estimates(strata: Strata, models: pl.DataFrame, people: pl.DataFrame, rates: pl.DataFrame) -> pl.DataFrame:
    """By stored region, so that a later analysis finds their population. A region's own rates come before a total's."""
    keys = ["stratum", "place", "year", "age_from"]
    site = pl.col("site") if "site" in strata.by else pl.lit(strata.sites[0].name)
    counts = (
        people.drop("caution", strict=False)
        .join(rates.select(*keys, "rate"), on=keys)
        .join(models.select("stratum", site=site, caution=join_notes("caution", "cautions")), on="stratum")
        .with_columns(count=pl.col("rate") * pl.col("person_years"), size=pl.col("region").n_unique().over(keys[:2]))
        .filter(pl.col("count").is_not_null().all().over("stratum", "place", "region", "year"))
    )
    unit = ["region", "sex", "site", "year"]
    first = counts.sort("size", "stratum", "place").unique(unit, keep="first").select(*unit, "stratum", "place")
    return counts.join(first, on=first.columns).select(*unit, "year_to", "age_from", "age_to", "count", "caution")


def _estimate_notes(models: pl.DataFrame, people: pl.DataFrame, strata: Strata) -> list[str]:
    notes = []
    if "region" not in strata.by and people["region"].n_unique() > 1:
        notes.append(
            "The regions were projected with the same age-specific rates, and differ only by their population."
        )
    for test, text in (
        (pl.col("model").is_null(), "Not projected, and so missing from any total"),
        (pl.col("model").is_not_null() & pl.col("cautions").is_not_null(), "Projected with a caution"),
    ):
        if rows := [
            ", ".join(row[1:]) or "the only row" for row in models.filter(test).select("stratum", *strata.by).rows()
        ]:
            notes.append(f"{text}: {'; '.join(rows[:8])}{'; and others' * (len(rows) > 8)}.")
    return notes


def _model_notes(strata: Strata, people: pl.DataFrame, models: pl.DataFrame) -> list[str]:
    notes = []
    if ruled_out := models["note_of_model"].count():
        notes.append(f"Some models were ruled out for {ruled_out} of the rows. The table candidates says why.")
    groups = [own.select("stratum", "age_from", "age_to").unique() for own in (people, strata.cells)]
    wider = groups[0].join(groups[1], on=groups[0].columns, how="anti").join(groups[1], on="stratum", how="semi")
    if (
        labels := wider.sort("age_from")
        .select(span_label("age_from", "age_to"))
        .to_series()
        .unique(maintain_order=True)
        .to_list()
    ):
        notes.append(f"The target's age groups are wider than the base's, which changes the ASR: {', '.join(labels)}.")
    return notes


def _too_far(strata: Strata, years: list[int]) -> str | None:
    horizon = max((max(year - strata.years[-1], strata.years[0] - year) for year in years), default=0)
    is_too_far = horizon > min(_LONG_HORIZON, len(strata.years))
    return f"The projection reaches {horizon} years beyond a base of {len(strata.years)}" if is_too_far else None


def _cautions(strata: Strata, target: pl.DataFrame, years: list[int], options: ProjectionOptions) -> list[str]:
    cautions = []
    if target["forecast"].any():
        cautions.append("The target's population is a forecast, and the limits take it as certain.")
    if too_far := _too_far(strata, years):
        cautions.append(f"{too_far}. Trends seldom last so long.")
    if options.target_regions:
        cautions.append("The other area is taken to have the same rates at each age. The limits do not doubt that.")
    if strata.varying:
        cautions.append("Each row has a model of its own, so parts do not add up exactly to the projection of a whole.")
    return cautions


METHOD = Method(
    "projection",
    ProjectionOptions,
    run,
    summary="Expected counts and rates in future years or another area",
    reference="Esteban Etchamendi 2010 (SART, Expected module). Møller et al. 2003, Stat Med 22:2751 (NORDPRED).",
)
