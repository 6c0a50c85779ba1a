"""Compares headings, and finds a column by its name.

The common headings of each field are in `headings.csv`, the surest first. A row there is for one kind, or for all.
"""

import csv
import re
from functools import cache
from pathlib import Path

from oncoreg.loading.kinds import CASES, DEATHS, KINDS, OTHER_TABLE, POPULATION, Kind
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading.table_edges import IsHeading
from oncoreg.vocabulary.words import folded

# These may head a count, and as well something else about one person.
VAGUE_HEADINGS_OF_COUNTS = {"n", "number", "numero", "value", "valor", "total", "events", "observed"}
_LONGEST_HEADING = 99


def heading_key(heading: str) -> str:
    """A heading without case, accents, spaces or marks."""
    return re.sub(r"[\W_]+", "", folded(heading))


@cache
def common_headings(kind_name: str) -> dict[str, list[str]]:
    """For each field its keys, the surest first. Its own name is the first of all."""
    keys = {field: [heading_key(field)] for field in KINDS[kind_name].fields}
    for row in _rows():
        if row["field"] in keys and row["kinds"] in ("", kind_name):
            keys[row["field"]] += map(heading_key, row["headings"].split("|"))
    return keys


@cache
def _rows() -> list[dict[str, str]]:
    with Path(__file__).with_name("headings.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def _languages_by_key() -> dict[str, set[str]]:
    languages: dict[str, set[str]] = {}
    for row in _rows():
        for heading in row["headings"].split("|"):
            languages.setdefault(heading_key(heading), set()).add(row["language"])
    return languages


def languages_of(heading: str) -> set[str]:
    """Those in which it is a common heading, such as es and pt for Sexo."""
    return _languages_by_key().get(heading_key(heading), set())


def headings_of_counts() -> set[str]:
    """The keys of the common headings for a number of cases or deaths."""
    return {*common_headings(CASES.name)["count"], *common_headings(DEATHS.name)["count"]}


def heading_test(kind: Kind, mapping: Mapping) -> IsHeading:
    """Tells a heading from a title or a value, so that a file's line of headings can be found."""
    known: set[str] = set()
    for likely_kind in (CASES, DEATHS, POPULATION) if kind is OTHER_TABLE else (kind,):
        for keys in common_headings(likely_kind.name).values():
            known.update(keys)
    for names in (*mapping.map.values(), *mapping.headings.values()):
        known.update(heading_key(name) for name in (names, *re.split("[+,]", names)))
    known -= {"", "w", *VAGUE_HEADINGS_OF_COUNTS}  # these are values as often as headings

    def is_heading(text: str) -> bool:
        return len(text) <= _LONGEST_HEADING and heading_key(text) in known and not text.strip().isdigit()

    return is_heading


def find_columns(headings: list[str], name: str) -> tuple[int, ...]:
    """The index of a heading or of `#3`, or those of several joined by `+`. Empty if there is no such column."""
    for spelling in (str, folded, heading_key):  # the most exact first
        wanted = spelling(name)
        for index, heading in enumerate(headings):
            if wanted and spelling(heading) == wanted:
                return (index,)
    if re.fullmatch(r"#[1-9]\d*", name) and int(name[1:]) <= len(headings):
        return (int(name[1:]) - 1,)
    if "+" not in name:
        return ()
    columns = [find_columns(headings, part.strip()) for part in name.split("+")]
    return tuple(column[0] for column in columns) if all(columns) else ()


def is_repeated(headings: list[str], index: int) -> bool:
    return [folded(heading) for heading in headings].count(folded(headings[index])) > 1
