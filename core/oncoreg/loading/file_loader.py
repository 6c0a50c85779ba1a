"""Takes the files of a load in: each table is read, laid out, parsed and entered in the ledger."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import polars as pl

from oncoreg.contract.reader import Reader
from oncoreg.errors import OncoregError, suggestion
from oncoreg.loading.kinds import KINDS, Kind
from oncoreg.loading.layout import columns, groups, row_filters
from oncoreg.loading.layout.columns import Layout
from oncoreg.loading.layout.file_table import Part
from oncoreg.loading.layout.joining import Joined
from oncoreg.loading.layout.reshaping import reshape
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading import read
from oncoreg.loading.reading.sheet import Sheet, unstage
from oncoreg.loading.reading.unpacking import opened
from oncoreg.loading.storing import rejects
from oncoreg.loading.storing.inserting import parse
from oncoreg.loading.storing.ledger import enter_file
from oncoreg.messages import listed
from oncoreg.store import Store
from oncoreg.vocabulary.words import BLANK_WORDS, folded


def sha256(path: Path) -> str:
    with opened(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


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
    _hashes: dict[Path, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for macro in ("completed_years", "day_within", "filled"):
            self.store.run(f"define_{macro}")
        if self.mapping.age_table:
            codes = self._age_codes(Path(self.mapping.age_table)) | self.mapping.code.get("age", {})
            self.mapping = self.mapping.changed(code=self.mapping.code | {"age": codes}, age_table=None)

    def joined_to(self, path: Path) -> dict[Path, str]:
        """The files to join, with their hashes. Each is looked for beside the data first."""
        files = [path.parent / name if (path.parent / name).is_file() else Path(name) for name in self.mapping.join]
        self._hashes |= {file: sha256(file) for file in files if file not in self._hashes}
        return {file: self._hashes[file] for file in files}

    def ledger_mapping(self, path: Path) -> str:
        """All that decides what a file gives, beside its own bytes."""
        values = self.mapping.model_dump(exclude_defaults=True)
        if self.mapping.join:
            values["join"] = {joined.name: digest for joined, digest in self.joined_to(path).items()}
        return json.dumps(values, sort_keys=True, ensure_ascii=False)

    def take(self, path: Path, digest: str) -> None:
        joins = [
            Joined(self.store, next(self._sheets(joined)), self.mapping, self.load_id, joined.name, its_digest)
            for joined, its_digest in self.joined_to(path).items()
        ]
        filtered = {name for joined in joins for name in joined.filtered}
        self.progress(f"Reading {path.name}")
        for read_sheet in self._sheets(path):
            sheet = reshape(self.store, read_sheet, self.kind, self.mapping)
            row_filters.drop_malformed_rows(self.store, sheet)
            filtered |= row_filters.keep_wanted_rows(self.store, sheet, self.mapping)
            for joined in joins:
                sheet = joined.added_to(sheet)
            layout = columns.lay_out(self.kind, sheet.headings, self.mapping, sheet.name)
            columns.check_layout(sheet.place, self.kind, layout, self.mapping)
            row_filters.refuse_unused_filters(sheet, self.mapping, filtered)
            beside = columns.population_beside(self.kind, layout, self.mapping)
            if beside:
                layout = replace(
                    layout, others={h: i for h, i in layout.others.items() if (i,) not in beside.fields.values()}
                )
                beside = replace(beside, others=layout.others)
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
        others = self._other_columns(layout)
        covariates = self._covariates(part, others)
        part.notes.extend(_notes_on_columns(part, others, covariates, self.kind.name))
        if kind.counts_events:
            columns.ask_about_counts(part.place, layout, store.frame("raw_sample"))
        self.progress(f"Parsing {path.name}")
        store.run("create_incoming", table=kind.table)
        store.run("reject_dropped", load=self.load_id, file=part.file_id)
        parse(store, part, sheet, covariates)
        part.notes.extend(_settle_dates_of_death(store, part))
        rejects.reject_contradictions(store, part)
        rejects.excuse_totals(store, part)
        enter_file(
            store,
            self.load_id,
            part.file_id,
            kind.name,
            sheet.place.replace(str(path), path.name, 1),
            digest,
            rows,
            name=name,
            mapping=self.ledger_mapping(path),
            names_regions="region" in layout,
            is_records=part.is_records,
        )
        self.parts.append(part)

    def _other_columns(self, layout: Layout) -> dict[str, int]:
        """A separator at the end of each line makes a last column without heading or values, which is not one."""
        return {
            name: index
            for name, index in layout.others.items()
            if layout.headings[index] or self.store.value("any_raw", test=f"trim(c{index}) <> ''")
        }

    def _covariates(self, part: Part, others: dict[str, int]) -> dict[str, int]:
        if not (part.kind.keeps_other_columns or part.kind.has_groups):
            return {}
        # Beside counts, the option is about those.
        wanted = self.mapping.covariates if part.kind is self.kind else None
        known = {"none", *others, part.layout.sources.get("death_date")}
        for name in set(wanted or ()) - known if part.kind.keeps_other_columns else ():
            raise OncoregError(f"--covariates: {part.place} has no other column '{name}'. {suggestion(name, others)}")
        if wanted is None and part.kind.has_groups:
            kept = groups.group_columns(self.store, part, others)
        else:
            kept = {name: index for name, index in others.items() if wanted is None or name in wanted}
        if not kept or part.kind.name == "table":
            return kept
        # Last year's Hospital and this year's HOSPITAL are one.
        earlier = {folded(name): name for name in self.store.column("all_covariate_names")}
        spelt = {earlier.get(folded(name), name): index for name, index in kept.items()}
        return spelt if len(spelt) == len(kept) else kept

    def _age_codes(self, path: Path) -> dict[str, str]:
        sheet = next(read(self.store, path, self.scratch, Mapping(), lambda heading: False, self.readers))
        row_filters.drop_blank_rows(self.store, sheet)
        if len(sheet.headings) < 3:
            raise OncoregError(f"--age-table: {path} needs three columns: the group, its first age and its last.")
        rows = unstage(self.store, sheet).select(pl.col("c0", "c1", "c2").fill_null("").str.strip_chars()).rows()
        return {
            group: f"{first}+" if last.lower() in ("", *BLANK_WORDS) else f"{first}-{last}"
            for group, first, last in rows
        }


def _settle_dates_of_death(store: Store, part: Part) -> list[str]:
    """A column that has a date for nearly all of the living too is that of their exit, whatever it is called."""
    if "death_date" not in part.layout.fields:
        return []
    heading, own = part.layout.sources["death_date"], {"table": part.destination, "file": part.file_id}
    overruled, alive = store.rows("count_overruled", **own)[0]
    if overruled < 10 or overruled <= 9 * alive:
        return [f"Whoever has a date in '{heading}' died on that day."]
    store.run("restore_status", **own)
    return [f"The living have a date in '{heading}' too, so it was taken as everybody's date of exit."]


def _notes_on_columns(part: Part, others: dict[str, int], covariates: dict[str, int], loaded_as: str) -> Iterator[str]:
    layout = part.layout
    if layout.recognised:
        found = (f"{field} from '{layout.sources[field]}'" for field in layout.recognised)
        yield f"Columns were recognised: {listed(found, 20)}."
    if covariates and part.kind.counts_events:
        yield f"Kept as covariates: {listed(covariates)}."
    elif covariates and part.kind.has_groups:
        yield f"The {part.kind.name} is kept by {listed(covariates)}, for the cases' covariate of that name."
    unused = [name for name, index in others.items() if index not in covariates.values()]
    if unused and not (part.is_beside and part.kind is not KINDS[loaded_as]):
        yield f"Not used: {listed(unused)}."
