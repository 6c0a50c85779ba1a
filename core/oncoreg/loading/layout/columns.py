"""Decides which of a file's columns gives which field."""

import math
import re
from dataclasses import dataclass
from difflib import get_close_matches

import polars as pl

from oncoreg.errors import OncoregError, suggestion
from oncoreg.loading.kinds import KINDS, Kind, common_headings, key
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading.table_edges import Recognised
from oncoreg.messages import listed
from oncoreg.vocabulary.words import folded

FIGURE = r"^\s*\d[\d., ]*$"
SHEET_NAME = "(sheet)"
_EXAMPLES = {"sex": "female", "age": "all", "year": "2020", "site": "C50"}
_OF_A_LIFE_TABLE = {"hazard", "qx", "px"}  # any one will do
_VAGUE_COUNTS = {"n", "number", "numero", "value", "valor", "total", "events", "observed"}
OF_RECORDS = {"id", "patient", "birth_date", "diagnosis_date", "exit_date"}


@dataclass(frozen=True)
class Layout:
    """Columns are given by position, since their names never become SQL. Several are joined by a hyphen."""

    headings: list[str]
    fields: dict[str, tuple[int, ...]]
    constants: dict[str, str]
    others: dict[str, int]
    recognised: list[str]  # the fields that were found under a common heading

    def __contains__(self, field: str) -> bool:
        return field in self.fields or field in self.constants

    def lacks(self, kind: Kind) -> list[str]:
        return [
            field
            for field, stand_ins in kind.required.items()
            if field not in self and not any(all(other in self for other in choice) for choice in stand_ins)
        ]

    def text(self, field: str) -> str:
        """The SQL of a field's text, which is never NULL."""
        return " || '-' || ".join(f"coalesce(c{index}, '')" for index in self.fields.get(field, ())) or "''"

    @property
    def sources(self) -> dict[str, str]:
        """Each field's column, as `--map` would name it."""
        unique = {h for h in self.headings if h and [folded(other) for other in self.headings].count(folded(h)) == 1}
        return {
            field: "+".join(self.headings[i] if self.headings[i] in unique else f"#{i + 1}" for i in indexes)
            for field, indexes in self.fields.items()
        }


def recogniser(kind: Kind, mapping: Mapping) -> Recognised:
    named = [
        part for text in (*mapping.map.values(), *mapping.headings.values()) for part in (text, *re.split("[+,]", text))
    ]
    kinds = ["cases", "deaths", "population"] if kind.name == "table" else [kind.name]
    common = [heading for name in kinds for headings in common_headings(name).values() for heading in headings]
    # These are values as often as headings.
    known = {*common, *map(key, named)} - {"", "w", *_VAGUE_COUNTS}
    return lambda heading: len(heading) < 100 and key(heading) in known and not heading.strip().isdigit()


def check_fields(kind: Kind, mapping: Mapping) -> None:
    fields = [*kind.fields, *(["population"] if kind.counts_events else [])]
    for option in ("map", "set", "code"):
        for field in getattr(mapping, option).keys() - set(fields):
            raise OncoregError(f"--{option}: '{field}' is not a field of {kind.name}. {suggestion(field, fields)}")
    for field in mapping.map.keys() & mapping.set.keys():
        raise OncoregError(f"'{field}' has both --map and --set. Give one of them.")


def position(headings: list[str], name: str) -> tuple[int, ...] | None:
    """Of a heading, of `#3`, or of several joined by `+`."""
    for same in (str, folded, key):
        if found := [index for index, heading in enumerate(headings) if same(heading) == same(name) != ""]:
            return tuple(found[:1])
    if re.fullmatch(r"#[1-9]\d*", name) and int(name[1:]) <= len(headings):
        return (int(name[1:]) - 1,)
    parts = [position(headings, part.strip()) for part in name.split("+")] if "+" in name else [None]
    return tuple(part[0] for part in parts if part) if all(parts) else None


