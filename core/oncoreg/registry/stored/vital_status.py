"""What is known of each patient's life: from all their records, and from how far their region's follow-up reaches."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

import polars as pl

from oncoreg.messages import Note, caution, detail, listed, message, term
from oncoreg.registry.stored.follow_up_ends import follow_up_ends
from oncoreg.registry.stored.untraced_deaths import regions_with_too_few_deaths
from oncoreg.store import Store
from oncoreg.store.connection import sql
from oncoreg.vocabulary.causes import is_death_from

TOO_FEW_DEATHS = caution(
    "too-few-deaths", "Some years have far too few deaths for the declared follow-up, so too many may count as alive"
)
_MACROS = ("is_rounded_id", "years_followed", "years_later", "years_since_mid_year", "last_possible_day")


class VitalStatus:
    def __init__(self, store: Store) -> None:
        self._store = store

    @cached_property
    def share_with_ids(self) -> float:
        """Of the cases, those with an id that tells their patient."""
        for macro in _MACROS:  # every query on patients comes after this one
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
        """One for each day to which some of these regions are followed passively."""
        notes = []
        for day in sorted({day for region, day in self.declared.items() if region in regions}):
            followed = sorted(region for region in regions if self.declared.get(region) == day)
            if len(followed) == len(regions):
                text = message(
                    "Follow-up is passive: whoever is not dead, lost or emigrated is alive on {day}.", day=day
                )
            else:
                text = message(
                    "Follow-up in {regions} is passive: whoever is not dead, lost or emigrated is alive on {day}.",
                    regions=listed(map(term, followed), 4),
                    day=day,
                )
            notes.append(detail("passive-follow-up", text))
        return notes

    @cached_property
    def causes_by_own_tumour(self) -> list[str]:
        """Each site with each code of a cause that is death from it, parted by a space."""
        has_codes = self._store.value("any_cause_codes")
        pairs = self._store.rows("cause_codes_by_site", cases=self.cases) if has_codes else []
        return [f"{site} {code}" for site, code in pairs if is_death_from(site, code)]

    @cached_property
    def ends(self) -> pl.DataFrame:
        return follow_up_ends(self._store, self.cases, self.declared)
