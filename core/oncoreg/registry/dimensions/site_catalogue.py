"""The sites that a source's data allow under a scheme, so that nothing is counted twice."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import combinations
from operator import or_

from oncoreg.errors import OncoregError, mistake, suggestion
from oncoreg.messages import listed, message, term
from oncoreg.registry.dimensions.names import find_named
from oncoreg.registry.dimensions.sites import ALL_BUT_SKIN, ALL_SITES, Site, is_all_sites
from oncoreg.vocabulary.icd import CHRONIC_MYELOID, MALIGNANT, OTHER_SKIN, Codes, normal_code, parse_codes
from oncoreg.vocabulary.schemes import SchemeSite, codes_of
from oncoreg.vocabulary.words import folded

_RESIDUAL_NAMES = {"other", "others", "other and unspecified", "other sites", "rest", "otros", "resto", "altres"}
_MOST_PARTS_NAMED = 3  # all sites is said to be the sum of its parts only if they are so few


class SiteCatalogue:
    """Single codes are grouped by the scheme. Sites `as_written`, as in a published table, stay, and may overlap."""

    def __init__(self, stored: Iterable[str], scheme: list[SchemeSite], *, as_written: bool) -> None:
        self._scheme = scheme
        self._as_written = as_written
        # A scheme that has sites for these diseases counts them among all cancers.
        has_myeloid = any(site.codes in CHRONIC_MYELOID for site in scheme if not site.morphologies)
        self._beyond_c_codes = CHRONIC_MYELOID if has_myeloid else Codes()
        self._codes_by_member = {member: codes_of(member, scheme) for member in sorted(stored)}

    @cached_property
    def occurring(self) -> list[Site]:
        """The scheme's sites that have data, and then the stored sites that it does not group."""
        groups = [group for group in self._groups if group.members]
        grouped = {member for group in groups for member in group.members}
        written = [
            Site(name, frozenset([name]), codes, codes.sex if codes else None, residual=folded(name) in _RESIDUAL_NAMES)
            for name, codes in self._codes_by_member.items()
            if name not in self._single_codes and name not in grouped
        ]
        return [*groups, *_in_order_of_codes(written)]

    @cached_property
    def ungrouped(self) -> set[str]:
        """Codes that no site of the scheme takes."""
        return set(self._single_codes).difference(*(group.members for group in self._groups))

    def named(self, texts: Sequence[str]) -> list[Site]:
        return find_named(texts, self._find, self._no_such_site)

    def all_sites(self) -> Site:
        """All malignant tumours but C44: the total that is there, or else the sum of sites that are apart."""
        totals = [site for site in self.occurring if site.is_total]
        if not self._as_written:
            totals = [site for site in totals if site in self._groups and not _has_skin(site)]
        if totals:
            return min(totals, key=lambda site: (_has_skin(site), site.codes not in MALIGNANT))
        malignant = MALIGNANT | self._beyond_c_codes
        but_skin = malignant - OTHER_SKIN
        parts = [site for site in self.occurring if site.codes is None or site.codes.overlaps(but_skin)]
        if not self._as_written:
            return self._sum_of_codes(but_skin, parts)
        if len(parts) > 1:
            parts = [site for site in parts if site.codes is None or site.codes in malignant]
        return self._sum_of_written(parts)

    def pooled(self, sites: Sequence[Site]) -> Site:
        if self._as_written:
            sites = self._outermost(sites)
            _refuse_overlaps(sites)
        if len(sites) == 1:
            return sites[0]
        names = listed((term(site.name) for site in sites), 30)
        members = frozenset().union(*(site.members for site in sites))
        return Site(names, members, _union_of_codes(sites), _only_sex(site.sex for site in sites), holds=names)

    @cached_property
    def _single_codes(self) -> dict[str, Codes]:
        """The stored sites that the scheme may group."""
        if self._as_written:
            return {}
        return {name: codes for name, codes in self._codes_by_member.items() if codes and normal_code(name) == name}

    @cached_property
    def _groups(self) -> list[Site]:
        """All the scheme's sites, those without data too."""
        if self._as_written:
            return []
        groups = []
        for row in self._scheme:
            members = self._members_in(row.codes)
            if members:  # records may have the name of the group for a site
                members |= {name for name in self._codes_by_member if folded(name) == folded(row.site)}
            sex = row.sex or row.codes.sex
            groups.append(
                Site(row.site, members, row.codes, sex, excludes_other_sex=bool(row.sex), residual=row.residual)
            )
        return groups

    def _members_in(self, wanted: Codes) -> frozenset[str]:
        return frozenset(name for name, codes in self._single_codes.items() if codes in wanted)

    def _find(self, text: str) -> Site | None:
        """By its name, by the codes of a site that is there, or else as a new site of those codes."""
        sites = [*self.occurring, *self._groups]
        by_name = [site for site in sites if site.name == text]
        by_name += [site for site in sites if folded(site.name) == folded(text)]
        if by_name:
            return by_name[0]
        if folded(text) in ("all", "all sites", folded(ALL_SITES)):
            return self.all_sites()
        wanted = codes_of(text, self._scheme)
        if wanted is None or wanted.partial:
            return None
        if by_codes := [site for site in sites if site.codes == wanted]:
            return by_codes[0]
        if _is_list_of_codes(text):
            return None
        if not self._as_written:
            return self._site_of_codes(normal_code(text) or text, wanted)
        parts = [site for site in sites if site.codes and site.codes in wanted and not site.codes.partial]
        return replace(self.pooled(parts), name=text) if parts and _union_of_codes(parts) == wanted else None

    def _site_of_codes(self, name: str, wanted: Codes) -> Site:
        stored = self._codes_by_member.items()
        if is_all_sites(wanted):  # which also takes the sites that have no code
            taken = wanted | self._beyond_c_codes
            members = [member for member, codes in stored if not codes or codes in taken]
        else:
            members = [member for member, codes in stored if codes and codes in wanted]
        return Site(name, frozenset(members), wanted, wanted.sex)

    def _sum_of_codes(self, but_skin: Codes, parts: list[Site]) -> Site:
        taken = {
            member: codes
            for member, codes in self._codes_by_member.items()
            if codes is None or codes.overlaps(ALL_BUT_SKIN) or codes in but_skin
        }
        if not taken:
            raise self._no_cancer()
        sex = _only_sex(codes.sex if codes else None for codes in taken.values())
        holds = listed(term(site.name) for site in parts) if 0 < len(parts) <= _MOST_PARTS_NAMED else ""
        return Site(ALL_SITES, frozenset(taken), ALL_BUT_SKIN, sex, holds=holds)

    def _sum_of_written(self, parts: list[Site]) -> Site:
        if not parts:
            raise self._no_cancer()
        without_codes = [term(site.name) for site in parts if site.codes is None]
        if len(parts) > 1 and without_codes:
            raise mistake(
                "sites-may-overlap",
                "The sites cannot be added up, since {sites} may overlap with others. Name the sites "
                "to add with --sites, load their codes as a scheme ('oncoreg load sites'), or add site to --by.",
                sites=listed(without_codes, 4),
            )
        pooled = self.pooled(parts)
        return pooled if len(pooled.members) == 1 else replace(pooled, name=message("All sites in the data"))

    def _outermost(self, sites: Sequence[Site]) -> list[Site]:
        """The stored sites that these are made of, less any that lies within another."""
        outermost: list[Site] = []
        for site in self.occurring:
            is_chosen = any(site.members <= chosen.members for chosen in sites)
            if is_chosen and not any(site.within(kept) for kept in outermost):
                outermost = [*(kept for kept in outermost if not kept.within(site)), site]
        return outermost

    def _no_such_site(self, text: str) -> OncoregError:
        names = [*(site.name for site in self.occurring), *(row.label for row in self._scheme if row.label)]
        return mistake(
            "no-such-site",
            "There is no site '{name}' in these data. {suggestion}",
            name=text,
            suggestion=suggestion(text, names),
        )

    def _no_cancer(self) -> OncoregError:
        return mistake(
            "no-malignant-site",
            "'All sites' is C00-C97 without C44, and these data have only {sites}. "
            "Name the sites with --sites, or add site to --by.",
            sites=listed(self._codes_by_member),
        )


