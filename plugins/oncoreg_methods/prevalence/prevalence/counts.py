"""The count of each stratum on one index date, with notes on why it is empty or may mislead."""

from collections.abc import Sequence
from datetime import date

import polars as pl

from oncoreg import caution, encode_notes, reason, row_notes
from oncoreg_methods.common.frames import FIT_NOTES, stack_strata
from oncoreg_methods.prevalence.common.counting import count_prevalent
from oncoreg_methods.prevalence.common.options import IndexOptions
from oncoreg_methods.prevalence.common.reading import years_lacking
from oncoreg_methods.prevalence.numerics.categories import Categories
from oncoreg_methods.survival.common.follow_up import FollowUp

_COUNTS = ("known_alive", "lost", "prevalent")
_NO_COUNTS = [pl.lit(None, pl.Float64).alias(name) for name in _COUNTS]

_MANY_LOST = caution(
    "many-lost", "Unreliable: over a fifth of those who may be alive were not followed to the index date"
).about("known_alive", "prevalent", "proportion")
_NOBODY_FOLLOWED = reason("nobody-followed", "Nobody was followed up").about("prevalent", "proportion")
_ONLY_COUNTS = reason(
    "counts-among-cases",
    "Some of its cases are only counts: choose --regions with records, or use prevalence-simulation",
)


def count_strata(follow_up: FollowUp, index_date: date, categories: Categories, options: IndexOptions) -> pl.DataFrame:
    """`known_alive`, `lost`, `prevalent` and `fit_notes`, by `stratum`, `year`, `window` and `age`."""
    counted = {stratum: count_prevalent(patients, index_date, categories, options) for stratum, patients in follow_up}
    nobody = categories.rows.with_columns(known_alive=0.0, lost=0.0, prevalent=0.0)
    rows_by_stratum = {}
    for stratum, covered_years, cases in follow_up.strata.rows.select("stratum", "whole_years", "count").rows():
        rows = counted.get(stratum, nobody)
        has_counts = follow_up.has_counts(stratum)
        if has_counts or follow_up.is_unfollowed(stratum) or cases is None:
            rows = rows.with_columns(_NO_COUNTS)
        notes = row_notes(
            _on_years_not_covered(covered_years or [], index_date, options),
            _ONLY_COUNTS if has_counts else _on_follow_up(),
        )
        rows_by_stratum[stratum] = rows.with_columns(notes.alias(FIT_NOTES), year=index_date.year)
    return stack_strata(rows_by_stratum, _COUNTS)


def _on_follow_up() -> pl.Expr:
    # A stratum is judged as a whole, by its first row, which is of all windows and ages.
    lost, known_alive = pl.col("lost").first(), pl.col("known_alive").first()
    over_a_fifth_lost = 5 * lost > lost + known_alive
    return (
        pl.when(pl.col("prevalent").is_null())
        .then(row_notes(_NOBODY_FOLLOWED))
        .when(over_a_fifth_lost)
        .then(row_notes(_MANY_LOST))
    )


def _on_years_not_covered(covered_years: Sequence[int], index_date: date, options: IndexOptions) -> pl.Expr:
    """Each window has its own years of diagnosis, and so its own note."""
    windows = {"all": None, **{str(window): window for window in options.used_windows}}
    notes_by_window = {}
    for label, window in windows.items():
        if lacking := years_lacking(covered_years, options.diagnosis_years(index_date, window)):
            note = caution("duration-not-covered", "Incomplete: registration does not cover {years}", years=lacking)
            notes_by_window[label] = encode_notes([note])
    return pl.col("window").replace_strict(notes_by_window, default=None, return_dtype=pl.String)
