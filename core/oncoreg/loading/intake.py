"""Takes the files of a load in: each table is read, laid out, parsed and entered in the ledger."""

import hashlib
import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from oncoreg.contract.reader import Reader
from oncoreg.errors import OncoregError, listed, suggestion
from oncoreg.loading import columns, rejects, row_filters
from oncoreg.loading.columns import Layout
from oncoreg.loading.kinds import KINDS, Kind
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.parsing import parse
from oncoreg.loading.parts import Part
from oncoreg.loading.reading import read
from oncoreg.loading.reading.sheet import Sheet, unstage
from oncoreg.loading.reshaping import reshape
from oncoreg.store import Store
from oncoreg.vocabulary.words import BLANK_WORDS


def sha256(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise OncoregError(f"{path} cannot be read: {error.strerror}. Check the path.") from None


@dataclass
class Intake:
    store: Store
    scratch: Path
    kind: Kind
    name: str
    mapping: Mapping
    readers: Sequence[Reader]
    progress: Callable[[str], object]
    load_id: int = 0
    parts: list[Part] = field(default_factory=list)

    def __post_init__(self) -> None:
        for macro in ("completed_years", "day_within", "filled"):
            self.store.run(f"define_{macro}")
        if self.mapping.age_table:
            codes = self._age_codes(Path(self.mapping.age_table)) | self.mapping.code.get("age", {})
            self.mapping = self.mapping.changed(code=self.mapping.code | {"age": codes}, age_table=None)

    def joined_to(self, path: Path) -> list[Path]:
        """A file to join is looked for beside the data first."""
        return [path.parent / name if (path.parent / name).is_file() else Path(name) for name in self.mapping.join]

    def ledger_mapping(self, path: Path) -> str:
        """All that decides what a file gives, beside its own bytes."""
        values = self.mapping.model_dump(exclude_defaults=True)
        if self.mapping.join:
            values["join"] = {joined.name: sha256(joined) for joined in self.joined_to(path)}
        return json.dumps(values, sort_keys=True, ensure_ascii=False)

    def take(self, path: Path, digest: str) -> None:
        filtered: set[str] = set()
        joins = [self._keep_joined(joined, f"joined{i}", filtered) for i, joined in enumerate(self.joined_to(path))]
        self.progress(f"Reading {path.name}")
        for read_sheet in self._sheets(path):
            sheet = reshape(self.store, read_sheet, self.kind, self.mapping)
            row_filters.drop_malformed_rows(self.store, sheet)
            filtered |= row_filters.keep_wanted_rows(self.store, sheet, self.mapping)
            for join in joins:
                sheet = join(sheet)
            layout = columns.lay_out(self.kind, sheet.headings, self.mapping, sheet.name)
            columns.check_layout(sheet.place, self.kind, layout, self.mapping)
            row_filters.refuse_unused_filters(sheet, self.mapping, filtered)
            beside = columns.population_beside(self.kind, layout, self.mapping)
            if beside:
                layout = replace(
                    layout, others={h: i for h, i in layout.others.items() if (i,) not in beside.fields.values()}
                )
                sheet.notes.append("Its population is loaded too. --ignore COLUMN leaves it out.")
            has_counts = self.kind.name == "population" and any(
                columns.lay_out(KINDS[kind], list(layout.others), Mapping()).fields.keys() & {"site", "count"}
                for kind in ("cases", "deaths")
            )
            self._parse(sheet, self.kind, layout, path, digest, is_beside=has_counts)
            if beside:
                self._parse(replace(sheet, notes=[]), KINDS["population"], beside, path, digest, is_beside=True)
            self.store.run("drop_staged")

    def _sheets(self, path: Path) -> Iterator[Sheet]:
        recognised = columns.recogniser(self.kind, self.mapping)
        for sheet in read(self.store, path, self.scratch, self.mapping, recognised, self.readers):
            self.store.run("start_dropped")
            row_filters.drop_blank_rows(self.store, sheet)
            yield sheet

    def _parse(self, sheet: Sheet, kind: Kind, layout: Layout, path: Path, digest: str, is_beside: bool) -> None:
        store = self.store
        name = self.name if kind is self.kind else ""
        part = Part(
            sheet.place,
            self.load_id,
            store.value("next_file_id"),
            kind,
            name,
            self.mapping,
            layout,
            is_beside,
            [*sheet.notes],
        )
        rows = store.value("count_raw") + store.value("count_dropped")
        if not rows:
            raise OncoregError(f"{sheet.place} has headings but no rows. Check that it is the right file.")
        covariates = self._covariates(part)
        if part.is_records and "count" not in layout:
            _ask_if_counts(part, store.frame("raw_sample"))
        self.progress(f"Parsing {path.name}")
        store.run("create_incoming", table=kind.table)
        store.run("reject_dropped", load=self.load_id, file=part.file_id)
        parse(store, part, sheet, covariates)
        rejects.reject_contradictions(store, part)
        rejects.excuse_totals(store, part)
        self._enter(
            part.file_id,
            kind.name,
            name,
            sheet.place.replace(str(path), path.name, 1),
            digest,
            rows,
            self.ledger_mapping(path),
            part,
        )
        self.parts.append(part)

    def _enter(
        self,
        file_id: int,
        kind: str,
        name: str,
        file_name: str,
        digest: str,
        rows: int,
        mapping: str,
        part: Part | None,
    ) -> None:
        self.store.run(
            "enter_file",
            load=self.load_id,
            file=file_id,
            kind=kind,
            name=name,
            file_name=file_name,
            sha256=digest,
            mapping=mapping,
            rows_read=rows,
            names_regions=part is not None and "region" in part.layout,
            is_records=part is not None and part.is_records,
        )

    def _covariates(self, part: Part) -> dict[str, int]:
        layout, wanted = part.layout, self.mapping.covariates
        # A separator at the end of each line makes a last column without heading or values.
        others = {
            name: index
            for name, index in layout.others.items()
            if layout.headings[index] or self.store.value("any_raw", test=f"trim(c{index}) <> ''")
        }
        for name in set(wanted or ()) - {"none", *others} if part.kind.keeps_other_columns else ():
            raise OncoregError(f"--covariates: {part.place} has no other column '{name}'. {suggestion(name, others)}")
        kept = {name: index for name, index in others.items() if wanted is None or name in wanted}
        kept = kept if part.kind.keeps_other_columns else {}
        if layout.recognised and not (part.is_beside and part.kind is not self.kind):
            found = (f"{field} from '{layout.sources[field]}'" for field in layout.recognised)
            part.notes.append(f"Columns were recognised: {listed(found, 20)}.")
        if kept and part.kind.name == "cases":
            part.notes.append(f"Kept as covariates: {listed(kept)}.")
        if unused := [name for name in others if name not in kept]:
            part.notes.append(f"Not used: {listed(unused)}.")
        return kept

    def _patient_column(self, sheet: Sheet) -> str:
        lenient = self.mapping.changed(
            map={},
            headings={
                "patient": ",".join(
                    filter(None, (self.mapping.map.get("patient"), self.mapping.headings.get("patient"), "patient"))
                )
            },
        )
        layout = columns.lay_out(KINDS["cases"], sheet.headings, lenient)
        if "patient" not in layout.fields:
            raise OncoregError(f"{sheet.place} has no column 'patient' to join by. Name it with --map patient=COLUMN.")
        return layout.text("patient")

    def _keep_joined(self, path: Path, table: str, filtered: set[str]) -> Callable[[Sheet], Sheet]:
        """Reads a file of patients, and returns what adds its columns to a sheet of tumours."""
        store, digest = self.store, sha256(path)
        own = next(self._sheets(path))
        row_filters.drop_malformed_rows(store, own)
        filtered |= row_filters.keep_wanted_rows(store, own, self.mapping)
        store.run("keep_joined", table=table, key=self._patient_column(own))
        for first, second in store.rows("repeated_in_joined", table=table):
            raise OncoregError(
                f"{own.place}, lines {first} and {second} are of the same patient, and a joined file has one row for "
                "each. Choose its rows with --keep COLUMN=VALUE."
            )
        file_id, rows = store.value("next_file_id"), store.value("count_raw") + store.value("count_dropped")
        self._enter(file_id, "patients", "", path.name, digest, rows, "{}", None)
        store.run("reject_dropped", load=self.load_id, file=file_id)

        def join(sheet: Sheet) -> Sheet:
            key = self._patient_column(sheet)
            added = [i for i, heading in enumerate(own.headings) if heading not in sheet.headings]
            cells = [f"raw.c{i}" for i in range(len(sheet.headings))] + [f"joined.c{i}" for i in added]
            store.run("unmatched_in_joined", table=table, key=key, load=self.load_id, file=file_id)
            store.run("count_joined_rows", file=file_id)
            named = ", ".join(f"{cell} AS c{i}" for i, cell in enumerate(cells))
            store.run("join_staged", table=table, key=key.replace("(c", "(raw.c"), columns=named)
            store.run("show_joined")
            return replace(sheet, headings=[*sheet.headings, *(own.headings[i] for i in added)], spare_columns=0)

        return join

    def _age_codes(self, path: Path) -> dict[str, str]:
        sha256(path)  # says so if it cannot be read
        sheet = next(read(self.store, path, self.scratch, Mapping(), lambda heading: False, self.readers))
        row_filters.drop_blank_rows(self.store, sheet)
        if len(sheet.headings) < 3:
            raise OncoregError(f"--age-table: {path} needs three columns: the group, its first age and its last.")
        rows = unstage(self.store, sheet).select(pl.col("c0", "c1", "c2").fill_null("").str.strip_chars()).rows()
        return {
            group: f"{first}+" if last.lower() in ("", *BLANK_WORDS) else f"{first}-{last}"
            for group, first, last in rows
        }


def _ask_if_counts(part: Part, sample: pl.DataFrame) -> None:
    """Counts whose column is not recognised would pass for records, one person in each stratum."""
    layout = part.layout
    if (
        layout.fields.keys() - {"region", "sex", "age", "year", "site"}
        or "age" not in layout.fields
        or sample.height < 8
    ):
        return
    strata = sample.select(f"c{index}" for indexes in layout.fields.values() for index in indexes)
    ages = sample[f"c{layout.fields['age'][0]}"].str.strip_chars().cast(pl.Float64, strict=False).drop_nulls()
    is_grid = strata.height == math.prod(column.n_unique() for column in strata)
    if strata.n_unique() < strata.height or not (is_grid or ((ages % 5 == 0) | (ages <= 21)).all()):
        return
    for heading, index in layout.others.items():
        values = sample[f"c{index}"].fill_null("").str.strip_chars()
        if values.str.contains(r"^\d[\d.,]*$").all():
            raise OncoregError(
                f"{part.place} has no column 'count', but has each stratum once, and '{heading}' may be one. "
                f"Say which, with --map 'count={heading}', or with --set count=1 if each row is one person."
            )
