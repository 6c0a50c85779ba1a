"""ICD-10 codes and sets of them."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Self

# C4A and its like are ICD-10-CM's. They are codes, but lie in no range.
_CODE = re.compile(r"(?:ICD-?10:?|CIE-?10:?|CIM-?10:?)?([A-Z]\d\d|[CD]\d[AB])[.,-]?(?:(\d)[\dX]?|X{1,2}|-|_)?[*+†]?")
_RANGE = re.compile(r"([A-Z]\d\d)(?:\.?(\d))?(?:-([A-Z]?\d\d)(?:\.?(\d))?)?")
_EXCLUDING = re.compile(r"\b(?:EXCLUDING|EXCL\b\.?|EXCEPT|BUT|WITHOUT)")
_MORPHOLOGY = re.compile(r"M-?\d{4}(?:-\d{4})?")
_SLOTS = 11  # a category has ten subcodes, and one more place for the category on its own


def normal_code(text: str) -> str | None:
    """c61, C61X and C619 as C61, C61 and C61.9. None if the text is not one code."""
    match = _CODE.fullmatch(text.upper().replace(" ", ""))
    if not match or re.search(r"\d\d\s*[-,]\s*\d\d", text):  # C01-02 is a range
        return None
    return f"{match[1]}.{match[2]}" if match[2] else match[1]


def _slot(category: str, digit: int) -> int:
    return ((ord(category[0]) - ord("A")) * 100 + int(category[1:])) * _SLOTS + digit


@dataclass(frozen=True)
class Codes:
    """A set of codes, one bit each. `partial` marks a site that takes only some morphologies of them."""

    bits: int = 0
    partial: bool = False

    def __bool__(self) -> bool:
        return self.bits != 0

    def __or__(self, other: Self) -> "Codes":
        return Codes(self.bits | other.bits)

    def __sub__(self, other: Self) -> "Codes":
        return Codes(self.bits & ~other.bits)

    def __contains__(self, other: Self | None) -> bool:
        if self.partial or not other:
            return False
        return other.bits & self.bits == other.bits

    def overlaps(self, other: Self) -> bool:
        return bool(self.bits & other.bits)

    @property
    def sex(self) -> str | None:
        """The one sex that has these organs, if there is one."""
        return next((sex for sex, organs in _ORGANS.items() if self in organs), None)


def _ranges(text: str) -> Codes | None:
    bits, partial = 0, False
    for part in filter(None, re.split(r"[,;+&\s]+|AND", re.sub(r"\s*[-–]\s*", "-", text))):
        if _MORPHOLOGY.fullmatch(part):
            partial = True
            continue
        match = _RANGE.fullmatch(part)
        if not match:
            return None
        end, end_digit = (match[3], match[4]) if match[3] else (match[1], match[2])
        first = _slot(match[1], int(match[2] or 0))
        last = _slot(end if end[0].isalpha() else match[1][0] + end, int(end_digit or _SLOTS - 1))
        if last < first:
            return None
        bits |= (1 << last + 1) - (1 << first)
    return Codes(bits, partial)


@cache
def parse_codes(text: str) -> Codes | None:
    """Reads 'C18', 'C01-02', 'C47+C49' or 'C00-C97, excluding C44'. None if the text is anything else."""
    bare = re.sub(r"ICD-?10:?|[()]", " ", text.upper())
    included, *excluded = map(_ranges, _EXCLUDING.split(bare, maxsplit=1))
    if not included or not all(excluded):
        return None
    left_out = excluded[0] if excluded else None
    return Codes((included - left_out).bits, included.partial) if left_out else included


def codes(text: str) -> Codes:
    if parsed := parse_codes(text):
        return parsed
    raise ValueError("not a list of ICD-10 codes such as 'C18-C20, C26.0' or 'C00-C97 except C44'")


def takes_in(covered: str | None, site: str | None) -> bool:
    """Whether the coverage of one site, or of all (None), includes another."""
    if covered is None or site is None:
        return covered is None
    outer, inner = parse_codes(covered), parse_codes(site)
    return covered == site or (outer is not None and inner is not None and inner in outer)


MALIGNANT = codes("C00-C97")
# Malignant in ICD-O-3, though ICD-10 files them under uncertain behaviour.
CHRONIC_MYELOID = codes("D45-D46, D47.1, D47.3-D47.5")
OTHER_SKIN = codes("C44")
_ORGANS = {"female": codes("C51-C58, D06, D07.0-D07.3, D25-D28, D39"), "male": codes("C60-C63, D07.4-D07.6, D29, D40")}