def lay_out(
    kind: Kind, headings: list[str], mapping: Mapping, sheet_name: str = "", beside: Kind | None = None
) -> Layout:
    """As far as the headings go. `beside` is the kind that the file is loaded as, if this one only comes with it."""
    constants = {field: value for field, value in mapping.set.items() if field in kind.fields}
    constants |= {field: sheet_name for field, name in mapping.map.items() if name == SHEET_NAME}
    ignored = {index for name in mapping.ignore for index in _positions(headings, name)}
    fields = {
        field: found
        for field, name in mapping.map.items()
        if field in kind.fields and field not in constants and (found := position(headings, name))
    }
    settled = {*mapping.map, *constants}
    settled |= _OF_A_LIFE_TABLE if settled & _OF_A_LIFE_TABLE else set()
    for field, names in mapping.headings.items():
        if field in kind.fields and field not in settled:
            choices = (position(headings, name.strip()) for name in names.split(","))
            if found := next((choice for choice in choices if choice and not ignored & set(choice)), None):
                fields[field] = found

    common = {field: keys for field, keys in common_headings(kind.name).items() if field not in {*settled, *fields}}
    if beside and "population" in common:  # a count is not its own population
        common["population"] = common["population"][: common["population"].index("persons")]
    if mapping.sites_as == "topography" and "topography" in common:
        common["topography"] = common.pop("site", []) + common["topography"]
        fields = {"topography" if field == "site" else field: found for field, found in fields.items()}
    keys = [key(heading) for heading in headings]
    recognised = []
    for own_name_only in (True, False):
        for field, choices_of_key in common.items():
            free = [i for i in range(len(keys)) if i not in ignored and not any(i in used for used in fields.values())]
            of_records = (
                field == "count" and not own_name_only and (OF_RECORDS & fields.keys() or {"t", "m"} <= set(keys))
            )
            wanted = [] if field in fields or of_records else choices_of_key[: 1 if own_name_only else None]
            for index in [i for name in wanted for i in free if keys[i] == name][:1]:
                fields[field] = (index,)
                recognised += [field] * (keys[index] != key(field))
    if kind.name == "sites" and not fields.keys() & {"codes", "morphologies"} and "site" in fields:
        fields["codes"] = fields["site"]  # sites named by their codes, with labels
    return Layout(headings, fields, constants, _others(kind, headings, fields, ignored), recognised)


def _positions(headings: list[str], names: str) -> tuple[int, ...]:
    return position(headings, names) or tuple(
        i for name in names.split(",") for i in position(headings, name.strip()) or ()
    )


def _others(kind: Kind, headings: list[str], fields: dict[str, tuple[int, ...]], ignored: set[int]) -> dict[str, int]:
    others: dict[str, int] = {}
    for index, heading in enumerate(headings):
        if index not in ignored and not any(index in used for used in fields.values()):
            name = f"{heading}_original" if folded(heading) in kind.fields else heading or f"column_{index + 1}"
            others[f"{name}_{index + 1}" if name in others else name] = index
    return others


def check_layout(place: str, kind: Kind, layout: Layout, mapping: Mapping) -> None:
    headings = layout.headings
    lacking = layout.lacks(kind)
    if (
        lacking
        and sum(bool(re.search(r"\d", heading)) for heading in headings) * 2 > len(headings) > len(layout.fields) * 4
    ):
        # It may be a patient's record, so it is not shown.
        raise OncoregError(
            f"{place} has no line of headings that names a column '{lacking[0]}'. Add one, or name the columns "
            "with --map FIELD=COLUMN and their line with --header-line."
        )
    for field, name in mapping.map.items():
        if field in kind.fields and name != SHEET_NAME and not position(headings, name):
            raise OncoregError(f"{place} has no column '{name}' for --map {field}. {suggestion(name, headings)}")
    for field, (index, *_) in layout.fields.items():
        if [folded(h) for h in headings].count(folded(headings[index])) > 1 and "#" not in mapping.map.get(field, ""):
            raise OncoregError(
                f"{place} has two columns named '{headings[index]}'. Choose one by its number, as in "
                f"--map '{field}=#{index + 1}'."
            )
    for index in layout.fields.get("population", ()):
        if mapping.times is None and re.search(r"thousand|\bmiles\b|milers|[1'(]000", folded(headings[index])):
            raise OncoregError(
                f"{place}: '{headings[index]}' seems to be in thousands. Say so with --times 1000, or give --times 1."
            )
    for field in lacking[:1]:
        nor = "".join(f", nor {' and '.join(choice)}" for choice in kind.required[field])
        near = get_close_matches(field, layout.others, n=1, cutoff=0.5) or ["COLUMN"]
        constant = f", or give all rows one value, as in --set {field}={_EXAMPLES[field]}" if field in _EXAMPLES else ""
        raise OncoregError(
            f"{place} has no column '{field}'{nor}. Its columns are: {listed(headings, 30)}. "
            f"Name the column with --map {field}={near[0]}{constant}."
        )


