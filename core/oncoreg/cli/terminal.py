"""What commands share: results go to standard output, notes and progress to standard error."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click
import polars as pl

from oncoreg.output.tables.formats import as_csv, as_json
from oncoreg.output.terminal import aligned, printable
from oncoreg.store import DEFAULT_PATH
from oncoreg.translation.catalogues import built_in_languages
from oncoreg.vocabulary.progress import Progress, unwatched

LANGUAGE_CODES = "|".join(["en", *built_in_languages()])

db_option = click.option("--db", default=DEFAULT_PATH, show_default=True, metavar="FILE", help="The store")
plugins_option = click.option("--plugins", metavar="FOLDER", help="A folder of plugin files")
format_option = click.option("--format", type=click.Choice(["table", "csv", "json"]), help="[default: table]")


def print_notes(*notes: str) -> None:
    for note in notes:
        click.echo(printable(note), err=True)


def print_table(rows: pl.DataFrame, format: str | None = None) -> None:
    if format in ("csv", "json"):
        click.echo(as_csv(rows) if format == "csv" else as_json(rows), nl=False)
        return
    cells = [["" if value is None else str(value) for value in row] for row in rows.rows()]
    click.echo(aligned([rows.columns, *cells], [dtype.is_numeric() for dtype in rows.dtypes]))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Shown only in a terminal, and gone when the work ends."""
    if not sys.stderr.isatty():
        yield unwatched
        return
    from rich.console import Console
    from rich.progress import BarColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = (BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False))
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("", total=1)
        yield lambda step, share_done: bar.update(task, description=printable(step), completed=share_done)
