"""The one preparation of follow-up: each case's times, or the reason why it is left out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import (
    Note,
    Records,
    Registry,
    Strata,
    Table,
    encode_notes,
    reason,
    row_notes,
)
from oncoreg_methods.survival.common import cautions, exclusions, times
from oncoreg_methods.survival.common.exclusions import INCLUDED, LIVING_NOT_FOLLOWED
from oncoreg_methods.survival.common.life_tables import LifeTables, groups_of_cases
from oncoreg_methods.survival.common.options import FollowUpOptions, LifeTableOptions
from oncoreg_methods.survival.common.patient_notes import PatientNotes
from oncoreg_methods.survival.common.tally import Tally

if TYPE_CHECKING:
    from oncoreg_methods.survival.numerics.life_table import LifeTable
    from oncoreg_methods.survival.numerics.patients import Patients

_NO_ESTIMATE = reason(
    "living-not-followed", "No estimate, since most of the living have no date of exit: see --followed-to"
)


@dataclass
class FollowUp:
    """Iterating gives each stratum's number and its patients. Ask for `strata`, `table` and `notes` after that.

    The patients have the columns of `Records`, and `diagnosed` (a date), `start` (a year with its fraction), `age`,
    `entry`, `exit`, `end`, `died` and `table`. One stratum is prepared at a time, so that millions of cases fit.
    """

    records: Records
    options: FollowUpOptions
    _life_tables: LifeTables | None
    _further_exclusions: exclusions.Tests
    _needs_causes: bool
    _keeps_unfollowed: bool = False
    _tally: Tally = field(default_factory=Tally)
    _patient_notes: PatientNotes = field(default_factory=PatientNotes)
    _cautions: dict[int, list[Note]] = field(default_factory=dict)  # by stratum

    @classmethod
    def read(
        cls,
        registry: Registry,
        options: FollowUpOptions,
        covariates: Sequence[str] = (),
        *,
        horizon: float | None = None,
        further_exclusions: exclusions.Tests | None = None,
        needs_causes: bool = False,
    ) -> "FollowUp":
        """With a `horizon`, each patient gets a life table for so many years. `needs_causes` holds for any --cause."""
        groups = {}
        if horizon and isinstance(options, LifeTableOptions):
            groups = registry.groups("lifetable", options.life_table)
        wanted = [*covariates, *groups_of_cases(groups)]
        if options.tumours == "first":
            wanted.append("sequence")
        records = registry.records(options, list(dict.fromkeys(wanted)), options.age_groups)
        life_tables = None
        if horizon and isinstance(options, LifeTableOptions):
            life_tables = LifeTables(registry, options, records.strata, groups, horizon)
        return cls(records, options, life_tables, further_exclusions or {}, needs_causes)

    def keep_unfollowed(self) -> None:
        """For counting the living on some day: those who were not followed may well be alive, and get an exit of 0.

        With --lost alive and no closing date, they are alive on the last day on which anybody was followed.
        """
        self._keeps_unfollowed = True
        if self.options.lost == "alive":
            self.options = self.options.changed(closing_date=self.closing_date)

    def __iter__(self) -> Iterator[tuple[int, pl.DataFrame]]:
        self._tally = Tally()
        for stratum, cases in self.records:
            cases = times.with_time_at_risk(times.with_recorded_times(cases, self.options), self.options)
            share_unfollowed = 0 if self.options.lost == "alive" else cautions.unfollowed_share(cases)
            if share_unfollowed > 1 / 2:
                self._tally.add(
                    stratum, cases.with_columns(reason=pl.lit(LIVING_NOT_FOLLOWED.label)), [LIVING_NOT_FOLLOWED]
                )
                self._cautions[stratum] = [_NO_ESTIMATE]
                continue
            cases = self._with_reason(stratum, cases)
            patients = cases.filter(reason=INCLUDED)
            if patients.height:
                self._gather_notes(patients)
                self._cautions[stratum] = list(self._cautions_on(stratum, cases, patients, share_unfollowed))
                yield stratum, patients
        self._tally.require_somebody()

    @property
    def strata(self) -> Strata:
        """`data_notes` and `data_cautions` also have the cautions on the strata that iterating has reached."""
        strata = self.records.strata
        cells = {stratum: encode_notes(notes) for stratum, notes in self._cautions.items() if notes}
        if not cells:
            return strata
        on_follow_up = pl.col("stratum").replace_strict(cells, default=None, return_dtype=pl.String)
        rows = strata.rows.with_columns(
            data_notes=row_notes("data_notes", on_follow_up), data_cautions=row_notes("data_cautions", on_follow_up)
        )
        return replace(strata, rows=rows)

    @property
    def life_table(self) -> "LifeTable | None":
        """None if it was read without a horizon."""
        return self._life_tables.hazards if self._life_tables else None

    @cached_property
    def closing_date(self) -> date | None:
        """The one that was given, or else the last day on which anybody was followed."""
        if self.options.closing_date:
            return self.options.closing_date
        last_days = [times.last_day_followed(cases, self.options) for _, cases in self.records]
        return max(filter(None, last_days), default=None)

    @property
    def closed_on(self) -> date | None:
        """The one day on which the data cut follow-up short, or else the closing date that was given."""
        days = self._patient_notes.closing_days
        return max(days) if len(days) == 1 else self.options.closing_date

    @property
    def counts_tumours(self) -> bool:
        """No patient has an id, so that persons cannot be told apart."""
        return self._patient_notes.counts_tumours

    def require_the_living(self) -> None:
        """Refuses cases of whom only the dead were followed, as iterating does at its end."""
        for _ in self:
            pass

    def has_counts(self, stratum: int) -> bool:
        """Whether some cases of a stratum that has been reached are not records."""
        return exclusions.COUNTS in self._tally.left_out(stratum)

    def is_unfollowed(self, stratum: int) -> bool:
        """Whether a stratum that has been reached has no estimate, for want of follow-up of the living."""
        return LIVING_NOT_FOLLOWED in self._tally.left_out(stratum)

    def table(self) -> Table:
        """Who was left out, and why. Each case counts under the first reason that applies."""
        return self._tally.table(self.records.strata)

    def notes(self, *, of_persons: bool = False) -> list[Note]:
        """`of_persons` says that the method counts each person once, though it has read all their tumours."""
        strata = self.records.strata
        notes = [*strata.notes, *self._tally.notes(strata)]
        if self._life_tables:
            notes += self._life_tables.notes_on_pooling()
        notes += self._patient_notes.notes(of_persons=of_persons or self.options.tumours != "all")
        if self._life_tables:
            notes += self._life_tables.notes_on_gaps()
        return notes

    def _with_reason(self, stratum: int, cases: pl.DataFrame) -> pl.DataFrame:
        """Adds each case's life `table` and `reason`, and counts them by that."""
        has_persons = cases["person"].count() > 0
        tests = exclusions.usual_tests(self.options, has_persons=has_persons, needs_causes=self._needs_causes)
        if self._life_tables:
            cases = self._life_tables.assign(cases)
            tests |= exclusions.LIFE_TABLE_TESTS
        else:
            cases = cases.with_columns(table=0)
        if self._keeps_unfollowed:
            cases = times.with_unfollowed_at_zero(cases)
            tests.pop(exclusions.NO_STATUS, None)
            tests.pop(exclusions.NO_TIME_AT_RISK)
        tests |= self._further_exclusions
        cases = exclusions.with_reason(cases, tests)
        self._tally.add(stratum, cases, tests)
        return cases

    def _gather_notes(self, patients: pl.DataFrame) -> None:
        has_life_table = self._life_tables is not None
        self._patient_notes.add(
            patients, self.options, is_on_a_day=self._keeps_unfollowed, has_life_table=has_life_table
        )
        if self._life_tables:
            self._life_tables.record_gaps(as_patients(patients))

    def _cautions_on(
        self, stratum: int, cases: pl.DataFrame, patients: pl.DataFrame, share_unfollowed: float
    ) -> Iterator[Note]:
        left_out, is_on_a_day = self._tally.left_out(stratum), self._keeps_unfollowed
        missing = exclusions.harmful(left_out, self.options, is_on_a_day=is_on_a_day)
        yield from cautions.on_missing_cases(missing, cases, patients, share_unfollowed)
        if self.options.lost == "alive" and self.options.closing_date:
            yield from cautions.on_closing_date(patients, self.options.closing_date)
        elif not is_on_a_day:
            followed = patients
            if exclusions.NO_TIME_AT_RISK in left_out:
                followed = cases.filter(pl.col("reason").is_in([INCLUDED, exclusions.NO_TIME_AT_RISK.label]))
            yield from cautions.on_last_contacts(followed, self.options.longest_time)
        if self._life_tables:
            yield from self._life_tables.cautions(patients)
        if self.options.tumours == "first":
            yield from cautions.on_patient_ids(patients)


def as_patients(rows: pl.DataFrame) -> "Patients":
    """The patients that a `FollowUp` gives, as the arrays that the numerics take."""
    import numpy as np

    from oncoreg_methods.survival.numerics.patients import Patients

    return Patients(
        entry=rows["entry"].to_numpy(),
        exit=rows["exit"].to_numpy(),
        died=rows["died"].to_numpy(),
        weight=np.ones(rows.height),
        age=rows["age"].to_numpy(),
        year=rows["start"].to_numpy(),
        table=rows["table"].cast(pl.Int64).to_numpy(),
        potential=rows["exit"].to_numpy(),
    )
