"""Rows that cannot be kept: finding them, and telling the user."""

import shlex
from collections.abc import Sequence

from oncoreg.errors import OncoregError, plural
from oncoreg.loading.parsing import Part
from oncoreg.store import Store

# Rules on several fields of a case: the field blamed, the SQL of its value and of the fault, the reason.
_CASE_RULES = (
    ("year", "''", "year = 0", "empty, as is the date of diagnosis"),
    ("year", "year", "year(diagnosis_date) NOT BETWEEN year AND year_to", "not the year of the date of diagnosis"),
    ("birth_date", "birth_date", "age_from NOT BETWEEN 0 AND 129", "after the diagnosis, or 130 years before it"),
)
_CODED = ("sex", "age", "site", "region", "status", "cause", "detection")


def reject_contradictions(store: Store, part: Part, table: str) -> None:
    if part.kind.name == "cases" and "diagnosis_date" in part.layout:
        for field, value, fault, reason in _CASE_RULES:
            arguments = {"table": table, "fault": fault, "file": part.file_id}
            if store.value("reject_rows", **arguments, field=field, value=value, reason=reason):
                store.run("delete_faulty", **arguments)


def reject_repeated_ids(store: Store, parts: Sequence[Part]) -> None:
    """A tumour's id may occur once in a region. Runs when what the load replaces is out of the way."""
    has_ids = any("id" in part.layout and part.is_records for part in parts)
    if has_ids and store.value("reject_repeated_ids", load=parts[0].load_id):
        store.run("delete_rejected", table="cases", load=parts[0].load_id)


def refuse_rejected(store: Store, parts: Sequence[Part]) -> None:
    faults = store.rows("rejected_summary", load=parts[0].load_id)
    if not faults:
        return
    places = {part.file_id: part.place for part in parts}
    lines = []
    for file_id, line, field, value, reason, count in faults[:6]:
        more = f" (and {plural(count - 1, 'more row')})" if count > 1 else ""
        shown = f" '{value[:60]}'" if value and field not in ("id", "patient") else ""
        line = f"{places[file_id]}, line {line}: {field}{shown} is {reason}{more}."
        if field in _CODED:
            line += f" Say what it means with --code {shlex.quote(f'{field}:{value[:60]}=VALUE')}."
        lines.append(line)
    if len(faults) > 6:
        lines.append(f"There {'is' if len(faults) == 7 else 'are'} {plural(len(faults) - 6, 'more fault')}.")
    lines.append("Nothing was loaded. Mend the file, or load the other rows with --accept-rejected.")
    raise OncoregError("\n".join(lines))
