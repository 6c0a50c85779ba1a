"""A site of an analysis, and the stored sites that make it up."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from oncoreg.messages import message
from oncoreg.vocabulary.icd import CHRONIC_MYELOID, MALIGNANT, OTHER_SKIN, Codes, codes
from oncoreg.vocabulary.schemes import codes_of

ALL_SITES = message("All sites but C44")
ALL_BUT_SKIN = MALIGNANT - OTHER_SKIN
_RANKED = ALL_BUT_SKIN | CHRONIC_MYELOID
_NEARLY_ALL = codes("C00-C43, C50-C95")  # what the usual definitions of all cancers agree on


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
    holds: str = ""  # of a pooled site: a message that lists its parts

    @property
    def is_total(self) -> bool:
        return self.codes is not None and is_all_sites(self.codes)

    def is_in(self, codes_text: str) -> bool:
        """Whether all of it, or all that the data have of it, has codes such as 'C40-C41, C47'."""
        wanted = codes(codes_text)
        if self.codes in wanted:
            return True
        return bool(self.members) and all(codes_of(member, []) in wanted for member in self.members)

    def within(self, other: "Site") -> bool:
        if self.members <= other.members:
            return True
        if self.codes is None or other.codes is None:
            return other.is_total
        return self.codes in other.codes

    def is_part_of(self, other: "Site") -> bool:
        """By their codes, and not the whole of it."""
        return other.codes is not None and other.codes != self.codes and self.codes in other.codes


def ranked(sites: Sequence[Site]) -> list[Site]:
    """The sites of a ranking: no totals, C44, non-malignant tumours or residual, and no part of another."""
    single = [site for site in sites if not (site.is_total or site.residual)]
    eligible = [site for site in single if site.codes is None or site.codes in _RANKED]
    return [site for site in eligible if not any(site.is_part_of(other) for other in eligible)]


def site_members(sites: Sequence[Site]) -> pl.DataFrame:
    """Each stored `member`, with the number of each `site` that has it."""
    pairs = [(index, member) for index, site in enumerate(sites) for member in site.members]
    return pl.DataFrame(pairs, schema={"site": pl.Int32, "member": pl.String}, orient="row")


def under_sites(stored: pl.DataFrame, sites: Sequence[Site]) -> pl.DataFrame:
    """Repeats each row of a stored `site` for each of `sites` that has it. `site` is then the number of that one."""
    return stored.rename({"site": "member"}).join(site_members(sites), on="member")
