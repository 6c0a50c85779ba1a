"""One load, from its files to its ledger entry, in one transaction."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from oncoreg.errors import OncoregError, listed, plural
from oncoreg.loading import consistency, rejects, tables
from oncoreg.loading.columns import lay_out
from oncoreg.loading.coverage import coverage_of
from oncoreg.loading.kinds import Kind, kind_named
from oncoreg.loading.ledger import now
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.overlap import Mode, settle
from oncoreg.loading.parsing import Part, parse
from oncoreg.loading.reading import read
from oncoreg.store import DEFAULT_PATH, Store, writing
from oncoreg.version import __version__
from oncoreg.vocabulary.options import checked
from oncoreg.vocabulary.schemes import BUILT_IN_SCHEMES
from oncoreg.vocabulary.standards import BUILT_IN_STANDARDS


@dataclass(frozen=True, repr=False)
class Load:
    """What a load did. `id` is None if its files were in the store already."""

    id: int | None
    files: pl.DataFrame  # its rows of the ledger
    notes: list[str]

    @property
    def summary(self) -> str:
        lines = [
            f"Load {self.id}, {file['kind']} from {file['file']}: {plural(file['rows_read'], 'row')} read, "
            f"{file['rows_kept']:,} kept, {file['rows_rejected']:,} rejected."
            for file in self.files.to_dicts()
        ]
        return "\n".join(lines) or "Nothing was changed."

    def __repr__(self) -> str:
        return "\n".join([self.summary, *self.notes])


def load(
    kind: str,
    *files: str | Path,
    db: str | Path = DEFAULT_PATH,
    append: bool = False,
    replace: bool = False,
    accept_rejected: bool = False,
    synthetic: bool = False,
    **mapping: object,
) -> Load:
    """Loads files of one kind, and creates the store if there is none. Keywords are the command's flags."""
    if append and replace:
        raise OncoregError("--append and --replace exclude each other. Give one of them.")
    mode: Mode = "append" if append else "replace" if replace else "new"
    what, how = kind_named(kind), checked(Mapping, mapping)
    hashes = _hashes([Path(file) for file in files])
    name = _name(what, how, next(iter(hashes)))
    notes: list[str] = []
    with writing(db, create=True) as store:
        hashes = _not_yet_loaded(store, what, name, how, hashes, mode, notes)
        if not hashes:
            return Load(None, store.frame("ledger").clear(), notes)
        load_id: int = store.value("open_load", now=now(), mode=mode, synthetic=synthetic, version=__version__)
        store.run("create_incoming", table=what.table)
        parts = [_take_file(store, load_id, what, name, how, path, digest) for path, digest in hashes.items()]
        notes += [note for part in parts for note in part.notes]
        if not accept_rejected:
            rejects.refuse_rejected(store, parts)
        _enter(store, parts, mode, notes)
        if not accept_rejected:
            rejects.refuse_rejected(store, parts)
        store.run("count_rows", table=what.table, kind=what.name, load=load_id)
        return Load(load_id, store.frame("ledger").filter(load=load_id), list(dict.fromkeys(notes)))


def _hashes(paths: Sequence[Path]) -> dict[Path, str]:
    if not paths:
        raise OncoregError("No file was given. Name one or more after the kind.")
    by_hash: dict[str, Path] = {}
    for path in paths:
        try:
            with path.open("rb") as file:
                by_hash.setdefault(hashlib.file_digest(file, "sha256").hexdigest(), path)
        except OSError as error:
            raise OncoregError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    return {path: digest for digest, path in by_hash.items()}


def _name(kind: Kind, mapping: Mapping, first_file: Path) -> str:
    for option, applies in (
        ("name", not kind.counts_events),
        ("covers", kind.counts_events),
        ("january", kind.name == "population"),
        ("forecast", kind.name == "population"),
    ):
        if getattr(mapping, option) and not applies:
            raise OncoregError(f"--{option} does not apply to {kind.name}. Leave it out.")
    name = mapping.name or ("" if kind.has_strata else first_file.name.partition(".")[0])
    if name in {"standard": BUILT_IN_STANDARDS, "sites": BUILT_IN_SCHEMES}.get(kind.name, ()):
        raise OncoregError(f"'{name}' is built in. Give yours another name with --name.")
    return name


def _not_yet_loaded(
    store: Store, kind: Kind, name: str, mapping: Mapping, hashes: dict[Path, str], mode: Mode, notes: list[str]
) -> dict[Path, str]:
    earlier = store.rows("same_files", table=kind.table, kind=kind.name, name=name, mapping=_json(mapping))
    known = {digest: load_id for digest, load_id, intact in earlier if intact or mode != "replace"}
    new = {path: digest for path, digest in hashes.items() if digest not in known}
    if new and mode == "replace":
        return hashes  # the new files would replace the rows of the known ones too
    notes += [f"{path} is already in the store, as load {known[hashes[path]]}." for path in hashes if path not in new]
    return new


def _json(mapping: Mapping) -> str:
    return json.dumps(mapping.model_dump(exclude_defaults=True), sort_keys=True, ensure_ascii=False)


def _take_file(store: Store, load_id: int, kind: Kind, name: str, mapping: Mapping, path: Path, digest: str) -> Part:
    layout = lay_out(str(path), kind, read(store, path), mapping)
    part = Part(str(path), load_id, store.value("next_file_id"), kind, name, mapping, layout)
    rows_read = store.value("count_raw")
    if not rows_read:
        raise OncoregError(f"{path} has headings but no rows. Check that it is the right file.")
    # Records go straight to their table. Other files are small enough to be completed in memory first.
    table = kind.table if part.is_records else "incoming"
    parse(store, part, table)
    rejects.reject_contradictions(store, part, table)
    if layout.others and kind.name != "table":
        fate = "Kept as covariates" if kind.keeps_other_columns else "Not used"
        part.notes.append(f"{fate}: {listed(layout.others)}.")
    store.run(
        "enter_file",
        load=load_id,
        file=part.file_id,
        kind=kind.name,
        name=name,
        file_name=path.name,
        sha256=digest,
        mapping=_json(mapping),
        rows_read=rows_read,
        names_regions="region" in layout,
        is_records=part.is_records,
    )
    return part


def _enter(store: Store, parts: list[Part], mode: Mode, notes: list[str]) -> None:
    """Brings files of one kind into line with each other and with the store."""
    part, kind = parts[0], parts[0].kind
    incoming = store.frame("incoming")
    if incoming.height:
        store.insert(kind.table, tables.complete(incoming, parts, notes))
        if kind.counts_events and consistency.has_sites_as_written(incoming):
            store.run("mark_sites_as_written", load=part.load_id, kind=kind.name)
            notes.append("Sites are kept as written, since they are not all single codes.")
    if not store.value("load_has_rows", table=kind.table, load=part.load_id):
        rejects.refuse_rejected(store, parts)
    naming = consistency.name_the_region(store, part)
    as_written = kind.counts_events and store.value("has_sites_as_written", table=kind.table, kind=kind.name)
    try:
        notes += [*naming, *settle(store, part, coverage_of(store, parts, notes), mode, as_written)]
    except OncoregError as refusal:
        advice = [*naming, "If they are another area, load each with --set region=NAME."] if naming else []
        raise OncoregError(" ".join([str(refusal), *advice])) from None
    rejects.reject_repeated_ids(store, parts)
    consistency.refuse_mixed_sites(store, parts)
    if kind.name == "map":
        consistency.refuse_circular_regions(store, part)
