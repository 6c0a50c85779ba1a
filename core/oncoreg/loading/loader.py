"""One load, from its files to its ledger entry, in one transaction."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import mistake
from oncoreg.loading.file_loader import FileLoader
from oncoreg.loading.kinds import KIND_NOUNS, SITES, STANDARD, Kind, kind_named
from oncoreg.loading.layout import presets
from oncoreg.loading.layout.checks import check_options
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading import limits
from oncoreg.loading.reading.unpacking import sha256
from oncoreg.loading.storing import ledger
from oncoreg.loading.storing.overlap import Mode
from oncoreg.loading.storing.whole_load import complete_load
from oncoreg.messages import Message, Note, detail, joined, message, plural
from oncoreg.store import DEFAULT_PATH, Store, scratch_folder, writing
from oncoreg.vocabulary.progress import Progress, unwatched
from oncoreg.vocabulary.schemes import BUILT_IN_SCHEMES
from oncoreg.vocabulary.spans import span_label
from oncoreg.vocabulary.standards import BUILT_IN_STANDARDS


@dataclass(frozen=True, repr=False)
class Load:
    """What a load did, or in a dry run would do. It has no `id` if it changed nothing."""

    id: int | None
    files: pl.DataFrame  # its rows of the ledger
    notes: list[Note]
    fields: dict[str, str]  # where each came from
    first_rows: pl.DataFrame | None = None  # of a dry run, as understood
    refusals: Sequence[Message] = ()  # of a dry run: what would stop the load

    @property
    def summary(self) -> Message:
        without_sheet = pl.col("file").str.replace(r" \[.*\]$", "")
        counts = pl.col("rows_read", "rows_kept", "rows_rejected").sum()
        files = self.files.group_by("kind", without_sheet, maintain_order=True).agg(counts)
        lines = [
            plural(
                "{load}, {kind} from {file}: {n:,} row read, {kept:,} kept, {rejected:,} rejected.",
                "{load}, {kind} from {file}: {n:,} rows read, {kept:,} kept, {rejected:,} rejected.",
                load=message("Load {load}", load=self.id) if self.id else message("Dry run"),
                kind=KIND_NOUNS[kind],
                file=file,
                n=read,
                kept=kept,
                rejected=rejected,
            )
            for kind, file, read, kept, rejected in files.rows()
        ]
        if self.id is None:
            lines.append(message("Nothing was changed."))
        return joined(lines, "\n")

    def __repr__(self) -> str:
        return "\n".join([self.summary, *self.notes, *self.refusals])


def load(
    kind: str,
    *files: str | Path,
    db: str | Path = DEFAULT_PATH,
    preset: str | Path | None = None,
    append: bool = False,
    replace: bool = False,
    accept_rejected: bool = False,
    synthetic: bool = False,
    dry_run: bool = False,
    save_mapping: str | Path | None = None,
    plugins: str | Path | None = None,
    progress: Progress = unwatched,
    **mapping: object,
) -> Load:
    """Loads files of one kind, and creates the store if there is none. Keywords are the command's flags."""
    mode = _mode(append=append, replace=replace)
    data_kind = kind_named(kind)
    installed = Plugins(plugins)
    full_mapping = presets.mapping_of(data_kind, preset, mapping, installed.presets)
    paths = [path for path in map(Path, files) if path.name not in full_mapping.join]
    digests = _digests(paths)
    check_options(data_kind, full_mapping)
    name = _name(data_kind, full_mapping, paths[0])
    steps = _Steps(progress, len(digests))

    with writing(db, create=True, keep=not dry_run) as store, scratch_folder(Path(db)) as scratch:
        store.run("limit_memory")
        store.run("spill_to", folder=str(scratch.absolute()))
        file_loader = FileLoader(store, scratch, data_kind, name, full_mapping, installed.readers, steps.start)
        entries = {path: file_loader.entry_for(path, digest) for path, digest in digests.items()}
        new_entries, notes = ledger.not_yet_loaded(store, data_kind, entries, mode)
        if not new_entries and not dry_run:
            if save_mapping:
                notes.append(detail("mapping-not-saved", "To save its mapping, add --dry-run."))
            return Load(None, store.frame("ledger").clear(), notes, {})

        load_id = ledger.open_load(store, mode, synthetic=synthetic)
        for path, entry in (new_entries or entries).items():
            file_loader.load(load_id, path, entry)

        steps.start(message("Checking"))
        # A dry run of files that are all in the store shows how they are read, as if they took their own place.
        load_notes, refusals = complete_load(
            store,
            file_loader.files,
            mode if new_entries else "replace",
            accept_rejected=accept_rejected,
            dry_run=dry_run,
        )
        if new_entries:
            notes += load_notes
        if save_mapping:
            presets.save_mapping(Path(save_mapping), full_mapping, file_loader.files)

        steps.start(message("Saving"))
        first_file = file_loader.files[0]
        return Load(
            id=None if dry_run else load_id,
            files=store.frame("ledger").filter(load=load_id),
            notes=list(dict.fromkeys(notes)),
            fields=_sources_of_fields(first_file),
            first_rows=_first_rows(store, first_file) if dry_run else None,
            refusals=refusals,
        )


