"""What the tables and notes of both methods share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg import Column, Count, Message, Strata, Stratum, Table, Text, caution, join_strata, message, row_notes
from oncoreg_methods.common.frames import FIT_NOTES, stack_rows

WHERE_IT_FAILS = caution(
    "incidence-from-mortality",
    "Incidence follows from mortality badly where deaths are few, after screening has changed (prostate, breast, "
    "colorectum), where definitions have changed (bladder), and after any abrupt turn.",
)
# The other estimators' names are the same in every language.
ESTIMATOR_LABELS = {
    "auto": message("auto"),
    "baseline": message("baseline"),
    "linear": message("linear"),
    "quadratic": message("quadratic"),
    "smoothing": message("smoothing"),
    "sum": message("sum"),  # of the rows that a total holds
}
ESTIMATOR = Text("estimator", message("Estimator"), labels=ESTIMATOR_LABELS)
REASON = Text("reason", message("Reason"))
DEATHS = Count("deaths", message("Deaths"))
_STRATA = {
    "estimator": Stratum("estimator", ESTIMATOR.label, labels=ESTIMATOR_LABELS),
    "curve": Stratum("curve", message("Curve")),
}


@dataclass(frozen=True)
class TableMaker:
    """Gives all the tables of a result the same totals, order of rows and counts for disclosure control."""

    confidence: float
    totals: Mapping[str, Sequence[str]]
    base: Strata | None = None  # the registered cases that the estimates of each sex and site rest on

    def table(
        self,
        name: str,
        title: Message,
        rows: Sequence[Mapping[str, object]] | pl.DataFrame,
        by: Sequence[str],
        columns: Sequence[Column],
        *,
        shown: bool = True,
    ) -> Table:
        all_columns = [*map(_stratum, by), *columns]
        frame = rows if isinstance(rows, pl.DataFrame) else stack_rows(rows, all_columns)
        if FIT_NOTES in frame.columns:
            frame = frame.with_columns(row_notes(FIT_NOTES))
        if self.base and set(self.base.by) <= set(by):
            frame = join_strata(frame, self.base.rows.select(*self.base.by, base_count="count"), self.base.by)
            all_columns.append(Count("base_count", message("Base count"), shown=False))
        totals = {column: values for column, values in self.totals.items() if column in by}
        return Table(
            name, title, _in_order(frame, by), all_columns, totals=totals, confidence=self.confidence, shown=shown
        )


def leading_rows(cases: Strata, varying: Sequence[str], top: int) -> pl.Expr:
    """A figure's `where`, for the leading sites if the table has several."""
    return pl.col("site").is_in(cases.leading_sites(top)) if "site" in varying else pl.lit(True)


def _stratum(name: str) -> Stratum:
    return _STRATA.get(name) or Stratum(name)


def _in_order(rows: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """Each region, sex and site keeps the place at which it first came, so that totals are last."""
    first_places = [pl.col("__row").min().over(name) for name in by if name in ("region", "sex", "site")]
    return rows.with_row_index("__row").sort([*first_places, "__row"])
