"""Sites under a scheme that goes by morphology."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

from oncoreg.messages import message
from oncoreg.registry.dimensions.site_catalogue import SiteCatalogue
from oncoreg.registry.dimensions.sites import Site
from oncoreg.vocabulary.icd import MALIGNANT, Codes, codes, parse_codes
from oncoreg.vocabulary.icdo import numbers
from oncoreg.vocabulary.schemes import SchemeSite

SEPARATOR = "\x1f"  # between the site, topography, morphology and behaviour that make a stored site here
_MALIGNANT_BEHAVIOUR = "3"


def icd_code(member: str) -> str:
    """Of a stored site, whether or not it goes on to its ICD-O codes."""
    return member.partition(SEPARATOR)[0]


class TumourCatalogue(SiteCatalogue):
    """A tumour belongs to the first row with morphologies that takes it, and to any row of codes that does."""

    def __init__(self, stored: Iterable[str], scheme: list[SchemeSite]) -> None:
        super().__init__([], [row for row in scheme if not row.morphologies], as_written=False)
        self._all_rows = scheme
        self._codes_by_member = {tumour: parse_codes(icd_code(tumour)) for tumour in sorted(stored)}

    @cached_property
    def occurring(self) -> list[Site]:
        return [group for group in self._groups if group.members]

    def all_sites(self) -> Site:
        if self._scheme:
            return super().all_sites()
        return Site(message("All groups"), frozenset().union(*(group.members for group in self._groups)))

    @cached_property
    def _single_codes(self) -> dict[str, Codes]:
        return {tumour: its_codes for tumour, its_codes in self._codes_by_member.items() if its_codes}

    @cached_property
    def _groups(self) -> list[Site]:
        members = self._members_by_morphology()
        groups = {
            row.site: Site(
                row.site,
                frozenset(members[row.site]),
                sex=row.sex,
                excludes_other_sex=bool(row.sex),
                residual=row.residual,
            )
            for row in self._all_rows
        }
        for row in self._scheme:
            group = groups[row.site]
            with_codes = group.members | self._members_in(row.codes)
            groups[row.site] = replace(group, members=with_codes, codes=row.codes, sex=row.sex or row.codes.sex)
        return list(groups.values())

    def _members_by_morphology(self) -> dict[str, set[str]]:
        rows = [(row, numbers(row.morphologies)) for row in self._all_rows if row.morphologies]
        members: dict[str, set[str]] = {row.site: set() for row in self._all_rows}
        for tumour in self._codes_by_member:
            _, _, morphology, _ = tumour.split(SEPARATOR)
            for row, morphologies in rows:
                if int(morphology or 0) in morphologies and _fits_site_and_behaviour(row, tumour):
                    members[row.site].add(tumour)
                    break
        return members


def _fits_site_and_behaviour(row: SchemeSite, tumour: str) -> bool:
    site, topography, _, behaviour = tumour.split(SEPARATOR)
    site_codes = parse_codes(site)
    # Metastatic (6) and perhaps metastatic (9) tumours stand for their primary.
    if behaviour in ("6", "9") or (not behaviour and site_codes in MALIGNANT):
        behaviour = _MALIGNANT_BEHAVIOUR
    place = parse_codes(topography or site.replace("C43", "C44"))  # ICD-O has a melanoma under the skin
    return (
        behaviour in (row.behaviours or _MALIGNANT_BEHAVIOUR).replace(" ", "").split(",")
        and (not row.definition or site_codes in row.codes)
        and (not row.topographies or place in codes(row.topographies))
    )
