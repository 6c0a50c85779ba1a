"""The notes on a method's patients, gathered stratum by stratum."""

from dataclasses import dataclass, field
from datetime import date
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import runs
from oncoreg_methods.survival import times
from oncoreg_methods.survival.options import FollowUpOptions

if TYPE_CHECKING:
    from oncoreg_methods.survival.life_table import LifeTable
    from oncoreg_methods.survival.patients import Patients


def without_ids(is_of_all: bool) -> str:
    return f"{'The' if is_of_all else 'Some'} cases have no patient id, so tumours are counted, not persons"


@dataclass
class Remarks:
    closing_days: set[date] = field(default_factory=set)  # on which follow-up closed, and some deaths did not count
    some_have_ids: bool = False
    some_lack_ids: bool = False
    _on_patients: dict[str, None] = field(default_factory=dict)
    _carried_years: set[int] = field(default_factory=set)
    _carried_ages: set[int] = field(default_factory=set)

    @property
    def counts_tumours(self) -> bool:
        return self.some_lack_ids and not self.some_have_ids

    def add(self, kept: pl.DataFrame, options: FollowUpOptions, is_of_a_day: bool, has_life_table: bool) -> None:
        """`is_of_a_day` says that the patients are counted on some date, as for prevalence."""
        is_cut = bool(options.closing_date or getattr(options, "follow_up_years", None) or is_of_a_day)
        is_in_age_group = (pl.col("age_to") > pl.col("age_from")) & pl.col("birth_date").is_null()
        tests = {
            "Patients who were lost to follow-up count until their last contact.": (
                pl.col("is_lost") & ~pl.col("is_emigrated") & (options.lost == "censor" and not is_of_a_day)
            ),
            "Emigrants count until they left.": pl.col("is_emigrated"),
            "Some dates are known only by their year, and stand at its middle. That blurs short times.": (
                pl.col("is_dated_by_year") | (pl.col("diagnosis_date").is_null() & is_cut)
            ),
            "Some ages are known only by group. They stand at its middle, or 2.5 years into an open one, which "
            "biases relative survival if the groups are wide.": is_in_age_group & has_life_table,
        }
        found = kept.select(test.any().alias(note) for note, test in tests.items()).row(0, named=True)
        self._on_patients |= dict.fromkeys(note for note, applies in found.items() if applies)
        self.some_have_ids |= kept["person"].count() > 0
        self.some_lack_ids |= kept["person"].has_nulls()
        if options.lost != "alive" and kept["closes_on"].count():
            ends_then = times.years_until(pl.col("closes_on"), options) == pl.col("end")
            days = kept.filter(pl.col("is_dead"), ~pl.col("died_of_any"), ends_then)["closes_on"]
            self.closing_days |= set(days.unique()) - {options.closing_date}

    def add_life_table(self, table: "LifeTable", patients: "Patients", horizon: float) -> None:
        years, ages = table.carried(patients, patients.exit.clip(max=horizon))
        self._carried_years |= years
        self._carried_ages |= ages

    def notes(self, of_persons: bool) -> list[str]:
        notes = [*self._on_patients]
        if days := ", ".join(map(str, sorted(self.closing_days))):
            notes.append(
                f"Follow-up closes on {days}: later deaths are known, but not who was alive. If everybody else was, "
                "declare that with --followed-to in the load."
            )
        if of_persons and self.some_lack_ids:
            notes.append(f"{without_ids(self.counts_tumours)}. If the file has one, name it with --map patient=COLUMN.")
        if years := runs(self._carried_years):
            notes.append(f"The life table lacks {years}. The last year before stands in, or else the first after.")
        if ages := runs(self._carried_ages):
            notes.append(
                f"The life table lacks the ages {ages}. The last age before stands in, or else the first after."
            )
        return notes
