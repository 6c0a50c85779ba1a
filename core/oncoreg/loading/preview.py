"""A look at a file as it is written, before any mapping."""

from pathlib import Path

import polars as pl

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import mistake
from oncoreg.loading.kinds import kind_named
from oncoreg.loading.layout.headings import heading_test
from oncoreg.loading.layout.presets import mapping_of
from oncoreg.loading.reading.formats import read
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
    data_kind = kind_named(kind)
    installed = Plugins(plugins)
    full_mapping = mapping_of(data_kind, preset, mapping, installed.presets)
    is_heading = heading_test(data_kind, full_mapping)
    with scratch_folder(Path(db)) as scratch, writing(scratch / "preview.duckdb", create=True, keep=False) as store:
        for sheet in read(store, Path(file), scratch, full_mapping, is_heading, installed.readers):
            return store.frame("raw_sample").head(_ROWS).select(_named_columns(sheet.headings))
    raise mistake("no-rows", "{path} has no table. Check that it is the right file.", path=Path(file))


def _named_columns(headings: list[str]) -> list[pl.Expr]:
    return [
        pl.col(f"c{index}").alias(heading if heading and headings.count(heading) == 1 else f"#{index + 1}")
        for index, heading in enumerate(headings)
    ]
