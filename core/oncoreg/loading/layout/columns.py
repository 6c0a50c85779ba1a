"""Decides which of a file's columns gives which field."""

from dataclasses import dataclass
from functools import cached_property

from oncoreg.loading.kinds import CASES, DEATHS, LIFE_TABLE_MEASURES, POPULATION, SITES, Kind
from oncoreg.loading.layout.headings import common_headings, find_columns, heading_key, is_repeated
from oncoreg.loading.mapping import Mapping
from oncoreg.vocabulary.words import folded

SHEET_NAME = "(sheet)"  # in --map, in place of a column
STRATUM_FIELDS = ("region", "sex", "age", "year", "site")
_FIELDS_OF_RECORDS = {"id", "patient", "birth_date", "diagnosis_date", "exit_date"}

Fields = dict[str, tuple[int, ...]]
"""The indexes of each field's columns. Several are joined by a hyphen, as a year and a month are."""


@dataclass(frozen=True)
class Layout:
    """Columns are given by position, since their names never become SQL."""

    headings: list[str]
    fields: Fields
    constants: dict[str, str]  # the fields that have one value in every row
    others: dict[str, int]  # the columns that are no field, and are not ignored
    recognised: list[str]  # the fields that were found under a common heading other than their name

    def __contains__(self, field: str) -> bool:
        return field in self.fields or field in self.constants

    @property
    def has_fields_of_records(self) -> bool:
        return bool(self.fields.keys() & _FIELDS_OF_RECORDS)

    def lacks(self, kind: Kind) -> list[str]:
        """The required fields that it does not have, nor any stand-in for."""
        return [
            field
            for field, stand_ins in kind.required.items()
            if field not in self and not any(all(other in self for other in stand_in) for stand_in in stand_ins)
        ]

    def text(self, field: str) -> str:
        """The SQL of a field's text in `raw`, which is never NULL."""
        return " || '-' || ".join(f"coalesce(raw.c{index}, '')" for index in self.fields.get(field, ())) or "''"

    @cached_property
    def sources(self) -> dict[str, str]:
        """Each field's column, as `--map` would name it."""
        return {field: "+".join(map(self._name_of, indexes)) for field, indexes in self.fields.items()}

    def _name_of(self, index: int) -> str:
        if self.headings[index] and not is_repeated(self.headings, index):
            return self.headings[index]
        return f"#{index + 1}"


def lay_out(
    kind: Kind, headings: list[str], mapping: Mapping, sheet_name: str = "", *, is_beside_counts: bool = False
) -> Layout:
    """As far as the headings go: first by --set and --map, then by --headings, and then by the common headings."""
    constants = {field: value for field, value in mapping.set.items() if field in kind.fields}
    constants |= {field: sheet_name for field, name in mapping.map.items() if name == SHEET_NAME}
    ignored = _ignored_columns(headings, mapping)

    fields: Fields = {}
    for field, name in mapping.map.items():
        if field in kind.fields and field not in constants and (columns := find_columns(headings, name)):
            fields[field] = columns

    settled = {*mapping.map, *constants}
    if settled.intersection(LIFE_TABLE_MEASURES):
        settled.update(LIFE_TABLE_MEASURES)
    for field, names in mapping.headings.items():
        if field in kind.fields and field not in settled and (columns := _first_present(headings, names, ignored)):
            fields[field] = columns

    sought = {field: keys for field, keys in common_headings(kind.name).items() if field not in {*settled, *fields}}
    if is_beside_counts and "population" in sought:
        # From 'persons' on, its headings in headings.csv may as well be those of the counts.
        sought["population"] = sought["population"][: sought["population"].index("persons")]
    if mapping.sites_as == "topography" and "topography" in sought:
        sought["topography"] = sought.pop("site", []) + sought["topography"]
        fields = {"topography" if field == "site" else field: columns for field, columns in fields.items()}
    keys = [heading_key(heading) for heading in headings]
    by_common_heading = _recognise(keys, sought, fields, ignored)
    fields |= by_common_heading
    recognised = [field for field, (index,) in by_common_heading.items() if keys[index] != heading_key(field)]

    if kind is SITES and "site" in fields and not fields.keys() & {"codes", "morphologies"}:
        fields["codes"] = fields["site"]  # sites named by their codes, with labels
    others = _other_columns(kind, headings, taken=ignored | _columns_of(fields))
    return Layout(headings, fields, constants, others, recognised)


def _ignored_columns(headings: list[str], mapping: Mapping) -> set[int]:
    """A name with commas is a list, unless a heading is just that."""
    ignored: set[int] = set()
    for names in mapping.ignore:
        if columns := find_columns(headings, names):
            ignored.update(columns)
            continue
        for name in names.split(","):
            ignored.update(find_columns(headings, name.strip()))
    return ignored


def _first_present(headings: list[str], names: str, ignored: set[int]) -> tuple[int, ...]:
    for name in names.split(","):
        columns = find_columns(headings, name.strip())
        if columns and ignored.isdisjoint(columns):
            return columns
    return ()


def _columns_of(fields: Fields) -> set[int]:
    return {index for columns in fields.values() for index in columns}


def _recognise(keys: list[str], sought: dict[str, list[str]], given: Fields, ignored: set[int]) -> Fields:
    """Each field first gets the column of its own name, so that no other takes that by a less sure heading."""
    taken = ignored | _columns_of(given)
    recognised: Fields = {}

    def take_first(field: str, choices: list[str]) -> None:
        matches = [
            index for choice in choices for index, key in enumerate(keys) if key == choice and index not in taken
        ]
        if matches and field not in given and field not in recognised:
            recognised[field] = (matches[0],)
            taken.add(matches[0])

    for field, choices in sought.items():
        take_first(field, choices[:1])
    for field, choices in sought.items():
        # In records a heading such as N is no count. Beside T and M it is the nodes.
        is_of_records = _FIELDS_OF_RECORDS & {*given, *recognised} or {"t", "m"} <= set(keys)
        if not (field == "count" and is_of_records):
            take_first(field, choices)
    return recognised


def _other_columns(kind: Kind, headings: list[str], taken: set[int]) -> dict[str, int]:
    """Each under a name that no field or other column has."""
    others: dict[str, int] = {}
    for index, heading in enumerate(headings):
        if index in taken:
            continue
        name = heading or f"column_{index + 1}"
        if folded(heading) in kind.fields:
            name = f"{heading}_original"
        if name in others:
            name = f"{name}_{index + 1}"
        others[name] = index
    return others


def population_beside_counts(kind: Kind, counts: Layout, mapping: Mapping) -> Layout | None:
    """The layout of the population that a file of counts has too, if it has one."""
    if not kind.counts_events or "count" not in counts.fields:
        return None
    columns = lay_out(POPULATION, counts.headings, mapping, is_beside_counts=True).fields.get("population")
    if not columns:
        return None
    shared = ("region", "sex", "age", "year")
    fields = {field: counts.fields[field] for field in shared if field in counts.fields}
    constants = {field: counts.constants[field] for field in shared if field in counts.constants}
    used = {*fields.values(), columns}
    others = {name: index for name, index in counts.others.items() if (index,) not in used}
    return Layout(counts.headings, fields | {"population": columns}, constants, others, recognised=[])


def has_counts_too(population: Layout) -> bool:
    other_headings = list(population.others)
    return any(lay_out(kind, other_headings, Mapping()).fields.keys() & {"site", "count"} for kind in (CASES, DEATHS))
