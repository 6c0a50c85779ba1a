"""A file of vital status brings every tumour of its patients up to date."""

from collections.abc import Sequence

from oncoreg.errors import plural
from oncoreg.loading.layout.file_table import Part
from oncoreg.store import Store

# The SQL that is true of a row's tumours, the reason, and whether it is a fault. The first that applies counts.
_REFUSALS = (
    (
        "is_rounded_id(named)",
        "a number that a spreadsheet has rounded. Export the file again, with the ids as text",
        True,
    ),
    ("count(tumour_file) = 0", "not in the store. If the column is the patient's id, give --map patient=COLUMN", True),
    (
        "bool_or(new_status IS NULL OR new_exit IS NULL AND (new_status = 'alive' OR status = 'dead'))",
        "without a known status and date",
        False,
    ),
    (
        "count(DISTINCT (sex, birth_date)) > 1 AND count(DISTINCT region) > 1",
        "in several regions. Add a column region",
        True,
    ),
    ("bool_or(is_superseded)", "in the file again, with later news", False),
    (
        "bool_or(status = 'dead' AND new_status <> 'dead' AND new_exit > exit_date)",
        "dead in the store, and alive later",
        True,
    ),
    (
        "bool_or(new_status <> 'dead' AND (status = 'dead' OR new_exit < exit_date AND new_status <> 'emigrated'))",
        "followed further in the store",
        False,
    ),
    ("bool_or(diagnosis_date IS NULL)", "without a date of diagnosis to follow from", True),
    ("bool_or(new_exit < diagnosis_date AND new_precision IS NULL)", "diagnosed after this exit", True),
)


def update(store: Store, parts: Sequence[Part]) -> list[str]:
    load = parts[0].load_id
    store.run("define_is_rounded_id")
    store.run("match_follow_up")
    for test, reason, is_fault in _REFUSALS:
        store.run("reject_follow_up", test=test, reason=reason, is_fault=is_fault, load=load)
    store.run("delete_rejected", table="incoming_cases", load=load)
    tumours = store.value("insert_followed", load=load)
    store.run("replace_followed", load=load)
    return [f"The follow-up of {plural(tumours, 'tumour')} was brought up to date."]
