"""Decides which of a file's columns gives which field."""

from dataclasses import dataclass
from difflib import get_close_matches

from oncoreg.errors import OncoregError, listed, suggestion
from oncoreg.loading.kinds import Kind
from oncoreg.loading.mapping import Mapping
from oncoreg.vocabulary.words import folded

_EXAMPLES = {"sex": "female", "age": "all", "year": "2020", "site": "C50"}
_LIKE_A_COUNT = {"n", "cases", "deaths", "counts", "number", "freq", "frequency", "events", "observed"}


@dataclass(frozen=True)
class Layout:
    """Columns are given by position, since their names never become SQL."""

    fields: dict[str, int]
    constants: dict[str, str]
    others: dict[str, int]

    def __contains__(self, field: str) -> bool:
        return field in self.fields or field in self.constants


def lay_out(place: str, kind: Kind, headings: list[str], mapping: Mapping) -> Layout:
    for option in ("map", "set", "code"):
        for field in getattr(mapping, option).keys() - kind.fields:
            raise OncoregError(f"--{option}: '{field}' is not a field of {kind.name}. {suggestion(field, kind.fields)}")
    for field in mapping.map.keys() & mapping.set.keys():
        raise OncoregError(f"'{field}' has both --map and --set. Give one of them.")
    names = [folded(heading) for heading in headings]
    for index, name in enumerate(names):
        if name and name in names[:index]:
            raise OncoregError(f"{place} has two columns named '{headings[index]}'. Rename or remove one.")

    fields = {}
    for field, heading in mapping.map.items():
        if folded(heading) not in names:
            raise OncoregError(f"{place} has no column '{heading}' for --map {field}. {suggestion(heading, headings)}")
        fields[field] = names.index(folded(heading))
    for field in kind.fields:
        if field in names and field not in fields | mapping.set and names.index(field) not in fields.values():
            fields[field] = names.index(field)
    if kind.name == "sites" and "codes" not in fields and "site" in fields:
        fields["codes"] = fields["site"]  # sites named by their codes, with labels
    others = {
        f"{heading}_original" if name in kind.fields else heading or f"column_{index + 1}": index
        for index, (heading, name) in enumerate(zip(headings, names, strict=True))
        if index not in fields.values()
    }
    layout = Layout(fields, mapping.set, others)
    _check(place, kind, layout, headings, mapping)
    return layout


def _check(place: str, kind: Kind, layout: Layout, headings: list[str], mapping: Mapping) -> None:
    for field, stand_ins in kind.required.items():
        if field in layout or any(all(other in layout for other in choice) for choice in stand_ins):
            continue
        nor = "".join(f", nor {' and '.join(choice)}" for choice in stand_ins)
        near = get_close_matches(field, layout.others, n=1, cutoff=0.5) or ["COLUMN"]
        constant = f", or give all rows one value, as in --set {field}={_EXAMPLES[field]}" if field in _EXAMPLES else ""
        raise OncoregError(
            f"{place} has no column '{field}'{nor}. Its columns are: {listed(headings, 30)}. "
            f"Name the column with --map {field}={near[0]}{constant}."
        )
    for field in mapping.code:
        if field not in layout:
            raise OncoregError(f"{place} has no column '{field}' for --code. Name it with --map {field}=COLUMN.")
    if kind.counts_events and "count" not in layout:
        for heading in layout.others:
            if folded(heading) in _LIKE_A_COUNT:
                raise OncoregError(
                    f"{place} has no column 'count', but '{heading}' looks like one. Add --map count={heading}, "
                    "or --set count=1 if each row is one person."
                )
