"""Tells the user of a load's rejected rows: the faults with their remedies, and what was only set aside."""

import re
import shlex
from collections.abc import Sequence
from typing import NamedTuple

from oncoreg.loading.kinds import KIND_NOUNS
from oncoreg.loading.layout.columns import STRATUM_FIELDS
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.messages import Message, Note, caution, detail, joined, message, plural
from oncoreg.store import Store
from oncoreg.vocabulary import rejections

_CODED_FIELDS = ["sex", "age", "status", "cause", "detection", "behaviour", "count"]  # for which --code is the remedy
_PRIVATE_FIELDS = ("id", "patient", "birth_date")  # whose values are never shown
_MOST_FAULTS = 6
_LONGEST_VALUE = 40


class _Fault(NamedTuple):
    """A row of the query `faults_of_load`: the first of some rows with the same fault."""

    file_id: int
    file_name: str
    is_records: bool
    line: int
    field: str | None
    value: str | None
    stored_reason: str
    rows: int


def notes_on_faults(store: Store, files: Sequence[InputFile]) -> list[Note]:
    """A line for each kind of fault among the rejected rows, with its remedy."""
    faults = [_Fault(*row) for row in store.rows("faults_of_load", load=files[0].load_id, coded=_CODED_FIELDS)]
    places = {file.id: file.place for file in files}
    lines = [_describe(fault, places.get(fault.file_id, fault.file_name)) for fault in faults[:_MOST_FAULTS]]
    if len(faults) > _MOST_FAULTS:
        lines.append(plural("There is {n:,} more fault.", "There are {n:,} more faults.", n=len(faults) - _MOST_FAULTS))
    return [caution("faulty-rows", line) for line in lines]


def _describe(fault: _Fault, place: str) -> Message:
    cause = rejections.rejection_reason(fault.stored_reason)
    subject = fault.field or message("the row")
    if fault.value and fault.field not in _PRIVATE_FIELDS:
        subject = joined([subject, f"'{fault.value[:_LONGEST_VALUE]}'"])
    statement = message("{place}, line {line}: {subject} is {cause}.")
    if fault.rows > 1:
        statement = plural(
            "{place}, line {line}: {subject} is {cause} (and {n:,} more row).",
            "{place}, line {line}: {subject} is {cause} (and {n:,} more rows).",
            n=fault.rows - 1,
        )
    statement = statement.filled(place=place, line=fault.line, subject=subject, cause=cause.statement)
    remedy = cause.advice or _remedy(fault, cause)
    return message("{statement} {remedy}.", statement=statement, remedy=remedy) if remedy else statement


def _remedy(fault: _Fault, cause: Note) -> Message | None:
    """For the causes whose remedy depends on the field or value."""
    value = fault.value or ""
    if cause is rejections.REPEATED_ID:
        if re.fullmatch(r"[\d.,]+E\+\d+", value, re.IGNORECASE):
            return message("A spreadsheet has rounded the ids: export the file again, with them as text")
        return message(
            "If it is the patient's, give --map patient=COLUMN. If the case has moved from a year of an earlier load, "
            "replace that year in the same load"
        )
    if cause is rejections.EMPTY and not fault.is_records and fault.field in STRATUM_FIELDS:
        return message("If it is the same as in the row above, give --fill-down")
    if cause in (rejections.EMPTY, rejections.NOT_A_YEAR) or fault.field in _CODED_FIELDS:
        code = shlex.quote(f"{fault.field}:{value[:_LONGEST_VALUE]}=VALUE")
        return message("Say what it means with --code {code}", code=code)
    return None


def notes_on_rows_set_aside(store: Store, files: Sequence[InputFile]) -> list[Note]:
    told_already = {rejections.not_wanted(column) for column in files[0].mapping.keep}
    notes = []
    for kind, field, stored_reason, rows in store.rows("set_aside_of_load", load=files[0].load_id):
        if stored_reason in told_already:
            continue
        cause = rejections.rejection_reason(stored_reason)
        if field and cause is not rejections.A_TOTAL:
            text = plural(
                "Set aside from the {kind}: {n:,} row whose {field} is {cause}.",
                "Set aside from the {kind}: {n:,} rows whose {field} is {cause}.",
                field=field,
            )
        else:
            text = plural(
                "Set aside from the {kind}: {n:,} row found to be {cause}.",
                "Set aside from the {kind}: {n:,} rows found to be {cause}.",
            )
        notes.append(detail("rows-set-aside", text, kind=KIND_NOUNS[kind], n=rows, cause=cause))
    return notes
