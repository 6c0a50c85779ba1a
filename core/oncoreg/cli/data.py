"""The commands that change the store, or list its loads."""

from typing import Any

import click
import polars as pl

from oncoreg.cli.flags import flags_of, given
from oncoreg.cli.terminal import activity, db_option, format_option, say, show
from oncoreg.loading import ledger, loader
from oncoreg.loading.mapping import Mapping


@click.command(params=flags_of(Mapping))
@click.argument("kind")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--append", is_flag=True, help="Add to what earlier loads cover")
@click.option("--replace", is_flag=True, help="Replace earlier rows, inside what these files cover")
@click.option("--accept-rejected", is_flag=True, help="Load the good rows, and keep a list of the others")
@click.option("--synthetic", is_flag=True, help="The data are made up: reports will say so")
@db_option
def load(kind: str, files: tuple[str, ...], **options: Any) -> None:
    """Load files into the store.

    KIND is cases, deaths, population, lifetable, standard, sites, map or table.
    """
    with activity() as step:
        step(f"Loading {kind}")
        done = loader.load(kind, *files, **given(options))
    click.echo(done.summary)
    say(*done.notes)


@click.command()
@click.option("--rejected", type=int, metavar="LOAD", help="List the rows that this load rejected")
@format_option
@db_option
def loads(rejected: int | None, format: str | None, db: str) -> None:
    """List the loads."""
    if rejected is not None:
        show(ledger.rejected(rejected, db=db), format)
        return
    rows = ledger.loads(db=db)
    if format in (None, "table"):
        state = pl.when(pl.col("undone_at").is_null()).then("mode").otherwise(pl.lit("undone"))
        rows = rows.with_columns(mode=state).drop("undone_at", "synthetic", "sha256", "mapping")
    show(rows, format)


@click.command()
@click.argument("load", type=int)
@db_option
def undo(load: int, db: str) -> None:
    """Take a load back."""
    ledger.undo(load, db=db)
    click.echo(f"Load {load} is undone.")
