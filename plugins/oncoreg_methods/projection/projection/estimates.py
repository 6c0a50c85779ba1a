"""What a projection hands on to an analysis that takes it as its source."""

import polars as pl

from oncoreg import Message, Note, Strata, caution, joined, message, term
from oncoreg_methods.projection.projection.predictions import Predictions
from oncoreg_methods.projection.projection.rows import HAS_MODEL

_MOST_ROWS_NAMED = 8


def counts(strata: Strata, predicted: Predictions, models: pl.DataFrame) -> pl.DataFrame:
    """By stored region, so that a later analysis finds their population. A year that lacks an age group is left out."""
    keys = ["stratum", "place", "year", "age_from"]
    site = pl.col("site") if "site" in strata.by else pl.lit(strata.sites[0].name)
    cells = (
        predicted.people.join(predicted.by_age.select(*keys, "rate"), on=keys)
        .join(models.select("stratum", site=site, row_notes="estimate_notes"), on="stratum")
        .with_columns(
            count=pl.col("rate") * pl.col("person_years"),
            regions_pooled=pl.col("region").n_unique().over("stratum", "place"),
        )
        .filter(pl.col("count").is_not_null().all().over("stratum", "place", "region", "year"))
    )
    # A region may be in several rows, such as its own and a total's. It takes the rates of the narrowest.
    unit = ["region", "sex", "site", "year"]
    narrowest = cells.sort("regions_pooled", "stratum", "place").unique(unit, keep="first")
    return (
        cells.join(narrowest, on=[*unit, "stratum", "place"], how="semi")
        .select(*unit, "year_to", "age_from", "age_to", "count", "row_notes")
        .sort(*unit, "age_from")
    )


def notes(strata: Strata, predicted: Predictions, models: pl.DataFrame) -> list[Note]:
    cautions = []
    if "region" not in strata.by and predicted.people["region"].n_unique() > 1:
        cautions.append(
            caution(
                "regions-share-rates",
                "The regions were projected with the same age-specific rates, and differ only by their population.",
            )
        )
    missing = models.filter(~HAS_MODEL)
    if missing.height:
        cautions.append(
            caution(
                "estimates-incomplete",
                "Not projected, and so missing from any total: {rows}.",
                rows=_names_of_rows(missing, strata.by),
            )
        )
    doubtful = models.filter(HAS_MODEL, pl.col("fit_notes").is_not_null())
    if doubtful.height:
        cautions.append(
            caution(
                "projected-with-caution", "Projected with a caution: {rows}.", rows=_names_of_rows(doubtful, strata.by)
            )
        )
    return cautions


def _names_of_rows(rows: pl.DataFrame, by: list[str]) -> Message:
    """Such as 'male, Lung; female, Lung'."""
    names = [
        joined((term(row[column]) for column in by), ", ") or message("the only row")
        for row in rows.head(_MOST_ROWS_NAMED).iter_rows(named=True)
    ]
    first_names = joined(names, "; ")
    return message("{rows}; and others", rows=first_names) if rows.height > _MOST_ROWS_NAMED else first_names
