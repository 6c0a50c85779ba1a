"""Checks a user's own scheme of sites, or standard population."""

import math

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.storing.tabulated.places import Places
from oncoreg.loading.storing.tabulated.repeats import refuse_repeats
from oncoreg.messages import Note, caution, message


def check_scheme(rows: pl.DataFrame, places: Places) -> None:
    excludes_codes = pl.col("codes").str.contains(r"(?i)exc|but|without").any().over("site")
    refuse_repeats(
        rows.filter(excludes_codes), ["site"], places, message("Write a site that excludes codes in one row.")
    )

    without_morphologies = rows.filter(pl.col("morphologies").is_null())
    undefined = without_morphologies.filter(pl.col("codes").is_null())
    if undefined.height:
        raise mistake(
            "site-without-codes",
            "the site '{site}' has neither codes nor morphologies. Give it some.",
            site=undefined["site"][0],
        ).at(places.of_first(undefined))
    by_tumour = without_morphologies.filter(pl.any_horizontal(pl.col("topographies", "behaviours").is_not_null()))
    if by_tumour.height:
        raise mistake(
            "site-without-morphologies", "topographies and behaviours need morphologies too. For any, write 8000-9999."
        ).at(places.of_first(by_tumour))


def check_standard(rows: pl.DataFrame, places: Places) -> list[Note]:
    of_unknown_age = rows.filter(pl.col("age_from").is_null())
    if of_unknown_age.height:
        raise mistake("row-of-unknown-age", "a standard has no weight for unknown ages. Remove the row.").at(
            places.of_first(of_unknown_age)
        )
    total = float(rows["weight"].sum())
    if total == 0:
        raise mistake("weights-are-zero", "all the weights are zero. Check the column.").at(places.of_first(rows))
    nearest_power_of_ten = 10 ** round(math.log10(total))  # published standards add up to 1, 100 or 100,000
    if math.isclose(total, nearest_power_of_ten, rel_tol=1e-6):
        return []
    return [
        caution(
            "weights-rescaled",
            "The weights add up to {total:,.6g}. They will be rescaled; check that none is missing.",
            total=total,
        )
    ]