def _refuse_overlaps(sites: Sequence[Site]) -> None:
    for one, other in combinations(sites, 2):
        if one.codes and other.codes and one.codes.overlaps(other.codes):
            raise mistake(
                "sites-overlap",
                "The sites '{one}' and '{other}' overlap, and no total holds both, so they cannot "
                "be added up. Choose sites that are apart with --sites, or add site to --by.",
                one=one.name,
                other=other.name,
            )


def _is_list_of_codes(text: str) -> bool:
    """C18, C20 names two sites, but C00-C97, excl. C44 names one."""
    return "," in text and all(map(parse_codes, text.split(","))) and "exc" not in text.lower()


def _has_skin(site: Site) -> bool:
    return site.codes is not None and site.codes.overlaps(OTHER_SKIN)


def _only_sex(sexes: Iterable[str | None]) -> str | None:
    distinct = set(sexes)
    return distinct.pop() if len(distinct) == 1 else None


def _union_of_codes(sites: Sequence[Site]) -> Codes | None:
    known = [site.codes for site in sites if site.codes]
    return reduce(or_, known) if len(known) == len(sites) else None


def _in_order_of_codes(sites: list[Site]) -> list[Site]:
    """Each part stands under its whole."""
    wholes = sorted((site for site in sites if not site.is_total), key=_position)

    def whole_of(site: Site) -> Site:
        return next((whole for whole in wholes if site.is_part_of(whole)), site)

    return sorted(sites, key=lambda site: (_position(whole_of(site)), _position(site)))


def _position(site: Site) -> tuple[bool, bool, int, int]:
    """By first code, a whole before its parts, then labels; totals last."""
    bits = site.codes.bits if site.codes else 0
    first_code = (bits & -bits).bit_length()  # the place of the lowest bit
    return site.is_total, not bits, first_code, -bits.bit_count()
