"""The counts that an earlier analysis estimated, as the source of a later one."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from oncoreg.messages.row_cells import ROW_NOTES
from oncoreg.vocabulary.options import Options
from oncoreg.vocabulary.spans import Ages

_COLUMNS = {
    "region": pl.String,
    "sex": pl.String,
    "site": pl.String,
    "year": pl.Int32,
    "age_from": pl.Int32,
    "age_to": pl.Int32,
    "count": pl.Float64,
}


@dataclass(frozen=True, eq=False)
class Estimates:
    counts: pl.DataFrame  # `Result.estimates`
    options: Options  # of the analysis that made them

    @cached_property
    def as_stored(self) -> pl.DataFrame:
        """With the columns of the store's own tables, so that the same queries can read them."""
        last_year = "year_to" if "year_to" in self.counts.columns else "year"
        return self.counts.select(
            *(pl.col(name).cast(dtype) for name, dtype in _COLUMNS.items()),
            year_to=pl.col(last_year).cast(pl.Int32),
            replaced_by=pl.lit(None, pl.Int32),
        )

    @cached_property
    def ages(self) -> Ages:
        return Ages(*self.as_stored.select(pl.col("age_from").min(), pl.col("age_to").max()).row(0))

    @cached_property
    def notes(self) -> pl.DataFrame:
        """The `row_notes` of each `region`, `sex`, `site` and `year` that has any."""
        cells = self.counts[ROW_NOTES].cast(pl.String) if ROW_NOTES in self.counts.columns else pl.lit(None, pl.String)
        places = self.as_stored.select("region", "sex", "site", "year")
        return places.with_columns(cells.alias(ROW_NOTES)).drop_nulls(ROW_NOTES).unique()
