"""The notes of a whole result about its patients, gathered stratum by stratum."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from oncoreg import Note, caution, detail, message
from oncoreg_methods.survival.common.options import FollowUpOptions
from oncoreg_methods.survival.common.times import years_until

_LOST = detail("lost-censored", "Patients who were lost to follow-up count until their last contact.")
_EMIGRANTS = detail("emigrants-censored", "Emigrants count until they left.")
_DATES_BY_YEAR = caution(
    "dates-by-year", "Some dates are known only by their year, and stand at its middle. That blurs short times."
)
_AGES_BY_GROUP = caution(
    "ages-by-group",
    "Some ages are known only by group. They stand at its middle, or 2.5 years into an open one, which "
    "biases relative survival if the groups are wide.",
)


@dataclass
class PatientNotes:
    closing_days: set[date] = field(default_factory=set)  # on which follow-up closed, and some deaths did not count
    _some_have_ids: bool = False
    _some_lack_ids: bool = False
    _notes: list[Note] = field(default_factory=list)

    @property
    def counts_tumours(self) -> bool:
        """No patient has an id, so that persons cannot be told apart."""
        return self._some_lack_ids and not self._some_have_ids

    def add(self, patients: pl.DataFrame, options: FollowUpOptions, *, is_on_a_day: bool, has_life_table: bool) -> None:
        """`is_on_a_day` says that the patients are counted on some date, as for prevalence."""
        tests = _tests(options, is_on_a_day=is_on_a_day, has_life_table=has_life_table)
        applies = patients.select(test.any().alias(note.code) for note, test in tests.items()).row(0, named=True)
        self._notes += [note for note in tests if applies[note.code] and note not in self._notes]
        self._some_have_ids |= patients["person"].count() > 0
        self._some_lack_ids |= patients["person"].has_nulls()
        if options.lost != "alive" and patients["closes_on"].count():
            ends_then = years_until(pl.col("closes_on"), options) == pl.col("end")
            died_later = patients.filter(pl.col("is_dead"), ~pl.col("died_of_any"), ends_then)
            self.closing_days |= set(died_later["closes_on"].unique()) - {options.closing_date}

    def notes(self, *, of_persons: bool) -> Iterator[Note]:
        yield from self._notes
        if self.closing_days:
            yield detail(
                "follow-up-closes",
                "Follow-up closes on {days}: later deaths are known, but not who was alive.",
                days=", ".join(map(str, sorted(self.closing_days))),
            ).with_advice(message("If everybody else was, declare that with --followed-to in the load."))
        if of_persons and self._some_lack_ids:
            yield self._lack_of_ids().with_advice(message("If the file has one, name it with --map patient=COLUMN."))

    def _lack_of_ids(self) -> Note:
        if self.counts_tumours:
            return caution("no-patient-ids", "The cases have no patient id, so tumours are counted, not persons.")
        return caution("no-patient-ids", "Some cases have no patient id, so tumours are counted, not persons.")


def _tests(options: FollowUpOptions, *, is_on_a_day: bool, has_life_table: bool) -> dict[Note, pl.Expr]:
    """Each note, and the patients that call for it."""
    tests = {}
    if options.lost == "censor" and not is_on_a_day:
        tests[_LOST] = pl.col("is_lost") & ~pl.col("is_emigrated")
    tests[_EMIGRANTS] = pl.col("is_emigrated")
    tests[_DATES_BY_YEAR] = pl.col("is_dated_by_year")
    # A duration needs no date of diagnosis, until it is set against the calendar.
    if options.closing_date or options.years_at_risk or is_on_a_day:
        tests[_DATES_BY_YEAR] |= pl.col("diagnosis_date").is_null()
    if has_life_table:
        tests[_AGES_BY_GROUP] = (pl.col("age_to") > pl.col("age_from")) & pl.col("birth_date").is_null()
    return tests
