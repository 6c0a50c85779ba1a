"""The commands that change the store, list its loads, or check it."""

import sys
from pathlib import Path
from typing import Any

import click
import polars as pl

import oncoreg
from oncoreg.cli.flags import flags_of, given_values
from oncoreg.cli.terminal import db_option, format_option, plugins_option, print_notes, print_table, progress_bar
from oncoreg.loading.layout.presets import BUILT_IN_PRESETS
from oncoreg.loading.mapping import Mapping
from oncoreg.output.files import write_whole
from oncoreg.output.tables.formats import as_csv, as_json
from oncoreg.output.terminal import printable


@click.command(params=flags_of(Mapping))
@click.argument("kind")
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("--preset", metavar="NAME|FILE", help=f"A saved mapping, or: {', '.join(BUILT_IN_PRESETS)}")
@click.option("--save-mapping", metavar="FILE", help="Save how the file was read, as a preset for the next")
@click.option("--dry-run", is_flag=True, help="Show how the files are understood, and change nothing")
@click.option("--append", is_flag=True, help="Add to what earlier loads cover")
@click.option("--replace", is_flag=True, help="Replace earlier rows, inside what these files cover")
@click.option("--accept-rejected", is_flag=True, help="Load the good rows, and keep a list of the others")
@click.option("--synthetic", is_flag=True, help="The data are made up: reports will say so")
@db_option
@plugins_option
def load(kind: str, files: tuple[str, ...], **options: Any) -> None:
    """Load files into the store.

    KIND is cases, deaths, population, lifetable, follow-up, standard, sites, map or table. Files are text,
    Excel, Stata, Parquet, NAACCR XML or GeoJSON, also in gzip or zip.
    """
    with progress_bar() as progress:
        loaded = oncoreg.load(kind, *files, progress=progress, **given_values(options))
    if loaded.first_rows is not None:
        print_table(pl.DataFrame({"field": list(loaded.fields), "from": list(loaded.fields.values())}))
        click.echo()
        print_table(loaded.first_rows)
        click.echo()
    if loaded.refusals:
        click.echo(printable("\n".join(["The load would stop:", *loaded.refusals, ""])))
    click.echo(printable(loaded.summary))
    print_notes(*loaded.notes)


@click.command()
@click.option("--rejected", type=int, metavar="LOAD", help="List the rows that this load rejected")
@format_option
@db_option
def loads(rejected: int | None, format: str | None, db: str) -> None:
    """List the loads."""
    if rejected is not None:
        print_table(oncoreg.rejected(rejected, db=db), format)
        return
    rows = oncoreg.loads(db=db)
    if format in (None, "table"):
        state = pl.when(pl.col("undone_at").is_null()).then("mode").otherwise(pl.lit("undone"))
        rows = rows.with_columns(mode=state).drop("undone_at", "synthetic", "sha256", "mapping")
    print_table(rows, format)


@click.command()
@click.argument("load", type=int)
@db_option
def undo(load: int, db: str) -> None:
    """Take a load back."""
    oncoreg.undo(load, db=db)
    click.echo(f"Load {load} is undone.")


@click.command()
@click.option("--patient", multiple=True, metavar="ID", help="Erase every tumour of this patient")
@click.option("--region", metavar="NAME", help="Of the patient, if regions share ids")
@click.option("--history", is_flag=True, help="Erase the replaced rows that are kept for undo")
@db_option
def purge(**options: Any) -> None:
    """Erase a patient, or the history, for good."""
    click.echo(oncoreg.purge(**options))


@click.command()
@format_option
@click.option("--out", metavar="FILE", help="Write every finding, with its line and id, as CSV or JSON")
@click.option("--strict", is_flag=True, help="Exit with 1 if there are errors")
@db_option
def check(format: str | None, out: str | None, strict: bool, db: str) -> None:
    """Look for errors and oddities in the data.

    The table counts the findings. CSV and JSON list each one, with the ids of its case.
    """
    findings = oncoreg.check(db=db)
    if out:
        wants_json = format == "json" or out.lower().endswith(".json")
        write_whole(Path(out), as_json(findings) if wants_json else as_csv(findings))
    if format in ("csv", "json") and not out:
        print_table(findings, format)
    elif findings.is_empty():
        click.echo("No findings.")
    else:
        counts = findings.group_by("code", "severity", "message", maintain_order=True).len("findings")
        print_table(counts.select("code", "severity", "findings", "message"))
        if not out:
            print_notes("--out findings.csv lists each one.")
    if strict and "error" in findings["severity"]:
        sys.exit(1)
