"""The commands that change the store, list its loads, or check it."""

import sys
from pathlib import Path
from typing import Any

import click
import polars as pl

from oncoreg.checking import findings as checks
from oncoreg.cli.flags import flags_of, given
from oncoreg.cli.terminal import db_option, format_option, plugins_option, print_notes, progress_bar, show
from oncoreg.loading import loader
from oncoreg.loading.layout.presets import BUILT_IN_PRESETS
from oncoreg.loading.mapping import Mapping
from oncoreg.loading.storing import ledger
from oncoreg.loading.storing import purge as purges
from oncoreg.output import export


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
    with progress_bar() as advance:
        done = loader.load(kind, *files, progress=advance, **given(options))
    if done.first_rows is not None:
        show(pl.DataFrame({"field": list(done.fields), "from": list(done.fields.values())}), None)
        click.echo()
        show(done.first_rows, None)
        click.echo()
    if done.refusals:
        click.echo(export.printable("\n".join(["The load would stop:", *done.refusals, ""])))
    click.echo(export.printable(done.summary))
    print_notes(*done.notes)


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


@click.command()
@click.option("--patient", multiple=True, metavar="ID", help="Erase every tumour of this patient")
@click.option("--region", metavar="NAME", help="Of the patient, if regions share ids")
@click.option("--history", is_flag=True, help="Erase the replaced rows that are kept for undo")
@db_option
def purge(**options: Any) -> None:
    """Erase a patient, or the history, for good."""
    click.echo(purges.purge(**options))


@click.command()
@format_option
@click.option("--out", metavar="FILE", help="Write every finding, with its line and id, as CSV or JSON")
@click.option("--strict", is_flag=True, help="Exit with 1 if there are errors")
@db_option
def check(format: str | None, out: str | None, strict: bool, db: str) -> None:
    """Look for errors and oddities in the data.

    The table counts the findings. CSV and JSON list each one, with the ids of its case.
    """
    findings = checks.check(db=db)
    if out:
        as_json = format == "json" or out.lower().endswith(".json")
        export.write_whole(Path(out), export.as_json(findings) if as_json else export.as_csv(findings))
    if format in ("csv", "json") and not out:
        show(findings, format)
    elif findings.is_empty():
        click.echo("No findings.")
    else:
        show(
            findings.group_by("code", "severity", "message", maintain_order=True)
            .len("findings")
            .select("code", "severity", "findings", "message"),
            None,
        )
        print_notes(*([] if out else ["--out findings.csv lists each one."]))
    if strict and "error" in findings["severity"]:
        sys.exit(1)
