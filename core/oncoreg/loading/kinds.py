"""The kinds of data that a store holds, and the fields of each."""

import csv
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from oncoreg.errors import OncoregError, suggestion
from oncoreg.loading.values import ages, causes, dates, labels, numbers, tumours
from oncoreg.loading.values.column import Parser
from oncoreg.vocabulary import words

_PRECISIONS = {name: name for name in ("day", "month", "year", "unknown")}
DATES = ("birth", "diagnosis", "exit")

# None: kept as it is written, since it has too many distinct values to look at one by one.
PARSERS: dict[str, Parser | None] = {
    "id": None,
    "patient": None,
    "geometry": None,
    "region": labels.label,
    "parent": labels.label,
    "label": labels.plain,
    "sex": labels.sex,
    "age": ages.age,
    "year": dates.year,
    "birth_date": dates.day,
    "diagnosis_date": dates.day,
    "exit_date": dates.day_or_placeholder,
    "death_date": dates.day_or_placeholder,
    **{f"{name}_precision": labels.one_of(_PRECISIONS) for name in DATES},
    "site": tumours.site,
    "topography": tumours.topography,
    "morphology": tumours.morphology,
    "behaviour": tumours.behaviour,
    "basis": labels.category,
    "certificate_only": labels.yes_or_no,
    "autopsy_only": labels.yes_or_no,
    "stage": labels.category,
    "detection": labels.one_of(words.DETECTION_WORDS),
    "status": labels.one_of(words.STATUS_WORDS),
    "cause": causes.cause,
    "follow_up": numbers.follow_up,
    "count": numbers.number(),
    "population": numbers.number(),
    "forecast": labels.yes_or_no,
    "hazard": numbers.number(),
    "qx": numbers.number(most=1),
    "px": numbers.number(most=1),
    "weight": numbers.number(),
    "codes": labels.code_ranges,
    "topographies": labels.code_ranges,
    "morphologies": labels.morphologies,
    "behaviours": labels.plain,
    "residual": labels.yes_or_no,
}


@dataclass(frozen=True)
class Kind:
    name: str
    table: str
    fields: tuple[str, ...]
    # Each required field, and the sets of other fields that can stand in for it.
    required: Mapping[str, tuple[tuple[str, ...], ...]]

    @property
    def counts_events(self) -> bool:
        return "count" in self.fields

    @property
    def has_strata(self) -> bool:
        """Otherwise it is one whole under a name."""
        return "year" in self.fields

    @property
    def only_updates(self) -> bool:
        """It changes the rows of earlier loads, and has none of its own."""
        return self.name == "follow-up"

    @property
    def keeps_other_columns(self) -> bool:
        return self.name in ("cases", "table")

    @property
    def has_groups(self) -> bool:
        """Of its other columns it keeps those that divide its people, such as ethnicity."""
        return self.name in ("deaths", "population", "lifetable")

    @property
    def measure(self) -> str | None:
        return next((field for field in ("count", "population", "hazard", "weight") if field in self.fields), None)


def _kind(name: str, table: str, required: str, optional: str = "") -> Kind:
    """`a|b&c` is field a, or else both b and c."""
    choices = [[tuple(choice.split("&")) for choice in need.split("|")] for need in required.split()]
    fields = [field for need in choices for choice in need for field in choice] + optional.split()
    return Kind(name, table, tuple(dict.fromkeys(fields)), {need[0][0]: tuple(need[1:]) for need in choices})


KINDS = {
    kind.name: kind
    for kind in (
        _kind(
            "cases",
            "cases",
            "sex age|birth_date&diagnosis_date year|diagnosis_date site|topography&morphology",
            "id patient region behaviour basis certificate_only autopsy_only stage detection status exit_date "
            "death_date follow_up cause birth_precision diagnosis_precision exit_precision count",
        ),
        _kind("deaths", "deaths", "sex age year site", "region count"),
        _kind("population", "population", "sex age year population", "region forecast"),
        _kind("lifetable", "lifetable", "sex age year hazard|qx|px", "region"),
        _kind("follow-up", "cases", "patient|id status|death_date exit_date|death_date", "region cause exit_precision"),
        _kind("standard", "standards", "age weight"),
        _kind("sites", "sites", "site", "codes topographies morphologies behaviours label sex residual"),
        _kind("map", "regions", "region", "parent label geometry"),
        _kind("table", "named_tables", ""),
    )
}
KIND_LABELS = {
    "cases": "Cases",
    "deaths": "Deaths",
    "population": "Population",
    "lifetable": "Life table",
    "follow-up": "Follow-up",
    "standard": "Standard population",
    "sites": "Site groups",
    "map": "Map",
    "table": "Other table",
}
TABLES = (*dict.fromkeys(kind.table for kind in KINDS.values()), "followed_to")


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise OncoregError(f"'{name}' is not a kind of data. {suggestion(name, KINDS)}")
    return KINDS[name]


def key(heading: str) -> str:
    """A heading without case, accents, spaces or marks."""
    return re.sub(r"[\W_]+", "", words.folded(heading))


@cache
def common_headings(kind: str) -> dict[str, list[str]]:
    """For each field its keys, the surest first. Its own name is the first of all."""
    found = {field: [key(field)] for field in KINDS[kind].fields}
    with (Path(__file__).parent / "layout" / "headings.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["field"] in found and row["kinds"] in ("", kind):
                found[row["field"]] += map(key, row["headings"].split("|"))
    return found
