"""What is known of each patient's life: from all their records, and from how far their region's follow-up reaches."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

import polars as pl

from oncoreg.messages import Note, caution, detail, listed, row_notes, term
from oncoreg.registry.stored.untraced_deaths import regions_with_too_few_deaths
from oncoreg.store import Store
from oncoreg.store.connection import sql
from oncoreg.vocabulary.causes import is_death_from

TOO_FEW_DEATHS = caution(
    "too-few-deaths", "Some years have far too few deaths for the declared follow-up, so too many may count as alive"
)
_MACROS = ("is_rounded_id", "years_followed", "years_later", "years_since_mid_year", "last_possible_day")
_DAY, _PATIENTS = pl.col("day"), pl.col("patients")
_STRAY = 0.1  # of the living who may be known beyond the day on which follow-up ended for the rest


class VitalStatus:
    def __init__(self, store: Store) -> None:
        self._store = store

    @cached_property
    def share_with_ids(self) -> float:
        """Of the cases, those with an id that tells their patient."""
        for macro in _MACROS:
            self._store.run(f"define_{macro}")
        return float(self._store.value("share_with_patient_ids") or 0)

    @cached_property
    def has_links(self) -> bool:
        """Whether any patient has several records. The table `linked` then has those."""
        if not self.share_with_ids or not self._store.value("keep_records_sharing_an_id"):
            return False
        self._store.run("link_records", ids_span_regions=self._store.value("ids_span_regions"))
        return True

    @cached_property
    def cases(self) -> str:
        """The SQL of the live cases, with what is known of their patients."""
        cases = sql("cases_with_own_status")
        if self.has_links:
            cases = sql("cases_with_patients_status").format(cases=cases)
        if self.declared:
            cases = sql("cases_followed_passively").format(cases=cases, declared=sql("declared_days"))
        return cases

    @cached_property
    def declared(self) -> dict[str, date]:
        """The day of each region's passive follow-up."""
        if not self._store.rows("declared_days"):
            return {}
        return dict(self._store.rows("declared_by_region", declared=sql("declared_days")))

    @cached_property
    def with_too_few_deaths(self) -> list[str]:
        """The regions whose deaths cannot have been traced up to their declared day."""
        if not self.declared:
            return []
        exits = self._store.frame("exits_by_year", cases=self.cases, declared=sql("declared_days"))
        extended = self._store.column("extended_without_deaths", cases=self.cases)
        return sorted({*regions_with_too_few_deaths(exits), *extended})

    def notes(self, regions: Sequence[str]) -> list[Note]:
        notes = []
        for day in sorted({day for region, day in self.declared.items() if region in regions}):
            own = sorted(region for region in regions if self.declared.get(region) == day)
            if len(own) == len(regions):
                note = detail(
                    "passive-follow-up",
                    "Follow-up is passive: whoever is not dead, lost or emigrated is alive on {day}.",
                    day=day,
                )
            else:
                note = detail(
                    "passive-follow-up",
                    "Follow-up in {regions} is passive: whoever is not dead, lost or emigrated is alive on {day}.",
                    regions=listed(map(term, own), 4),
                    day=day,
                )
            notes.append(note)
        return notes

    def with_cautions(self, rows: pl.DataFrame) -> pl.DataFrame:
        """For the rows of `Strata`."""
        if not self.with_too_few_deaths:
            return rows
        is_doubtful = pl.col("regions").list.eval(pl.element().is_in(self.with_too_few_deaths)).list.any()
        doubt = pl.when(is_doubtful).then(row_notes(TOO_FEW_DEATHS))
        return rows.with_columns(
            data_notes=row_notes("data_notes", doubt), data_cautions=row_notes("data_cautions", doubt)
        )

    @cached_property
    def causes_by_own_tumour(self) -> list[str]:
        """Each site with each code of a cause that is death from it, parted by a space."""
        has_codes = self._store.value("any_cause_codes")
        pairs = self._store.rows("cause_codes_by_site", cases=self.cases) if has_codes else []
        return [f"{site} {code}" for site, code in pairs if is_death_from(site, code)]

    @cached_property
    def ends(self) -> pl.DataFrame:
        """Deaths count only while the living are followed too, or survival would be too low.

        For each `region`: when the living were `last_seen`; that day as `closes_on`, if deaths are later; and a
        `usual_day` on which follow-up closes for all who were diagnosed by then, if it does so earlier for them.
        """
        days = sql("last_days").format(cases=self.cases)
        counted = self._store.frame("last_days_by_region", days=days, today=date.today())
        living = counted.filter(~pl.col("is_dead")).sort("day")
        ends = living.group_by("region").agg(
            last_seen=_DAY.max(), usual_day=_DAY.sort_by(_PATIENTS, _DAY).last(), on_usual_day=_PATIENTS.max()
        )
        ends = ends.join(counted.filter("is_dead").select("region", last_death="day"), on="region", how="left")
        declared = pl.col("region").replace_strict(self.declared, default=None, return_dtype=pl.Date)
        is_cut = (pl.col("last_death") > pl.col("last_seen")) | (pl.col("last_seen") == declared)
        ends = ends.with_columns(closes_on=pl.when(is_cut).then("last_seen"), declared=declared)
        usual_days = self._usual_days(ends, days)
        return ends.select("region", "last_seen", "closes_on").join(usual_days, on="region", how="left")

    def _usual_days(self, ends: pl.DataFrame, days: str) -> pl.DataFrame:
        """A few later contacts, as from second tumours, do not show that everybody was followed further."""
        usual_day, on_it = pl.col("usual_day"), pl.col("on_usual_day")
        candidates = ends.filter(usual_day < pl.col("last_seen"), usual_day < pl.col("last_death"), on_it > 1)
        if candidates.is_empty():
            return candidates.select("region", "usual_day")
        with self._store.seeing(usual_days=candidates.select("region", "usual_day")):
            others = self._store.frame("beyond_usual_day", days=days, today=date.today())
        beyond = pl.col("living_beyond")
        is_end = (usual_day == pl.col("declared")) | ((beyond <= _STRAY * on_it) & (pl.col("living_before") < on_it))
        return (
            candidates.join(others, on="region").filter(is_end, pl.col("deaths_beyond") > 0).select("region", usual_day)
        )