def population_beside(kind: Kind, layout: Layout, mapping: Mapping) -> Layout | None:
    """The layout of the population that a file of counts has too, if it has one."""
    if not kind.counts_events or "count" not in layout.fields:
        return None
    own = lay_out(KINDS["population"], layout.headings, mapping, layout.constants.get("year", ""), beside=kind)
    if "population" not in own.fields:
        return None
    shared = ("region", "sex", "age", "year")
    fields = {field: layout.fields[field] for field in shared if field in layout.fields}
    constants = {field: layout.constants[field] for field in shared if field in layout.constants}
    return Layout(layout.headings, fields | {"population": own.fields["population"]}, constants, {}, [])


def ask_about_counts(place: str, layout: Layout, sample: pl.DataFrame) -> None:
    """Counts under an unknown heading would pass for records, and a record's N or number for a count."""
    if layout.fields.keys() & OF_RECORDS or "count" in layout.constants or not layout.fields:
        return
    keys = [index for field in ("region", "sex", "age", "year", "site") for index in layout.fields.get(field, ())]
    strata = sample.select(f"c{index}" for index in keys) if keys else sample.select(pl.int_range(pl.len()) * 0)
    texts = sample[f"c{layout.fields['age'][0]}"] if "age" in layout.fields else pl.Series(dtype=pl.String)
    ages = texts.str.strip_chars().cast(pl.Float64, strict=False).drop_nulls()
    is_grid = strata.height == math.prod(column.n_unique() for column in strata) >= 8
    is_grouped = bool(((ages % 5 == 0) | (ages <= 21)).all())
    has_labels = is_grouped and texts.str.contains(r"\d\D+\d|\+").any()
    is_tabulated = strata.n_unique() == strata.height and (is_grid or is_grouped)

    if "count" in layout.fields:
        heading = layout.headings[layout.fields["count"][0]]
        is_doubtful = "count" in layout.recognised and key(heading) in _VAGUE_COUNTS
        values = sample[f"c{layout.fields['count'][0]}"].str.strip_chars().cast(pl.Float64, strict=False)
        is_serial = values.len() > 2 and bool((values.diff().drop_nulls() == 1).all())
        doubts = [heading] if is_doubtful and (is_serial or not (is_tabulated or has_labels)) else []
    else:
        named = {name for kind in ("cases", "deaths") for name in common_headings(kind)["count"]} - _VAGUE_COUNTS
        has_each_once = (
            is_tabulated and (sample.height >= 8 or has_labels) and texts.len() > 0 and len(keys) == len(layout.fields)
        )
        doubts = [
            heading
            for heading, index in layout.others.items()
            if (has_each_once or key(heading) in named) and sample[f"c{index}"].fill_null("").str.contains(FIGURE).all()
        ]
    for heading in doubts[:1]:
        raise OncoregError(
            f"{place}: '{heading}' may be a count of people, or something else about one person. Say which, with "
            f"--map 'count={heading}', or with --set count=1 if each row is one person."
        )
