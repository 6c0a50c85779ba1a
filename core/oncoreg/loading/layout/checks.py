"""Refuses a mapping or a layout that lacks a field, or is ambiguous."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from oncoreg.errors import OncoregError, flag, mistake, suggestion
from oncoreg.loading.kinds import OPTIONS_OF_SOME_KINDS, Kind
from oncoreg.loading.layout.columns import SHEET_NAME, Layout
from oncoreg.loading.layout.headings import find_columns, is_repeated
from oncoreg.loading.mapping import Mapping
from oncoreg.messages import Message, joined, listed, message
from oncoreg.vocabulary.words import folded

_EXAMPLE_VALUES = {"sex": "female", "age": "all", "year": "2020", "site": "C50"}
_SAYS_THOUSANDS = re.compile(r"thousand|\bmiles\b|milers|[1'(]000")


def check_fields(kind: Kind, mapping: Mapping) -> None:
    fields = list(kind.fields)
    if kind.counts_events:
        fields.append("population")
    for option, named_fields in (("map", mapping.map), ("set", mapping.set), ("code", mapping.code)):
        for field in named_fields:
            if field not in fields:
                raise mistake(
                    "no-such-field",
                    "'{field}' is not a field of {kind}. {suggestion}",
                    field=field,
                    kind=kind.noun,
                    suggestion=suggestion(field, fields),
                ).in_option(option)
    for field in mapping.map:
        if field in mapping.set:
            raise mistake("field-given-twice", "'{field}' has both --map and --set. Give one of them.", field=field)


def check_options(kind: Kind, mapping: Mapping) -> None:
    values = mapping.model_dump()
    for option in OPTIONS_OF_SOME_KINDS:
        if values[option] and option not in kind.options:
            raise mistake(
                "option-not-for-kind",
                "{flag} does not apply to {kind}. Leave it out.",
                flag=flag(option),
                kind=kind.noun,
            )


def check_layout(place: str, kind: Kind, layout: Layout, mapping: Mapping) -> None:
    lacking = layout.lacks(kind)
    if lacking and _headings_are_data(layout):
        # They may be a patient's record, so they are not shown.
        raise mistake(
            "no-headings",
            "{place} has no line of headings that names a column '{field}'. Add one, or name the columns "
            "with --map FIELD=COLUMN and their line with --header-line.",
            place=place,
            field=lacking[0],
        )
    _check_mapped_columns(place, kind, layout.headings, mapping)
    _check_repeated_headings(place, layout, mapping)
    if mapping.times is None:
        _ask_if_in_thousands(place, layout)
    if lacking:
        raise _missing_field(place, kind, layout, lacking[0])


def _headings_are_data(layout: Layout) -> bool:
    """Most have a digit, and less than a quarter are known."""
    with_digits = sum(bool(re.search(r"\d", heading)) for heading in layout.headings)
    return with_digits > len(layout.headings) / 2 and len(layout.fields) < len(layout.headings) / 4


def _check_mapped_columns(place: str, kind: Kind, headings: list[str], mapping: Mapping) -> None:
    for field, name in mapping.map.items():
        if field in kind.fields and name != SHEET_NAME and not find_columns(headings, name):
            raise mistake(
                "no-such-column",
                "{place} has no column '{name}' for --map {field}. {suggestion}",
                place=place,
                name=name,
                field=field,
                suggestion=suggestion(name, headings),
            )


def _check_repeated_headings(place: str, layout: Layout, mapping: Mapping) -> None:
    for field, (index, *_) in layout.fields.items():
        is_chosen_by_number = "#" in mapping.map.get(field, "")
        if not is_chosen_by_number and is_repeated(layout.headings, index):
            raise mistake(
                "repeated-heading",
                "{place} has two columns named '{heading}'. Choose one by its number, as in --map '{field}=#{number}'.",
                place=place,
                heading=layout.headings[index],
                field=field,
                number=index + 1,
            )


def _ask_if_in_thousands(place: str, layout: Layout) -> None:
    for index in layout.fields.get("population", ()):
        if _SAYS_THOUSANDS.search(folded(layout.headings[index])):
            raise mistake(
                "population-may-be-thousands",
                "'{heading}' seems to be in thousands. Say so with --times 1000, or give --times 1.",
                heading=layout.headings[index],
            ).at(place)


def _missing_field(place: str, kind: Kind, layout: Layout, field: str) -> OncoregError:
    missing: str = f"'{field}'"
    for stand_in in kind.required[field]:
        missing = message("{missing}, nor {fields}", missing=missing, fields=all_of(stand_in))
    cause = message(
        "{place} has no column {missing}. Its columns are: {headings}.",
        place=place,
        missing=missing,
        headings=listed(layout.headings, 30),
    )
    remedy = message("Name the column with --map {field}={column}.")
    if field in _EXAMPLE_VALUES:
        remedy = message(
            "Name the column with --map {field}={column}, or give all rows one value, as in --set {field}={example}.",
            example=_EXAMPLE_VALUES[field],
        )
    nearest = get_close_matches(field, layout.others, n=1, cutoff=0.5) or ["COLUMN"]
    return mistake("missing-field", joined([cause, remedy.filled(field=field, column=nearest[0])]))


def all_of(fields: Sequence[str]) -> Message:
    """Such as 'age and sex'."""
    if len(fields) == 1:
        return joined(fields)
    return message("{first} and {second}", first=all_of(fields[:-1]), second=fields[-1])
