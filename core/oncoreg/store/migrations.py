"""The store's format: numbered migrations, applied in order."""

from pathlib import Path

from oncoreg.errors import mistake
from oncoreg.resources import SQL
from oncoreg.store.connection import Store

MIGRATIONS = sorted((SQL / "migrations").glob("*.sql"))


def pending(store: Store) -> list[Path]:
    """The migrations that the store has not had. Refuses what is not a store that this version can use."""
    version = _format_version(store)
    if version > len(MIGRATIONS):
        raise mistake(
            "store-too-new",
            "{path} was written by a newer oncoreg (store format {version}; this one reads up to {latest}). Upgrade "
            "oncoreg to open it.",
            path=store.path,
            version=version,
            latest=len(MIGRATIONS),
        )
    return MIGRATIONS[version:]


def _format_version(store: Store) -> int:
    """An empty database has the format 0."""
    tables = store.column("table_names")
    if not tables:
        return 0
    if "oncoreg_format" not in tables:
        raise mistake(
            "not-a-store",
            "{path} is a database, but not an oncoreg store. Name another file with --db.",
            path=store.path,
        )
    return int(store.value("format_version"))


def migrate(store: Store) -> None:
    for migration in pending(store):
        store.connection.execute(migration.read_text(encoding="utf-8"))
        store.run("set_format_version", version=int(migration.name.partition("_")[0]))
