"""A file of vital status brings every tumour of its patients up to date."""

from oncoreg.loading.kinds import FOLLOW_UP
from oncoreg.messages import Note, caution, detail, listed, plural
from oncoreg.store import Store
from oncoreg.vocabulary import rejections

# For each reason to reject a row, the SQL that is true of its patient's tumours. The first that applies counts.
_TESTS = {
    rejections.ROUNDED_ID: "is_rounded_id(named)",
    rejections.UNKNOWN_PATIENT: "count(tumour_file) = 0",
    rejections.NO_STATUS_AND_DATE: (
        "bool_or(new_status IS NULL OR new_exit IS NULL AND (new_status = 'alive' OR status = 'dead'))"
    ),
    rejections.PATIENT_IN_SEVERAL_REGIONS: "count(DISTINCT (sex, birth_date)) > 1 AND count(DISTINCT region) > 1",
    rejections.LATER_NEWS_IN_FILE: "bool_or(is_superseded)",
    rejections.ALIVE_AFTER_DEATH: "bool_or(status = 'dead' AND new_status <> 'dead' AND new_exit > exit_date)",
    rejections.LATER_NEWS_IN_STORE: (
        "bool_or(new_status <> 'dead' AND (status = 'dead' OR new_exit < exit_date AND new_status <> 'emigrated'))"
    ),
    rejections.NO_DATE_OF_DIAGNOSIS: "bool_or(diagnosis_date IS NULL)",
    rejections.DIAGNOSED_AFTER_EXIT: "bool_or(new_exit < diagnosis_date AND new_precision IS NULL)",
}


def update_cases(store: Store, load_id: int) -> Note:
    """Each tumour with news gets a new row, which replaces its old one."""
    store.run("define_is_rounded_id")
    store.run("match_follow_up")
    for cause, test in _TESTS.items():
        store.run("reject_follow_up", test=test, reason=cause, is_fault=rejections.is_fault(cause), load=load_id)
    store.run("delete_rejected", table=FOLLOW_UP.incoming_table, load=load_id)
    tumours = store.value("insert_followed", load=load_id)
    store.run("replace_followed", load=load_id)
    text = plural(
        "The follow-up of {n:,} tumour was brought up to date.",
        "The follow-up of {n:,} tumours was brought up to date.",
        n=tumours,
    )
    return detail("follow-up-updated", text)


def notes_on_replaced_news(store: Store, load_id: int) -> list[Note]:
    """For a load of cases that replaces earlier ones."""
    files = store.column("follow_up_replaced_by", load=load_id)
    if not files:
        return []
    return [
        caution(
            "follow-up-replaced",
            "The replaced cases had follow-up from {files}. If the new ones lack it, load that again.",
            files=listed(files),
        )
    ]
