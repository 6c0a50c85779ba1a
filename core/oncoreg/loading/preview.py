"""A look at a file as it is written, before any mapping."""

from pathlib import Path

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError
from oncoreg.loading.kinds import kind_named
from oncoreg.loading.layout import columns, presets
from oncoreg.loading.reading import read
from oncoreg.store import DEFAULT_PATH, scratch_folder, writing

_ROWS = 5


def preview(
    kind: str,
    file: str | Path,
    *,
    db: str | Path = DEFAULT_PATH,
    preset: str | Path | None = None,
    plugins: str | Path | None = None,
    **mapping: object,
) -> pl.DataFrame:
    """The first rows under the file's own headings, as text. A blank or repeated heading is its position, as `#3`."""
    what, found, path = kind_named(kind), Plugins(plugins), Path(file)
    how = presets.mapping_of(what, preset, mapping, found.presets)
    with scratch_folder(Path(db)) as scratch, writing(scratch / "preview.duckdb", create=True, keep=False) as store:
        for sheet in read(store, path, scratch, how, columns.recogniser(what, how), found.readers):
            names = [
                heading if heading and sheet.headings.count(heading) == 1 else f"#{number}"
                for number, heading in enumerate(sheet.headings, 1)
            ]
            return store.frame("raw_sample").head(_ROWS).select(pl.col(f"c{i}").alias(n) for i, n in enumerate(names))
    raise OncoregError(f"{path} has no table. Check that it is the right file.")