class _Steps:
    """Each file is read and parsed, and then the load is checked, saved and done."""

    def __init__(self, progress: Progress, files: int) -> None:
        self._progress = progress
        self._total = 2 * files + 3
        self._finished = 0

    def start(self, step: Message) -> None:
        self._progress(step, self._finished / self._total)
        self._finished = min(self._finished + 1, self._total - 1)  # a workbook may have more steps than were foreseen


def _mode(*, append: bool, replace: bool) -> Mode:
    if append and replace:
        raise mistake("append-and-replace", "--append and --replace exclude each other. Give one of them.")
    if append:
        return "append"
    return "replace" if replace else "new"


def _digests(paths: Sequence[Path]) -> dict[Path, str]:
    """The SHA-256 of each file. Of those with the same content, only the first is kept."""
    if not paths:
        raise mistake("no-file", "No file was given. Name one or more after the kind.")
    by_digest: dict[str, Path] = {}
    for path in paths:
        limits.check_file(path)
        by_digest.setdefault(sha256(path), path)
    return {path: digest for digest, path in by_digest.items()}


def _name(kind: Kind, mapping: Mapping, first_file: Path) -> str:
    """The main population and life table have no name. A standard, scheme, map or table takes that of its file."""
    name = mapping.name or ""
    if not name and kind.is_named and not kind.has_strata:
        name = first_file.name.partition(".")[0]
    if (kind is STANDARD and name in BUILT_IN_STANDARDS) or (kind is SITES and name in BUILT_IN_SCHEMES):
        raise mistake("name-is-built-in", "'{name}' is built in. Give yours another name with --name.", name=name)
    return name


def _sources_of_fields(file: InputFile) -> dict[str, str]:
    constants = {field: message("always '{value}'", value=value) for field, value in file.layout.constants.items()}
    return {**file.layout.sources, **constants}


def _first_rows(store: Store, file: InputFile) -> pl.DataFrame:
    """With the columns that have any value."""
    table = file.kind.table_of_kept_rows
    if not store.value("load_has_rows", table=table, load=file.load_id):  # they were refused
        table = file.destination
    rows = store.frame("first_rows", table=table, load=file.load_id).drop("covariates", "geometry", strict=False)
    for name, first, last in (("age", "age_from", "age_to"), ("year", "year", "year_to")):
        if last in rows.columns and rows[first].count():
            rows = rows.with_columns(span_label(first, last).alias(first)).drop(last).rename({first: name})
    return pl.DataFrame([column for column in rows if (column.cast(pl.String) != "").any()])
