"""The notes on the rows of `lead-time`."""

import polars as pl

from oncoreg import Note, caution, reason, row_notes
from oncoreg_methods.screening.numerics.samples import Sample

_FEW_DEATHS = 10
_AS_GOOD_AS_ZERO = 0.001  # a survival that prints as such

UNSETTLED_PARAMETERS = caution("unsettled-parameters", "The data do not settle these")
_TOO_FEW_FOLLOWED = reason("too-few-followed", "Too few are followed so long, once lead time is taken out")
_WITHIN_AN_INTERVAL = reason("not-end-of-interval", "Not the end of an interval of the table")
_LEAD_TIME_TOO_LONG = caution(
    "lead-time-too-long", "Survival falls as fast as the lead time runs out: it is too long for these data"
)
_NO_DEATHS = caution("nothing-to-correct", "No deaths, and so nothing to correct")
_UNRELIABLE = caution("few-deaths", "Unreliable: fewer than {n} deaths", n=_FEW_DEATHS)
_WHOLE_YEARS = caution("follow-up-in-whole-years", "Follow-up in whole years blurs the correction")


def same_note(note: Note | None) -> pl.Expr:
    """For every row."""
    return row_notes() if note is None else row_notes(note)


def note_on_corrected(sample: Sample) -> pl.Expr:
    """For rows with `time` and `corrected`. Each gets only the first note that applies."""
    corrected = pl.col("corrected")
    notes = [pl.when(corrected.is_nan()).then(row_notes(_TOO_FEW_FOLLOWED.about("corrected")))]
    if sample.edges is not None:
        notes.append(pl.when(~pl.col("time").is_in(sample.edges.tolist())).then(row_notes(_WITHIN_AN_INTERVAL)))
    notes.append(pl.when(corrected < _AS_GOOD_AS_ZERO).then(row_notes(_LEAD_TIME_TOO_LONG.about("corrected"))))
    return pl.coalesce(*notes, same_note(_caution_on_sample(sample)))


def _caution_on_sample(sample: Sample) -> Note | None:
    if not sample.deaths:
        return _NO_DEATHS.about("corrected")
    if sample.deaths < _FEW_DEATHS:
        return _UNRELIABLE
    if sample.edges is None and (sample.patients.exit % 1 == 0).all():
        return _WHOLE_YEARS.about("corrected")
    return None
