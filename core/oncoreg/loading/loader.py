"""One load, from its files to its ledger entry, in one transaction."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from oncoreg.checking.cases import notes_on_patient_ids, summary_of_load
from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError, plural
from oncoreg.loading.file_loader import Intake, sha256
from oncoreg.loading.kinds import Kind, kind_named
from oncoreg.loading.layout import presets
from oncoreg.loading.layout.file_table import Part
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading import limits
from oncoreg.loading.storing import consistency, passive_follow_up, rejects
from oncoreg.loading.storing.admission import enter
from oncoreg.loading.storing.ledger import now
from oncoreg.loading.storing.overlap import Mode
from oncoreg.messages import listed
from oncoreg.store import DEFAULT_PATH, Store, scratch_folder, writing
from oncoreg.version import __version__
from oncoreg.vocabulary.progress import Progress, unwatched
from oncoreg.vocabulary.schemes import BUILT_IN_SCHEMES
from oncoreg.vocabulary.spans import span_label
from oncoreg.vocabulary.standards import BUILT_IN_STANDARDS


@dataclass(frozen=True, repr=False)
class Load:
    """What a load did, or in a dry run would do. It has no `id` if it changed nothing."""

    id: int | None
    files: pl.DataFrame  # its rows of the ledger
    notes: list[str]
    fields: dict[str, str]  # where each came from
    first_rows: pl.DataFrame | None = None  # of a dry run, as understood
    refusals: Sequence[str] = ()  # of a dry run: what would stop the load

    @property
    def summary(self) -> str:
        files = self.files.group_by("kind", pl.col("file").str.replace(r" \[.*\]$", ""), maintain_order=True).agg(
            pl.col("rows_read", "rows_kept", "rows_rejected").sum()
        )
        lines = [
            f"{f'Load {self.id}' if self.id else 'Dry run'}, {kind} from {file}: {plural(read, 'row')} read, "
            f"{kept:,} kept, {rejected:,} rejected."
            for kind, file, read, kept, rejected in files.rows()
        ]
        return "\n".join(lines + ["Nothing was changed."] * (self.id is None))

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
    if append and replace:
        raise OncoregError("--append and --replace exclude each other. Give one of them.")
    mode: Mode = "append" if append else "replace" if replace else "new"
    what, found = kind_named(kind), Plugins(plugins)
    how = presets.mapping_of(what, preset, mapping, found.presets)
    paths = [path for path in map(Path, files) if path.name not in how.join]
    hashes = _hashes(paths)
    name = _name(what, how, paths[0])
    steps = iter(range(2 * len(hashes) + 3))

    def step(doing: str) -> None:
        progress(doing, next(steps, 2 * len(hashes) + 2) / (2 * len(hashes) + 3))

    with writing(db, create=True, keep=not dry_run) as store, scratch_folder(Path(db)) as scratch:
        store.run("limit_memory")
        store.run("spill_to", folder=str(scratch.absolute()))
        intake = Intake(store, scratch, what, name, how, found.readers, step)
        new, notes = _not_yet_loaded(intake, hashes, mode)
        if not new and not dry_run:
            unsaved = ["To save its mapping, add --dry-run."] if save_mapping else []
            return Load(None, store.frame("ledger").clear(), notes + unsaved, {})
        intake.load_id = store.value("open_load", now=now(), mode=mode, synthetic=synthetic, version=__version__)
        for path, digest in (new or hashes).items():
            intake.take(path, digest)
        step("Checking")
        refusals = _settle(store, intake, mode if new else "replace", notes if new else [], accept_rejected, dry_run)
        if save_mapping:
            presets.save_mapping(Path(save_mapping), how, intake.parts)
        step("Saving")
        return Load(
            None if dry_run else intake.load_id,
            store.frame("ledger").filter(load=intake.load_id),
            list(dict.fromkeys(notes)),
            _fields(intake.parts[0]),
            _first_rows(store, intake.parts[0]) if dry_run else None,
            refusals,
        )


def _settle(store: Store, intake: Intake, mode: Mode, notes: list[str], accept: bool, dry_run: bool) -> list[str]:
    """Enters each kind, and returns what would stop a dry run if it were real."""
    load_id, parts = intake.load_id, intake.parts
    notes += [note for part in parts for note in part.notes]
    by_kind = {part.kind.name: [other for other in parts if other.kind is part.kind] for part in parts}

    def stop_at_faults(must: bool = False) -> list[str]:
        lines = rejects.faults(store, load_id, parts) if must or not accept else []
        if lines and not dry_run:
            remedy = (
                "No row is left."
                if must and accept
                else "Mend the file, or load the other rows with --accept-rejected."
            )
            raise OncoregError("\n".join([*lines, f"Nothing was loaded. {remedy}"]))
        return lines

    stop_at_faults()
    refusals = []
    try:
        for own in by_kind.values():
            enter(store, own, mode, notes)
    except OncoregError as refusal:
        if not dry_run:
            raise
        refusals.append(str(refusal))
    for kind, (part, *_) in by_kind.items():
        is_apart = part.kind.only_updates or (
            refusals and not store.value("load_has_rows", table=part.kind.table, load=load_id)
        )
        store.run(
            "count_rows", table=f"incoming_{part.kind.table}" if is_apart else part.kind.table, kind=kind, load=load_id
        )
    kept = store.frame("ledger").filter(load=load_id, kind=intake.kind.name)["rows_kept"].sum()
    refusals = stop_at_faults(must=not kept) + refusals
    if not refusals and (unbalanced := store.column("unbalanced_files", load=load_id)):
        raise RuntimeError(f"Rows of {listed(unbalanced)} were neither kept nor rejected, so nothing was loaded")
    notes += rejects.set_aside_notes(store, load_id)
    if intake.kind.has_strata:
        notes += consistency.unmatched_regions(store)
    if intake.kind.table == "cases" and not refusals:
        notes += passive_follow_up.declare(store, by_kind[intake.kind.name], mode)
    if accept and (accepted := rejects.faults(store, load_id, parts)):
        notes += accepted if dry_run else [f"'oncoreg loads --rejected {load_id}' lists the rejected rows."]
    if any(part.is_records and part.kind.name == "cases" for part in parts):
        notes += summary_of_load(store, load_id)
        notes += notes_on_patient_ids(store) if any("patient" in part.layout for part in parts) else []
    return refusals


def _hashes(paths: Sequence[Path]) -> dict[Path, str]:
    if not paths:
        raise OncoregError("No file was given. Name one or more after the kind.")
    by_hash: dict[str, Path] = {}
    for path in paths:
        if path.exists() and (not path.is_file() or path.stat().st_size > limits.FILE_BYTES):
            raise OncoregError(f"{path} is not a file of at most {limits.FILE_BYTES / 1e9:g} GB. Name one that is.")
        by_hash.setdefault(sha256(path), path)
    return {path: digest for digest, path in by_hash.items()}


def _name(kind: Kind, mapping: Mapping, first_file: Path) -> str:
    is_named = not (kind.counts_events or kind.only_updates)
    has_people = kind.counts_events or kind.name == "population"
    for option, applies in (
        ("name", is_named),
        ("covers", kind.counts_events),
        ("january", has_people),
        ("times", has_people),
        ("forecast", kind.name == "population"),
        ("per", kind.name == "lifetable"),
        ("join", kind.name == "cases"),
        ("followed_to", kind.table == "cases"),
    ):
        if getattr(mapping, option) and not applies:
            raise OncoregError(f"--{option} does not apply to {kind.name}. Leave it out.")
    name = mapping.name or (first_file.name.partition(".")[0] if is_named and not kind.has_strata else "")
    if name in {"standard": BUILT_IN_STANDARDS, "sites": BUILT_IN_SCHEMES}.get(kind.name, ()):
        raise OncoregError(f"'{name}' is built in. Give yours another name with --name.")
    return name


def _not_yet_loaded(intake: Intake, hashes: dict[Path, str], mode: Mode) -> tuple[dict[Path, str], list[str]]:
    known = {}
    for path, digest in hashes.items():
        same = {"kind": intake.kind.name, "name": intake.name, "mapping": intake.ledger_mapping(path), "sha256": digest}
        for load_id, intact, is_current in intake.store.rows("same_files", table=intake.kind.table, **same):
            if intake.kind.only_updates:  # it applies again once a new extract has taken its news away
                intact = not intake.store.value("was_replaced", load=load_id)
            if (intact and is_current) or (mode != "replace" and not intake.kind.only_updates):
                known[path] = load_id
    new = {path: digest for path, digest in hashes.items() if path not in known}
    if new and mode == "replace":
        return hashes, []  # the new files would replace the rows of the known ones too
    return new, [f"{path} is already in the store, as load {load_id}." for path, load_id in known.items()]


def _fields(part: Part) -> dict[str, str]:
    return part.layout.sources | {field: f"always '{value}'" for field, value in part.layout.constants.items()}


def _first_rows(store: Store, part: Part) -> pl.DataFrame:
    has_rows = not part.kind.only_updates and store.value("load_has_rows", table=part.kind.table, load=part.load_id)
    rows = store.frame("first_rows", table=part.kind.table if has_rows else part.destination, load=part.load_id)
    for name, first, last in (("age", "age_from", "age_to"), ("year", "year", "year_to")):
        if last in rows.columns and rows[first].count():
            rows = rows.with_columns(span_label(first, last).alias(first)).drop(last).rename({first: name})
    shown = [
        c for c in rows.drop("covariates", "geometry", strict=False) if c.count() and (c.cast(pl.String) != "").any()
    ]
    return pl.DataFrame(shown)
