"""Takes each file of a load through reading, layout and values, and enters it in the ledger."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import polars as pl

from oncoreg.contract.reader import Reader
from oncoreg.errors import mistake
from oncoreg.loading.kinds import POPULATION, Kind
from oncoreg.loading.layout import columns, joining, row_filters
from oncoreg.loading.layout.checks import check_layout
from oncoreg.loading.layout.counts import ask_about_counts
from oncoreg.loading.layout.covariates import choose_covariates, notes_on_columns, other_columns
from oncoreg.loading.layout.headings import heading_test
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.loading.layout.reshaping import reshape
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading.formats import read
from oncoreg.loading.reading.sheet import Sheet, unstage
from oncoreg.loading.reading.unpacking import sha256
from oncoreg.loading.storing.inserting import insert_rows
from oncoreg.loading.storing.ledger import FileEntry, enter_file
from oncoreg.messages import Message, detail, message
from oncoreg.store import Store
from oncoreg.vocabulary.words import BLANK_WORDS


class FileLoader:
    """For the files of one load. `files` are those that it has parsed."""

    def __init__(
        self,
        store: Store,
        scratch: Path,
        kind: Kind,
        name: str,
        mapping: Mapping,
        readers: Sequence[Reader],
        start_step: Callable[[Message], None],
    ) -> None:
        self._store = store
        self._scratch = scratch
        self._kind = kind
        self._name = name
        self._readers = readers
        self._start_step = start_step
        self._sha256 = cache(sha256)  # of joined files, which several files may share
        for macro in ("completed_years", "day_within", "filled"):
            store.run(f"define_{macro}")
        self._mapping = self._with_age_table(mapping) if mapping.age_table else mapping
        self.files: list[InputFile] = []

    def entry_for(self, path: Path, digest: str) -> FileEntry:
        """What the ledger would know the file by. Its mapping is all that decides what it gives, beside its bytes."""
        options = self._mapping.model_dump(exclude_defaults=True)
        if self._mapping.join:
            options["join"] = {patients.name: self._sha256(patients) for patients in self._joined_files(path)}
        mapping = json.dumps(options, sort_keys=True, ensure_ascii=False)
        return FileEntry(self._kind.name, path.name, digest, self._name, mapping)

    def load(self, load_id: int, path: Path, entry: FileEntry) -> None:
        patient_files = [self._put_aside(load_id, patients) for patients in self._joined_files(path)]
        applied_filters = {name for patients in patient_files for name in patients.applied_filters}
        self._start_step(message("Reading {file}", file=path.name))
        for sheet_as_read in self._sheets(path):
            sheet = reshape(self._store, sheet_as_read, self._kind, self._mapping)
            row_filters.drop_malformed_rows(self._store, sheet)
            applied_filters |= row_filters.keep_wanted_rows(self._store, sheet, self._mapping)
            for patients in patient_files:
                sheet = joining.join(self._store, sheet, patients, self._mapping)

            layout = columns.lay_out(self._kind, sheet.headings, self._mapping, sheet.name)
            check_layout(sheet.place, self._kind, layout, self._mapping)
            row_filters.refuse_unused_filters(sheet, self._mapping, applied_filters)
            for file in self._input_files(load_id, sheet, layout):
                self._parse(file, sheet, path, entry)
            self._store.run("drop_staged")

    def _sheets(self, path: Path) -> Iterator[Sheet]:
        is_heading = heading_test(self._kind, self._mapping)
        for sheet in read(self._store, path, self._scratch, self._mapping, is_heading, self._readers):
            self._store.run("start_dropped")
            row_filters.drop_blank_rows(self._store, sheet)
            yield sheet

    def _input_files(self, load_id: int, sheet: Sheet, layout: columns.Layout) -> list[InputFile]:
        """The sheet as the load's kind and, if it has a population beside its counts, as that too."""
        file_id = self._store.value("next_file_id")
        file = InputFile(
            sheet.place, load_id, file_id, self._kind, self._name, self._mapping, layout, notes=list(sheet.notes)
        )
        file.is_beside_counts = self._kind is POPULATION and columns.has_counts_too(layout)
        population = columns.population_beside_counts(self._kind, layout, self._mapping)
        if population is None:
            return [file]
        file.layout = replace(layout, others=population.others)
        file.notes.append(
            detail("population-loaded-too", "Its population is loaded too. --ignore COLUMN leaves it out.")
        )
        extra = InputFile(
            sheet.place,
            load_id,
            file_id + 1,
            POPULATION,
            "",
            self._mapping,
            population,
            is_beside_counts=True,
            is_extra=True,
        )
        return [file, extra]

    def _parse(self, file: InputFile, sheet: Sheet, path: Path, entry: FileEntry) -> None:
        rows_read = self._store.value("count_rows_read")
        if not rows_read:
            raise mistake(
                "no-rows", "{place} has headings but no rows. Check that it is the right file.", place=sheet.place
            )
        others = other_columns(self._store, file.layout)
        covariates = choose_covariates(self._store, file, others)
        file.notes += notes_on_columns(file, others, covariates)
        if file.kind.counts_events:
            ask_about_counts(self._store, file.place, file.layout)

        self._start_step(message("Parsing {file}", file=path.name))
        insert_rows(self._store, file, sheet, covariates)
        entry = replace(
            entry,
            kind=file.kind.name,
            file_name=sheet.place.replace(str(path), path.name, 1),  # with its sheet, and without its folder
            name=file.name,
            names_regions="region" in file.layout,
            is_records=file.is_records,
        )
        enter_file(self._store, file.load_id, file.id, entry, rows_read)
        self.files.append(file)

    def _joined_files(self, path: Path) -> list[Path]:
        """Each is looked for beside the data first."""
        files = [path.parent / name if (path.parent / name).is_file() else Path(name) for name in self._mapping.join]
        return list(dict.fromkeys(files))

    def _put_aside(self, load_id: int, path: Path) -> joining.Patients:
        store = self._store
        sheet = next(self._sheets(path))
        patients = joining.put_aside(store, sheet, self._mapping, load_id, store.value("next_file_id"))
        entry = FileEntry("patients", path.name, self._sha256(path))
        enter_file(store, load_id, patients.file_id, entry, store.value("count_rows_read"))
        store.run("reject_dropped", load=load_id, file=patients.file_id)
        return patients

    def _with_age_table(self, mapping: Mapping) -> Mapping:
        """The groups of --age-table become codes for the ages, so that the ledger has them."""
        path = Path(mapping.age_table or "")
        sheet = next(read(self._store, path, self._scratch, Mapping(), lambda heading: False, self._readers))
        row_filters.drop_blank_rows(self._store, sheet)
        if len(sheet.headings) < 3:
            raise mistake(
                "faulty-age-table", "{path} needs three columns: the group, its first age and its last.", path=path
            ).in_option("age_table")
        groups = unstage(self._store, sheet).select(pl.col("c0", "c1", "c2").fill_null("").str.strip_chars())
        codes = {
            group: f"{first}+" if last.lower() in ("", *BLANK_WORDS) else f"{first}-{last}"
            for group, first, last in groups.rows()
        }
        return mapping.changed(code=mapping.code | {"age": codes | mapping.code.get("age", {})}, age_table=None)
