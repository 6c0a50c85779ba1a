"""Gives the numbers of each stratum their labels, population and notes."""

from collections.abc import Sequence

import polars as pl

from oncoreg import PER, Strata, reason, row_notes, without_notes
from oncoreg_methods.common.frames import FIT_NOTES

_NO_POPULATION = reason("no-population-for-row", "No population for this year, or for just these ages").about(
    "proportion", "population"
)


def labelled_rows(strata: Strata, numbers: pl.DataFrame, population: pl.DataFrame) -> pl.DataFrame:
    """Adds the `by` columns, `population`, `row_notes` and `proportion_factor`.

    A count times that factor is a proportion per 100,000.
    `numbers` has `stratum`, `year`, `window`, `age` and `fit_notes`.
    """
    labels = strata.rows.select("stratum", *strata.by, "data_notes", "data_cautions")
    rows = labels.join(numbers.cast({"year": pl.Int32}), on="stratum", maintain_order="left_right")
    rows = rows.join(population, on=["stratum", "year", "age"], how="left", maintain_order="left")
    # Where no population is loaded at all, proportions are not shown, and need no note.
    lacks_population = pl.col("population").is_null() & (pl.col("age") != "unknown") & (not population.is_empty())
    return rows.with_columns(
        row_notes(
            without_notes("data_notes", "covers-some-years"),  # the methods tell which years an index date lacks
            FIT_NOTES,
            "population_notes",
            pl.when(lacks_population).then(row_notes(_NO_POPULATION)),
        ),
        proportion_factor=pl.when(pl.col("population") > 0).then(PER / pl.col("population")),
    )


def over_index_dates(rows_by_date: Sequence[pl.DataFrame], by: Sequence[str]) -> pl.DataFrame:
    """The rows of a stratum stand together, from the first date on. The strata are in the order of the last date."""
    rows = pl.concat(rows_by_date[::-1], how="diagonal_relaxed").with_row_index("__place")
    first_place = pl.col("__place").min()
    rows = rows.with_columns(__stratum_place=first_place.over(by) if by else first_place)
    return rows.sort("__stratum_place", "year", "__place").drop("__stratum_place", "__place")
