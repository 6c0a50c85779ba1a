"""A first config, which suits what the store holds."""

import json
import os
from pathlib import Path

from oncoreg.errors import OncoregError
from oncoreg.output.export import write_whole
from oncoreg.output.pages import render
from oncoreg.store import DEFAULT_PATH, reading


def init(folder: str | Path = ".", *, db: str | Path | None = None) -> Path:
    """Writes `report.toml` in the folder, and returns its path."""
    path = Path(folder) / "report.toml"
    if path.exists():
        raise OncoregError(f"{path} exists already. Move it away, or name another folder.")
    store_path = Path(db or Path(folder) / DEFAULT_PATH)
    sources = []
    if store_path.exists():
        with reading(store_path) as store:
            sources = store.frame("sources_at_a_glance").to_dicts()
    database = json.dumps(Path(os.path.relpath(store_path, folder)).as_posix(), ensure_ascii=False)
    write_whole(path, render("starter.toml", database=database, sources=sources))
    return path
