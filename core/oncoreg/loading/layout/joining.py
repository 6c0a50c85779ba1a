"""A file with a row for each patient, whose columns are added to the tumours."""

from dataclasses import replace

from oncoreg.errors import OncoregError
from oncoreg.loading.kinds import KINDS
from oncoreg.loading.layout import row_filters
from oncoreg.loading.layout.columns import lay_out
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading.sheet import Sheet
from oncoreg.loading.storing.ledger import enter_file
from oncoreg.store import Store


class Joined:
    def __init__(self, store: Store, sheet: Sheet, mapping: Mapping, load_id: int, file_name: str, sha256: str) -> None:
        """Puts aside the sheet that is `raw` now, and enters it in the ledger."""
        self._store, self._headings, self._mapping = store, sheet.headings, mapping
        file_id = store.value("next_file_id")
        self._own = {"table": f"joined_{file_id}", "load": load_id, "file": file_id}
        row_filters.drop_malformed_rows(store, sheet)
        self.filtered = row_filters.keep_wanted_rows(store, sheet, mapping)
        store.run("keep_joined", **self._own, key=self._patient(sheet))
        for first, second in store.rows("repeated_in_joined", **self._own):
            raise OncoregError(
                f"{sheet.place}, lines {first} and {second} are of the same patient, and a joined file has one row "
                "for each. Choose its rows with --keep COLUMN=VALUE."
            )
        rows = store.value("count_raw") + store.value("count_dropped")
        enter_file(store, load_id, file_id, "patients", file_name, sha256, rows)
        store.run("reject_dropped", **self._own)

    def added_to(self, sheet: Sheet) -> Sheet:
        key = self._patient(sheet)
        added = [index for index, heading in enumerate(self._headings) if heading not in sheet.headings]
        cells = [f"raw.c{index}" for index in range(len(sheet.headings))] + [f"joined.c{index}" for index in added]
        self._store.run("unmatched_in_joined", **self._own, key=key)
        self._store.run("count_joined_rows", **self._own)
        named = ", ".join(f"{cell} AS c{index}" for index, cell in enumerate(cells))
        self._store.run("join_staged", **self._own, key=key.replace("(c", "(raw.c"), columns=named)
        self._store.run("show_joined")
        return replace(sheet, headings=[*sheet.headings, *(self._headings[i] for i in added)], spare_columns=0)

    def _patient(self, sheet: Sheet) -> str:
        """The SQL of the patient's id. Each file may have its own heading for it."""
        names = filter(None, (self._mapping.map.get("patient"), self._mapping.headings.get("patient"), "patient"))
        layout = lay_out(KINDS["cases"], sheet.headings, Mapping(headings={"patient": ",".join(names)}))
        if "patient" not in layout.fields:
            raise OncoregError(f"{sheet.place} has no column 'patient' to join by. Name it with --map patient=COLUMN.")
        return layout.text("patient")
