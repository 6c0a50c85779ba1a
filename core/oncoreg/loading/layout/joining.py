"""A file with a row for each patient, whose columns are added to the tumours."""

from dataclasses import dataclass, replace

from oncoreg.errors import mistake
from oncoreg.loading.kinds import CASES
from oncoreg.loading.layout import row_filters
from oncoreg.loading.layout.columns import lay_out
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading.sheet import Sheet
from oncoreg.store import Store
from oncoreg.vocabulary import rejections


@dataclass(frozen=True)
class Patients:
    """A sheet that has been put aside, in a temporary table."""

    table: str
    load_id: int
    file_id: int
    headings: list[str]
    applied_filters: set[str]  # the columns of --keep that it has


def put_aside(store: Store, sheet: Sheet, mapping: Mapping, load_id: int, file_id: int) -> Patients:
    """Keeps the sheet that is `raw` now, so that the tumours can be read."""
    table = f"joined_{file_id}"
    row_filters.drop_malformed_rows(store, sheet)
    applied_filters = row_filters.keep_wanted_rows(store, sheet, mapping)
    store.run("keep_joined", table=table, key=_patient_id(sheet, mapping))
    if repeated := store.rows("repeated_in_joined", table=table):
        first, second = repeated[0]
        raise mistake(
            "repeated-patient",
            "{place}, lines {first} and {second} are of the same patient, and a joined file has one row for each. "
            "Choose its rows with --keep COLUMN=VALUE.",
            place=sheet.place,
            first=first,
            second=second,
        )
    return Patients(table, load_id, file_id, sheet.headings, applied_filters)


def join(store: Store, tumours: Sheet, patients: Patients, mapping: Mapping) -> Sheet:
    """Adds to `raw` the patients' columns that it does not have."""
    patient_id = _patient_id(tumours, mapping)
    store.run(
        "unmatched_in_joined",
        table=patients.table,
        key=patient_id,
        load=patients.load_id,
        file=patients.file_id,
        reason=rejections.PATIENT_WITHOUT_TUMOUR,
    )
    store.run("count_joined_rows", file=patients.file_id)

    added = [index for index, heading in enumerate(patients.headings) if heading not in tumours.headings]
    cells = [f"raw.c{index}" for index in range(len(tumours.headings))] + [f"joined.c{index}" for index in added]
    columns = ", ".join(f"{cell} AS c{index}" for index, cell in enumerate(cells))
    store.run("join_staged", table=patients.table, key=patient_id, columns=columns)
    store.run("show_joined")
    headings = [*tumours.headings, *(patients.headings[index] for index in added)]
    return replace(tumours, headings=headings, spare_columns=0)


def _patient_id(sheet: Sheet, mapping: Mapping) -> str:
    """Its SQL. Each file may have its own heading for it."""
    names = filter(None, (mapping.map.get("patient"), mapping.headings.get("patient"), "patient"))
    layout = lay_out(CASES, sheet.headings, Mapping(headings={"patient": ",".join(names)}))
    if "patient" not in layout.fields:
        raise mistake(
            "missing-field",
            "{place} has no column 'patient' to join by. Name it with --map patient=COLUMN.",
            place=sheet.place,
        )
    return layout.text("patient")
