"""Each stratum's observed and expected count, their ratio, and the notes on it."""

import polars as pl

from oncoreg import caution, join_strata, reason, row_notes
from oncoreg_methods.rates.common.notes import notes_of_reference
from oncoreg_methods.rates.numerics.indirect_standardisation import expected_counts, ratio_with_limits
from oncoreg_methods.rates.simr.comparison import Comparison, first_years
from oncoreg_methods.rates.simr.options import SimrOptions

_NO_REFERENCE_RATE = reason(
    "no-reference-rate",
    "The reference has no rate for some of these ages, years or sexes: run rates on it to see which",
).about("expected", "ratio")
_NOT_ADJUSTED = caution(
    "not-adjusted-for-age", "Not adjusted for age, which the population or the reference lacks"
).about("expected", "ratio")
_NONE_EXPECTED = reason("no-reference-events", "None expected, since the reference has no events").about("ratio")

_HAS_PEOPLE = pl.col("person_years") > 0


def observed_and_expected(comparison: Comparison, options: SimrOptions) -> pl.DataFrame:
    rows = _with_reference_strata(comparison).rename({"count": "observed"})
    reference_cells = _reference_cells(rows, comparison, options)
    expected = expected_counts(comparison.study.cells, reference_cells, _matched_columns(comparison))
    return (
        rows.join(expected, on="stratum", how="left", maintain_order="left")
        .with_columns(expected=pl.when(_HAS_PEOPLE).then("expected"))
        .with_columns(*ratio_with_limits(options.confidence, options.interval), _notes(options))
    )


def _with_reference_strata(comparison: Comparison) -> pl.DataFrame:
    """The study's rows, each beside the row of the reference that serves it."""
    study, reference = comparison.study, comparison.reference
    shared_columns = [name for name in reference.by if name in study.by]
    reference_rows = reference.rows.select(
        *shared_columns,
        reference_count="count",
        __reference_stratum="stratum",
        __reference_scale="scale",
        __reference_cautions="data_cautions",
    )
    return join_strata(study.rows, reference_rows, shared_columns)


def _reference_cells(rows: pl.DataFrame, comparison: Comparison, options: SimrOptions) -> pl.DataFrame:
    """The reference's cells, repeated under the number of each stratum of the study that they serve."""
    # Events of unknown age or sex raise the reference's rates. Where only some ages are observed, the study's own
    # such events are missing from its count, and as many fewer are expected.
    scale = pl.col("__reference_scale")
    if not options.has_all_ages:
        scale = scale / pl.col("scale").fill_null(1)
    cells = comparison.reference.cells.rename({"stratum": "__reference_stratum"}).drop("scale")
    cells = cells.join(rows.select("stratum", "__reference_stratum", scale=scale), on="__reference_stratum")
    if comparison.pairing == "order":
        as_study_year = pl.col("year").replace(first_years(comparison.reference), first_years(comparison.study))
        cells = cells.with_columns(as_study_year)
    return cells


def _matched_columns(comparison: Comparison) -> list[str]:
    columns = ["sex"] if comparison.matches_sex else []
    if comparison.pairing != "pooled":
        columns.append("year")
    return columns


def _notes(options: SimrOptions) -> pl.Expr:
    expected = pl.col("expected")
    is_unadjusted = (pl.col("age_groups") == 1) & (expected > 0) & options.has_all_ages
    return row_notes(
        "data_notes",
        pl.when(_HAS_PEOPLE, expected.is_null()).then(row_notes(_NO_REFERENCE_RATE)),
        notes_of_reference("__reference_cautions", "data_cautions"),
        pl.when(is_unadjusted).then(row_notes(_NOT_ADJUSTED)),
        pl.when(expected == 0).then(row_notes(_NONE_EXPECTED)),
    )
