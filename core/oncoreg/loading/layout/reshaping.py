"""Makes one row for each stratum out of tables laid out for the eye."""

from dataclasses import replace

import polars as pl

from oncoreg.loading.kinds import Kind
from oncoreg.loading.layout.columns import STRATUM_FIELDS, Layout, lay_out
from oncoreg.loading.layout.headings import heading_key
from oncoreg.loading.layout.wide_tables import DIMENSIONS, Grid, is_value_of, unpivoted
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.reading.sheet import Sheet, stage, unstage
from oncoreg.messages import detail
from oncoreg.store import Store
from oncoreg.vocabulary.words import TOTAL_WORDS

_NO_HEADING = ("", "rownames", "x")  # R writes the last two for a column without a name


def reshape(store: Store, sheet: Sheet, kind: Kind, mapping: Mapping) -> Sheet:
    """Changes `raw`, if it needs that."""

    def layout_of(headings: list[str]) -> Layout:
        return lay_out(kind, headings, mapping, sheet.name)

    layout = layout_of(sheet.headings)
    has_figures = kind.measure is not None and not layout.has_fields_of_records
    lacks_dimensions = has_figures and any(field in DIMENSIONS for field in layout.lacks(kind))
    if not lacks_dimensions and not mapping.fill_down:
        return sheet
    grid = Grid(sheet.place, unstage(store, sheet), sheet.headings)
    if grid.cells.is_empty():
        return sheet

    grid = _unindented(grid)
    grid = _named_by_content(grid, layout_of(grid.headings))
    layout = layout_of(grid.headings)
    if mapping.fill_down:
        grid = _filled_down(grid, layout)
    if has_figures and any(field in DIMENSIONS for field in layout.lacks(kind)):
        groups = [*(mapping.covariates or ()), *store.column("all_covariate_names")]
        grid = unpivoted(grid, layout, kind, mapping, groups)
    if not grid.notes and not mapping.fill_down:
        return sheet
    stage(store, sheet.place, grid.cells)
    return replace(sheet, headings=grid.headings, notes=[*sheet.notes, *grid.notes], is_ragged=False, spare_columns=0)


def _unindented(grid: Grid) -> Grid:
    """Levels shown by indentation become columns. A row of a higher level has a label and no figures."""
    if len(grid.headings) < 2:
        return grid
    label = pl.col("c0")
    depth = label.str.len_chars() - label.str.strip_chars_start().str.len_chars()
    has_figures = pl.any_horizontal(pl.exclude("line", "c0").str.contains(r"\d")).fill_null(False)
    depths_of_data = grid.cells.filter(has_figures).select(depth.unique().sort()).to_series()
    depths_of_titles = grid.cells.filter(~has_figures).select(depth.unique().sort()).to_series()
    if len(depths_of_data) != 1 or depths_of_titles.is_empty() or depths_of_titles[-1] >= depths_of_data[0]:
        return grid

    # A comma in such a label may have been written without quotes.
    title = pl.concat_str(pl.exclude("line"), separator=",", ignore_nulls=True).str.strip_chars(", ")
    levels = [
        pl.when(~has_figures, depth == level).then(title).forward_fill().alias(f"level{level}")
        for level in depths_of_titles
    ]
    cells = grid.cells.select("line", *levels, pl.exclude("line"), is_data=has_figures).filter("is_data")
    headings = [*("" for _ in levels), *grid.headings]
    cells = cells.select("line", *(pl.nth(index + 1).alias(f"c{index}") for index in range(len(headings))))
    note = detail("indentation-read", "Indentation was read as {levels} levels.", levels=len(levels) + 1)
    return replace(grid, cells=cells, headings=headings, notes=(*grid.notes, note))


def _named_by_content(grid: Grid, layout: Layout) -> Grid:
    headings, notes = list(grid.headings), list(grid.notes)
    for index in layout.others.values():
        if heading_key(grid.headings[index]) not in _NO_HEADING:
            continue
        fields = [field for field in _fields_that_fit(grid, index) if field not in layout and field not in headings]
        if fields:
            headings[index] = fields[0]
            notes.append(
                detail(
                    "column-named-by-content",
                    "Column {number} has no heading, and was read as {field}.",
                    number=index + 1,
                    field=fields[0],
                )
            )
    return replace(grid, headings=headings, notes=tuple(notes))


def _fields_that_fit(grid: Grid, index: int) -> list[str]:
    """A column is the ages, sexes or years if all its values are. Otherwise an outer level of labels is the regions."""
    texts = set(grid.cells[f"c{index}"].drop_nulls().str.strip_chars().unique()) - {""}
    may_be_row_numbers = all(text.isdigit() and len(text) != 4 for text in texts)
    if may_be_row_numbers:
        return []
    if texts - TOTAL_WORDS:
        fields = [
            field for field in ("sex", "age", "year") if all(is_value_of(field, text, Mapping()) for text in texts)
        ]
        if fields:
            return fields
    is_outer_level = index + 2 < len(grid.headings) and heading_key(grid.headings[index + 1]) == ""
    return ["region"] if is_outer_level else []


def _filled_down(grid: Grid, layout: Layout) -> Grid:
    labels = pl.col([f"c{layout.fields[field][0]}" for field in STRATUM_FIELDS if field in layout.fields])
    return replace(grid, cells=grid.cells.with_columns(labels.str.strip_chars().replace("", None).forward_fill()))
