"""Rows that cannot be kept: finding them, and telling the user."""

import re
import shlex
from collections.abc import Sequence

from oncoreg.checking.cases import REPEATED_ID
from oncoreg.errors import plural
from oncoreg.loading.layout.file_table import Part
from oncoreg.loading.values.column import A_TOTAL
from oncoreg.store import Store
from oncoreg.vocabulary.words import TOTAL_WORDS

# Rules on several fields of a case: the field blamed, the SQL of its value and of the fault, the reason.
_CASE_RULES = (
    ("year", "''", "year = 0", "empty, as is the date of diagnosis"),
    ("year", "year", "year(diagnosis_date) NOT BETWEEN year AND year_to", "not the year of the date of diagnosis"),
    ("birth_date", "birth_date", "age_from NOT BETWEEN 0 AND 129", "after the diagnosis, or 130 years before it"),
)
_CODED = ["sex", "age", "status", "cause", "detection", "behaviour", "count"]
_PRIVATE = ("id", "patient", "birth_date")


def reject_contradictions(store: Store, part: Part) -> None:
    if part.kind.name == "cases" and "diagnosis_date" in part.layout:
        for field, value, fault, reason in _CASE_RULES:
            arguments = {"table": part.destination, "fault": fault, "file": part.file_id}
            if store.value("reject_rows", **arguments, field=field, value=value, reason=reason):
                store.run("delete_faulty", **arguments)


def excuse_totals(store: Store, part: Part) -> None:
    if store.value("file_has_faults", file=part.file_id):
        cells = ", ".join(f"c{index}" for index in range(len(part.layout.headings)))
        store.run("excuse_totals", file=part.file_id, cells=cells, words=sorted(TOTAL_WORDS - {"all"}), reason=A_TOTAL)


def reject_repeated_ids(store: Store, parts: Sequence[Part]) -> None:
    """A tumour's id may occur once in a region. Runs when what the load replaces is out of the way."""
    has_ids = any("id" in part.layout and part.is_records for part in parts)
    if has_ids and store.value("may_repeat_ids"):
        store.run("reject_repeated_ids", load=parts[0].load_id, reason=REPEATED_ID)
        store.run("delete_rejected", table="cases", load=parts[0].load_id)


def faults(store: Store, load_id: int, parts: Sequence[Part]) -> list[str]:
    """A line for each kind of fault among the rejected rows, with its remedy."""
    found = store.rows("faults_of_load", load=load_id, coded=_CODED)
    places = {part.file_id: part.place for part in parts}
    lines = []
    for file_id, file_name, is_records, number, field, value, reason, count in found[:6]:
        more = f" (and {plural(count - 1, 'more row')})" if count > 1 else ""
        shown = f" '{value[:40]}'" if value and field not in _PRIVATE else ""
        cause, _, remedy = reason.partition(". ")
        remedy = remedy or _remedy(is_records, field, value or "", reason)
        line = f"{places.get(file_id, file_name)}, line {number}: {field or 'the row'}{shown} is {cause}{more}."
        lines.append(f"{line} {remedy}." if remedy else line)
    return lines + [f"There {'is' if len(found) == 7 else 'are'} {plural(len(found) - 6, 'more fault')}."] * (
        len(found) > 6
    )


def _remedy(is_records: bool, field: str | None, value: str, reason: str) -> str:
    if reason == REPEATED_ID and re.fullmatch(r"[\d.,]+E\+\d+", value, re.IGNORECASE):
        return "A spreadsheet has rounded the ids: export the file again, with them as text"
    if reason == REPEATED_ID:
        return (
            "If it is the patient's, give --map patient=COLUMN. If the case has moved from a year of an earlier load, "
            "replace that year in the same load"
        )
    if reason == "empty" and not is_records and field in ("region", "sex", "age", "year", "site"):
        return "If it is the same as in the row above, give --fill-down"
    if field in _CODED or reason == "empty":
        return f"Say what it means with --code {shlex.quote(f'{field}:{value[:40]}=VALUE')}"
    return ""


def set_aside_notes(store: Store, load_id: int) -> list[str]:
    notes = []
    for kind, field, reason, count in store.rows("set_aside_of_load", load=load_id):
        link = f"whose {field} is" if field and reason != A_TOTAL else "found to be"
        if "--keep" not in reason:  # those have been told already
            notes.append(f"Set aside from the {kind}: {plural(count, 'row')} {link} {reason}.")
    return notes
