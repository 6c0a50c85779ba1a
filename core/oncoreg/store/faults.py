"""Says plainly why a store cannot be opened or written. DuckDB tells that only in its error's text."""

import re
from pathlib import Path

from oncoreg.errors import OncoregError, mistake


def full_disk(path: Path) -> OncoregError:
    return mistake(
        "disk-full",
        "{path} could not be written: the disk is full. The store is as it was. Free some space and try again.",
        path=path,
    )


def explained(duckdb_error: str, path: Path) -> OncoregError | None:
    """None if it is nothing that a user can mend."""

    def mentions(pattern: str) -> bool:
        return bool(re.search(rf"\b({pattern})", duckdb_error, re.IGNORECASE))

    if mentions("lock|another process|already open|different configuration"):
        return mistake(
            "store-in-use",
            "{path} is in use by another program or command. Wait for that to finish, or close it, and try again.",
            path=path,
        )
    if mentions("no space left|not enough space|disk quota|file too large"):
        return full_disk(path)
    if mentions("permission denied|read-only file system|access is denied"):
        return mistake(
            "store-not-permitted",
            "{path} may not be opened by this user. Check the permissions of the file and its folder.",
            path=path,
        )
    if mentions("newer version|version number"):
        return mistake("store-too-new", "{path} was written by a newer DuckDB. Upgrade oncoreg to open it.", path=path)
    if mentions("not a valid duckdb|checksum|corrupt|could not read (all|enough)|serialization|magic bytes"):
        return mistake(
            "store-damaged",
            "{path} is damaged, or is not an oncoreg store. Restore it from a backup, or load your files into a new "
            "one.",
            path=path,
        )
    return None
