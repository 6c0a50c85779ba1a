"""Rate ratios: each row's standardised rate over that of the row which the option `ratio_to` names."""

import polars as pl

from oncoreg import Strata, caution, join_strata, joined, mistake, reason, row_notes
from oncoreg_methods.rates.common.notes import notes_of_reference
from oncoreg_methods.rates.numerics.rate_ratio import rate_ratio
from oncoreg_methods.rates.rates.options import RateOptions

_MOST_LEVELS_OFFERED = 30
_NO_RATIO = reason("no-rate-ratio", "One of the two rates is zero or not known").about("ratio")
_NOT_INDEPENDENT = caution("groups-overlap", "One group holds the other, so the interval is too wide").about("ratio")


def rate_ratios(rows: pl.DataFrame, strata: Strata, options: RateOptions) -> tuple[pl.DataFrame, str]:
    """The rows that have a reference, with their ratios; and the reference's level, such as female."""
    ((column, asked_for),) = options.ratio_to.items()
    level = pl.col(column).cast(pl.String)
    reference = _reference_level(rows, column, asked_for)

    other_columns = [name for name in strata.by if name != column]
    reference_rows = rows.filter(level == reference).select(
        *other_columns,
        reference_count="count",
        reference_asr="asr",
        reference_se="asr_se",
        reference_notes="row_notes",
    )
    ratios = join_strata(rows.filter(level != reference), reference_rows, other_columns).drop_nulls("reference_count")
    ratios = ratios.with_columns(*rate_ratio(options.confidence), reference=pl.lit(reference))

    totals = list(strata.totals.get(column, ()))
    one_is_a_total = level.is_in(totals) | (reference in totals)
    notes = row_notes(
        "row_notes",
        notes_of_reference("reference_notes", "row_notes"),
        pl.when(pl.col("lower").is_null()).then(row_notes(_NO_RATIO)),
        pl.when(one_is_a_total).then(row_notes(_NOT_INDEPENDENT)),
    )
    return ratios.with_columns(notes), reference


def _reference_level(rows: pl.DataFrame, column: str, asked_for: str) -> str:
    """As the table spells it. A level that is itself called first or last wins over those words."""
    levels: list[str] = rows[column].cast(pl.String).unique(maintain_order=True).to_list()
    by_spelling = {"first": levels[0], "last": levels[-1]} | {level.casefold(): level for level in levels}
    if asked_for.casefold() not in by_spelling:
        raise mistake(
            "no-such-reference",
            "the table has no {column} '{level}'. Choose from: {levels}.",
            column=column,
            level=asked_for,
            levels=joined(levels[:_MOST_LEVELS_OFFERED], ", "),
        ).in_option("ratio_to")
    return by_spelling[asked_for.casefold()]
