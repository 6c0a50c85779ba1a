"""Sets the predictions beside their strata's labels, so that each stratum has its rows and notes, predicted or not."""

import polars as pl

from oncoreg import Note, Strata, reason, row_notes, span_label, whole_sum
from oncoreg_methods.projection.projection import measures
from oncoreg_methods.projection.projection.options import ProjectionOptions
from oncoreg_methods.projection.projection.predictions import Predictions

HAS_MODEL = pl.col("model").is_not_null()

_NO_POPULATION = reason("no-target-population", "The target has no population for these years or age groups")
_OUT_OF_REACH = reason("beyond-nordpred", "NORDPRED reaches from its first period to 25 years after the base")
_NO_ASR = reason("age-groups-give-no-asr", "The age groups do not give an ASR").about("asr")


def model_rows(strata: Strata, predicted: Predictions, too_far: Note | None) -> pl.DataFrame:
    """A row for each stratum. Its `estimate_notes` are the cautions that go on to an analysis of its counts."""
    on_horizon = pl.when(HAS_MODEL).then(row_notes(too_far)) if too_far else pl.lit(None, pl.String)
    return (
        strata.rows.join(predicted.models, on="stratum", how="left")
        .sort("stratum")
        .with_columns(
            row_notes("data_notes", "fit_notes", on_horizon),
            estimate_notes=row_notes("data_cautions", on_horizon, "fit_notes"),
        )
    )


def candidate_rows(strata: Strata, predicted: Predictions) -> pl.DataFrame:
    labels = strata.rows.select("stratum", *strata.by)
    return labels.join(predicted.candidates, on="stratum", maintain_order="left_right")


def projection_rows(models: pl.DataFrame, predicted: Predictions, options: ProjectionOptions) -> pl.DataFrame:
    """A row for each stratum, target area and year, and for each age group if those are asked for."""
    keys = ["stratum", "place", "year"]
    labels = ["area", "year_to"]
    values = predicted.by_year
    is_by_age = "age" in options.by
    if is_by_age:
        keys.append("age_from")
        labels.append("age_to")
        values = predicted.by_age
    targets = predicted.people.group_by(*keys, *labels).agg(whole_sum("person_years"))
    rows = (
        models.drop("person_years")
        .rename({"count": "base_count"})
        .join(targets, on="stratum", how="left")
        .join(values.select(*keys, *measures.COLUMNS), on=keys, how="left")
        .sort(keys)
        .with_columns(row_notes("row_notes", _why_not_predicted()))
    )
    if is_by_age:
        rows = rows.with_columns(age=span_label("age_from", "age_to"))
    else:
        lacks_asr = pl.col("predicted").is_not_null() & pl.col("asr").is_null()
        rows = rows.with_columns(row_notes("row_notes", pl.when(lacks_asr).then(row_notes(_NO_ASR))))
    return rows.with_columns(region="area") if options.target_regions else rows


def _why_not_predicted() -> pl.Expr:
    """For a row that has a model. One that has none says why already."""
    cause = (
        pl.when(pl.col("person_years").is_null()).then(row_notes(_NO_POPULATION)).otherwise(row_notes(_OUT_OF_REACH))
    )
    return pl.when(HAS_MODEL, pl.col("predicted").is_null()).then(cause)


def series_rows(
    strata: Strata, predicted: Predictions, projection: pl.DataFrame, options: ProjectionOptions
) -> pl.DataFrame:
    """The base years, and after them the target years if those are of the same people."""
    parts = [predicted.base_years]
    if not options.target_regions and "age" not in options.by:
        later = projection.filter(pl.col("year") > strata.years[-1])
        parts.append(later.select("stratum", "year", "year_to", *measures.COLUMNS))
    series = pl.concat(parts, how="diagonal").sort("stratum", "year")
    labels = strata.rows.select("stratum", *strata.by, base_count="count")
    return labels.join(series, on="stratum", maintain_order="right")
