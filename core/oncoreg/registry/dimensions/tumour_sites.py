"""Sites under a scheme that goes by morphology."""

from dataclasses import replace
from functools import cached_property

from oncoreg.messages import message
from oncoreg.registry.dimensions.sites import Catalogue, Site
from oncoreg.vocabulary.icd import MALIGNANT, codes, parse_codes
from oncoreg.vocabulary.icdo import numbers
from oncoreg.vocabulary.schemes import SchemeSite

SEPARATOR = "\x1f"  # between the site, topography, morphology and behaviour that make a stored site here


class TumourCatalogue(Catalogue):
    """A tumour belongs to the first row with morphologies that takes it, and to any row of codes that does."""

    def __init__(self, stored: list[str], scheme: list[SchemeSite]) -> None:
        super().__init__([], [site for site in scheme if not site.morphologies], as_written=False)
        self._rows = scheme
        self._codes = {tumour: parse_codes(tumour.partition(SEPARATOR)[0]) for tumour in sorted(stored)}
        self._coded = {tumour: own for tumour, own in self._codes.items() if own}

    @cached_property
    def occurring(self) -> list[Site]:
        return [group for group in self._groups if group.members]

    @cached_property
    def _groups(self) -> list[Site]:
        rules = [(row, numbers(row.morphologies)) for row in self._rows if row.morphologies]
        members: dict[str, set[str]] = {row.site: set() for row in self._rows}
        for tumour in self._codes:
            _, _, morphology, _ = tumour.split(SEPARATOR)
            for row in (row for row, kinds in rules if int(morphology or 0) in kinds and _takes(row, tumour)):
                members[row.site].add(tumour)
                break
        groups = {
            row.site: Site(row.site, frozenset(members[row.site]), None, row.sex, bool(row.sex), row.residual)
            for row in self._rows
        }
        for row in self._scheme:
            groups[row.site] = replace(
                groups[row.site],
                members=groups[row.site].members | self._members(row.codes),
                codes=row.codes,
                sex=row.sex or row.codes.sex,
            )
        return list(groups.values())

    def all_sites(self) -> Site:
        if self._scheme:
            return super().all_sites()
        return Site(message("All groups"), frozenset().union(*(group.members for group in self._groups)))


def _takes(row: SchemeSite, tumour: str) -> bool:
    site, topography, _, behaviour = tumour.split(SEPARATOR)
    own = parse_codes(site)
    behaviour = behaviour.replace("6", "3").replace("9", "3") or ("3" if own in MALIGNANT else "")
    place = parse_codes(topography or site.replace("C43", "C44"))
    return (
        behaviour in (row.behaviours or "3").replace(" ", "").split(",")
        and (not row.definition or own in row.codes)
        and (not row.topographies or place in codes(row.topographies))
    )
