"""What the tables of both methods share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from oncoreg import Column, Count, Strata, Stratum, Table, Text, join_strata
from oncoreg_methods.rim.options import EstimatorOptions

CAUTIONS = (
    "Incidence follows from mortality badly where deaths are few, after screening has changed (prostate, breast, "
    "colorectum), where definitions have changed (bladder), and after any abrupt turn. Back-test it with rim-backtest."
)


def frame(rows: Sequence[Mapping[str, Any]], columns: Sequence[Column]) -> pl.DataFrame:
    """With all these columns and `note`, whatever the rows lack."""
    found = pl.DataFrame(list(rows), infer_schema_length=None).fill_nan(None)
    kinds = {
        name: pl.String if isinstance(own, Stratum | Text) else pl.Float64 for own in columns for name in own.names
    }
    lacking = {
        name: kind for name, kind in (kinds | {"note": pl.String}).items() if found.schema.get(name, pl.Null) == pl.Null
    }
    return found.with_columns(pl.lit(None, kind).alias(name) for name, kind in lacking.items()).head(len(rows))


@dataclass(frozen=True)
class Maker:
    options: EstimatorOptions
    totals: Mapping[str, Sequence[str]]
    base: Strata | None = None  # the registered cases that the estimates of each sex and site rest on

    def table(
        self,
        name: str,
        title: str,
        rows: Sequence[Mapping[str, Any]] | pl.DataFrame,
        by: Sequence[str],
        columns: Sequence[Column],
        shown: bool = True,
    ) -> Table:
        described = [*map(Stratum, by), *columns]
        found = rows if isinstance(rows, pl.DataFrame) else frame(rows, described)
        if self.base and set(self.base.by) <= set(by):
            found = join_strata(found, self.base.rows.select(*self.base.by, base_count="count"), self.base.by)
            described.append(Count("base_count", shown=False))
        keys = [name for name in by if name in ("region", "sex", "site")]
        # Each column keeps the order in which its values first came, so that totals are last.
        ordered = found.with_row_index("__row").sort([*(pl.col("__row").min().over(key) for key in keys), "__row"])
        totals = {key: values for key, values in self.totals.items() if key in by}
        return Table(name, title, ordered, described, totals=totals, confidence=self.options.confidence, shown=shown)
