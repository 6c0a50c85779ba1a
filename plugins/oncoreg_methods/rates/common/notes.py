"""What a ratio says of the data that it is set against."""

import polars as pl

from oncoreg import caution, quoted_notes, row_notes

_IN_THE_REFERENCE = caution("in-reference", "In the reference: {notes}")


def notes_of_reference(reference_notes: str, study_notes: str) -> pl.Expr:
    """Quotes the first of these columns of notes, on the rows where the second does not say the same."""
    differ = pl.col(reference_notes).ne_missing(pl.col(study_notes))
    return pl.when(differ).then(row_notes(_IN_THE_REFERENCE, notes=quoted_notes(reference_notes)))
