"""The commands that set up and write reports."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import click

import oncoreg
from oncoreg.cli.terminal import LANGUAGE_CODES, plugins_option, print_notes, progress_bar


@click.command()
@click.argument("config")
@click.option(
    "--year",
    type=click.IntRange(1000, 2999),
    metavar="YEAR",
    help="What Y stands for  [default: the last year with cases]",
)
@click.option("--out", multiple=True, metavar="FILE", help="A .html, .pdf or .xlsx file; may be repeated")
@click.option("--language", metavar=LANGUAGE_CODES, help="Another than the config's")
@click.option("--region", metavar="NAME", help="The report of one region")
@click.option("--each-region", is_flag=True, help="That of the whole area and one for each region, protected together")
@click.option("--previous", metavar="FILE", help="The HTML file of an earlier edition, to compare with")
@click.option("--date", type=click.DateTime(["%Y-%m-%d"]), metavar="YYYY-MM-DD", help="To state  [default: today]")
@click.option("--send", is_flag=True, help="Deliver it as the config's [email] says")
@click.option("--db", metavar="FILE", help="Another store than the config's")
@plugins_option
def report(config: str, date: datetime | None, **options: Any) -> None:
    """Write the report of a config, with small counts hidden."""
    with progress_bar() as progress:
        written = oncoreg.report(config, date=date.date() if date else None, progress=progress, **options)
    _print_outcome(written)


@click.command()
@click.argument("folder", default=".", metavar="[DIR]")
@click.option("--db", metavar="FILE", help="The store  [default: registry.duckdb in DIR]")
@click.option("--language", default="en", show_default=True, metavar=LANGUAGE_CODES, help="Of the report")
def init(folder: str, db: str | None, language: str) -> None:
    """Write the config of an annual report, annual.toml, to suit the store."""
    path = oncoreg.init(folder, db=db, language=language)
    click.echo(path)
    print_notes(f"Edit it if you like, then run: oncoreg report {path}")


@click.command()
@click.argument("folder", default="demo", metavar="[DIR]")
@click.option("--size", type=click.FloatRange(0.01, 20), default=1.0, show_default=True, help="Scales the population")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, help="Another seed makes other people")
def demo(folder: str, size: float, seed: int) -> None:
    """Make a synthetic registry and its report."""
    with progress_bar() as progress:
        written = oncoreg.demo(folder, size=size, seed=seed, progress=progress)
    print_notes(f"The synthetic files, the store and the config are in {Path(folder).absolute()}.")
    _print_outcome(written)


def _print_outcome(written: oncoreg.Report) -> None:
    click.echo("\n".join(map(str, written.paths)))
    print_notes(*written.notes, *(f"Failed: {failure}" for failure in written.failures))
    if written.failures:
        sys.exit(1)
