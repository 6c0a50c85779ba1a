"""Which stored sites make up each site of an analysis, so that nothing is counted twice."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import combinations
from operator import or_

from oncoreg.errors import OncoregError
from oncoreg.messages import listed, message, term
from oncoreg.registry.dimensions.names import resolve
from oncoreg.vocabulary.icd import CHRONIC_MYELOID, MALIGNANT, OTHER_SKIN, Codes, codes, normal_code, parse_codes
from oncoreg.vocabulary.schemes import SchemeSite, codes_of
from oncoreg.vocabulary.words import folded

ALL_SITES = message("All sites but C44")
_BUT_SKIN = MALIGNANT - OTHER_SKIN
_RANKED = _BUT_SKIN | CHRONIC_MYELOID
_NEARLY_ALL = codes("C00-C43, C50-C95")
_RESIDUAL_NAMES = {"other", "others", "other and unspecified", "other sites", "rest", "otros", "resto", "altres"}


def is_all_sites(codes: Codes) -> bool:
    return _NEARLY_ALL in codes


@dataclass(frozen=True)
class Site:
    name: str
    members: frozenset[str]  # as stored
    codes: Codes | None = None
    sex: str | None = None  # whose population it is set against, if only one sex has it
    excludes_other_sex: bool = False
    residual: bool = False
    holds: str = ""  # of a pooled site: its parts, in words

    @property
    def is_total(self) -> bool:
        return self.codes is not None and is_all_sites(self.codes)

    def is_in(self, codes_text: str) -> bool:
        """Whether all of it, or all that the data have of it, has codes such as 'C40-C41, C47'."""
        wanted = codes(codes_text)
        return self.codes in wanted or (bool(self.members) and all(codes_of(own, []) in wanted for own in self.members))

    def within(self, other: "Site") -> bool:
        if self.members <= other.members:
            return True
        if self.codes is None or other.codes is None:
            return other.is_total
        return self.codes in other.codes


def ranked(sites: Sequence[Site]) -> list[Site]:
    """The sites of a ranking: no totals, C44, non-malignant tumours or residual, and no part of another."""
    eligible = [s for s in sites if not (s.is_total or s.residual) and (s.codes is None or s.codes in _RANKED)]
    return [s for s in eligible if not any(_is_part(s, other) for other in eligible)]


def _is_part(site: Site, other: Site) -> bool:
    return other.codes is not None and other.codes != site.codes and site.codes in other.codes


class Catalogue:
    """The sites that a source's data allow under a scheme."""

    def __init__(self, stored: Iterable[str], scheme: list[SchemeSite], as_written: bool) -> None:
        self._scheme = scheme
        self._as_written = as_written
        # A scheme that has sites for these diseases counts them among all cancers.
        has_myeloid = any(site.codes in CHRONIC_MYELOID for site in scheme if not site.morphologies)
        self._beyond_c_codes = CHRONIC_MYELOID if has_myeloid else Codes()
        self._codes = {site: codes_of(site, scheme) for site in sorted(stored)}
        self._coded = {} if as_written else {s: c for s, c in self._codes.items() if c and normal_code(s) == s}

    @cached_property
    def occurring(self) -> list[Site]:
        groups = [group for group in self._groups if group.members]
        grouped = {member for group in groups for member in group.members}
        written = [
            Site(site, frozenset([site]), own, own.sex if own else None, residual=folded(site) in _RESIDUAL_NAMES)
            for site, own in self._codes.items()
            if site not in self._coded and site not in grouped
        ]
        wholes = sorted((site for site in written if not site.is_total), key=_order_of_codes)

        def under_its_whole(site: Site) -> tuple[object, ...]:
            return _order_of_codes(next((w for w in wholes if _is_part(site, w)), site)), _order_of_codes(site)

        return [*groups, *sorted(written, key=under_its_whole)]

    @cached_property
    def ungrouped(self) -> set[str]:
        """Codes that no site of the scheme takes."""
        return set(self._coded).difference(*(group.members for group in self._groups))

    @cached_property
    def _groups(self) -> list[Site]:
        if self._as_written:
            return []
        groups = []
        for site in self._scheme:
            members = self._members(site.codes)
            if members:  # records may have the name of the group for a site
                members |= {name for name in self._codes if folded(name) == folded(site.site)}
            groups.append(
                Site(site.site, members, site.codes, site.sex or site.codes.sex, bool(site.sex), site.residual)
            )
        return groups

    def _members(self, wanted: Codes) -> frozenset[str]:
        return frozenset(site for site, own in self._coded.items() if own in wanted)

    def named(self, texts: Sequence[str]) -> list[Site]:
        labels = [site.label for site in self._scheme if site.label]
        return resolve(texts, self._find, "site", [*(site.name for site in self.occurring), *labels])

    def _find(self, text: str) -> Site | None:
        sites = [*self.occurring, *self._groups]
        for site in (*(s for s in sites if s.name == text), *(s for s in sites if folded(s.name) == folded(text))):
            return site
        if folded(text) in ("all", "all sites", folded(ALL_SITES)):
            return self.all_sites()
        wanted = codes_of(text, self._scheme)
        if wanted is None or wanted.partial:
            return None
        for site in (site for site in sites if site.codes == wanted):
            return site
        if "," in text and all(map(parse_codes, text.split(","))) and "exc" not in text.lower():
            return None  # a list of sites
        if not self._as_written:
            taken = wanted | self._beyond_c_codes if is_all_sites(wanted) else wanted
            members = frozenset(
                site for site, own in self._codes.items() if (own in taken if own else is_all_sites(wanted))
            )
            return Site(normal_code(text) or text, members, wanted, wanted.sex)
        parts = [site for site in sites if site.codes and site.codes in wanted and not site.codes.partial]
        return replace(self.pooled(parts), name=text) if parts and _union(parts) == wanted else None

    def all_sites(self) -> Site:
        """All malignant tumours but C44: the total that is there, or else the sum of sites that are apart."""
        totals = [site for site in self.occurring if site.is_total]
        if not self._as_written:
            totals = [site for site in totals if site in self._groups and not _has_skin(site)]
        for total in sorted(totals, key=lambda site: (_has_skin(site), site.codes not in MALIGNANT)):
            return total
        malignant = MALIGNANT | self._beyond_c_codes
        but_skin = malignant - OTHER_SKIN
        parts = [site for site in self.occurring if site.codes is None or site.codes.overlaps(but_skin)]
        if self._as_written:
            return self._sum_of_written(
                [s for s in parts if s.codes is None or s.codes in malignant or len(parts) == 1]
            )
        members = frozenset(
            site for site, own in self._codes.items() if own is None or own.overlaps(_BUT_SKIN) or own in but_skin
        )
        if not members:
            raise self._no_cancer()
        sexes = {own.sex if (own := self._codes[member]) else None for member in members}
        holds = listed(term(site.name) for site in parts) if 0 < len(parts) <= 3 else ""
        return Site(ALL_SITES, members, _BUT_SKIN, sexes.pop() if len(sexes) == 1 else None, holds=holds)

    def _no_cancer(self) -> OncoregError:
        return OncoregError(
            f"'All sites' is C00-C97 without C44, and these data have only {listed(self._codes)}. "
            "Name the sites with --sites, or add site to --by."
        )

    def _sum_of_written(self, parts: list[Site]) -> Site:
        if not parts:
            raise self._no_cancer()
        if len(parts) > 1 and (unknown := [site.name for site in parts if site.codes is None]):
            raise OncoregError(
                f"The sites cannot be added up, since {listed(unknown, 4)} may overlap with others. Name the sites "
                "to add with --sites, load their codes as a scheme ('oncoreg load sites'), or add site to --by."
            )
        pooled = self.pooled(parts)
        return pooled if len(pooled.members) == 1 else replace(pooled, name=message("All sites in the data"))

    def pooled(self, sites: Sequence[Site]) -> Site:
        if self._as_written:
            singles = [site for site in self.occurring if any(site.members <= given.members for given in sites)]
            sites = []
            for site in singles:
                if not any(site.within(kept) for kept in sites):
                    sites = [*(kept for kept in sites if not kept.within(site)), site]
            for one, other in combinations(sites, 2):
                if one.codes and other.codes and one.codes.overlaps(other.codes):
                    raise OncoregError(
                        f"The sites '{one.name}' and '{other.name}' overlap, and no total holds both, so they cannot "
                        "be added up. Choose sites that are apart with --sites, or add site to --by."
                    )
        if len(sites) == 1:
            return sites[0]
        sexes = {site.sex for site in sites}
        names = listed((term(site.name) for site in sites), 30)
        members = frozenset().union(*(site.members for site in sites))
        return Site(names, members, _union(sites), sexes.pop() if len(sexes) == 1 else None, holds=names)


def _has_skin(site: Site) -> bool:
    return site.codes is not None and site.codes.overlaps(OTHER_SKIN)


def _union(sites: Sequence[Site]) -> Codes | None:
    known = [site.codes for site in sites if site.codes]
    return reduce(or_, known) if len(known) == len(sites) else None


def _order_of_codes(site: Site) -> tuple[bool, bool, int, int]:
    """By first code, a whole before its parts, then labels; totals last."""
    bits = site.codes.bits if site.codes else 0
    return site.is_total, not bits, (bits & -bits).bit_length(), -bits.bit_count()
