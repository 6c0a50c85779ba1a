"""The commands that run methods."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from oncoreg.cli.flags import flags_of, given
from oncoreg.cli.terminal import db_option, plugins_option, print_notes, progress_bar
from oncoreg.contract.method import Method
from oncoreg.contract.plugins import Plugins
from oncoreg.output.export import FORMATS, aligned
from oncoreg.reporting import report as reports
from oncoreg.running import runner
from oncoreg.starters import init as starter
from oncoreg.starters import new_plugin as new_plugins
from oncoreg.synthetic import demo as demos


def _command(method: Method) -> click.Command:
    @click.command(method.name, params=flags_of(method.options), help=method.summary, epilog=method.reference)
    @click.option("--table", metavar="NAME", help="Another of its tables than the first")
    @click.option("--format", type=click.Choice(FORMATS), help="sart is SART's data file  [default: table]")
    @click.option("--out", metavar="FILE", help="Write to a file, in the format of its ending")
    @db_option
    @plugins_option
    def command(table: str | None, format: str | None, out: str | None, **options: Any) -> None:
        with progress_bar() as progress:
            analysis = runner.run(method.name, progress=progress, **given(options))
        if out:
            analysis.write(out, format, table)
        else:
            click.echo(analysis.text(format or "table", table), nl=False)
        print_notes(*analysis.notes)
        if table is None and len(analysis.tables) > 1:
            print_notes(f"Other tables, with --table: {', '.join(list(analysis.tables)[1:])}.")

    return command


@click.command(add_help_option=False, context_settings={"ignore_unknown_options": True})
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="METHOD [--OPTION VALUE]...")
@db_option
@plugins_option
@click.pass_context
def run(context: click.Context, words: tuple[str, ...], db: str, plugins: str | None) -> None:
    """Run one method and print its table.

    'oncoreg methods' lists the methods, and 'oncoreg run METHOD --help' their options.
    """
    if not words or words[0].startswith("-"):
        click.echo(context.get_help())
        context.exit(0 if {"-h", "--help"} & set(words) else 2)
    command = _command(Plugins(plugins).method(words[0]))
    rest = [*words[1:], "--db", db, *(["--plugins", plugins] if plugins else [])]
    with command.make_context(f"run {words[0]}", rest, context.parent) as inner:
        command.invoke(inner)


@click.command()
@click.argument("name", required=False)
@plugins_option
@click.option("--db", hidden=True, expose_value=False)  # so that a script can give it to every command
@click.pass_context
def methods(context: click.Context, name: str | None, plugins: str | None) -> None:
    """List the methods, or the options of one."""
    found = Plugins(plugins)
    if name:
        command = _command(found.method(name))
        click.echo(command.get_help(click.Context(command, context.parent, f"run {name}")))
        return
    lines = [[name, method.summary, f"({found.origins[name]})"] for name, method in sorted(found.methods.items())]
    click.echo(aligned(lines, [False] * 3))
    print_notes(*found.problems)


@click.command()
@click.argument("config")
@click.option(
    "--year",
    type=click.IntRange(1000, 2999),
    metavar="YEAR",
    help="What Y stands for  [default: the last year with cases]",
)
@click.option("--out", multiple=True, metavar="FILE", help="A .html, .pdf or .xlsx file; may be repeated")
@click.option("--language", metavar="en|es|ca", help="Another than the config's")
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
        written = reports.report(config, date=date.date() if date else None, progress=progress, **options)
    _announce(written)


@click.command()
@click.argument("folder", default=".", metavar="[DIR]")
@click.option("--db", metavar="FILE", help="The store  [default: registry.duckdb in DIR]")
@click.option("--language", default="en", show_default=True, metavar="en|es|ca", help="Of the report")
def init(folder: str, db: str | None, language: str) -> None:
    """Write the config of an annual report, annual.toml, to suit the store."""
    path = starter.init(folder, db=db, language=language)
    click.echo(path)
    print_notes(f"Edit it if you like, then run: oncoreg report {path}")


@click.command()
@click.argument("folder", default="demo", metavar="[DIR]")
@click.option("--size", type=click.FloatRange(0.01, 20), default=1.0, show_default=True, help="Scales the population")
@click.option("--seed", type=click.IntRange(0), default=1, show_default=True, help="Another seed makes other people")
def demo(folder: str, size: float, seed: int) -> None:
    """Make a synthetic registry and its report."""
    with progress_bar() as progress:
        written = demos.demo(folder, size=size, seed=seed, progress=progress)
    print_notes(f"The synthetic files, the store and the config are in {Path(folder).absolute()}.")
    _announce(written)


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="To listen on  [default: any that is free]")
@click.option("--language", default="en", show_default=True, metavar="en|es|ca", help="To start in")
@click.option(
    "--upload-limit", type=click.IntRange(1), default=1000, show_default=True, metavar="MB", help="Of one upload"
)
@click.option("--browser/--no-browser", default=True, help="Open the pages in the browser")
@db_option
@plugins_option
def serve(**options: Any) -> None:
    """Load files, run methods and build reports in the browser, on this computer alone."""
    from oncoreg.web import server

    def announce(address: str) -> None:
        click.echo(address)
        print_notes("Open this address in a browser on this computer. Ctrl+C ends oncoreg.")

    server.serve(announce=announce, **options)


@click.command("new-plugin")
@click.argument("name")
@click.option("--package", is_flag=True, help="As a package to install, not a file for the plugins folder")
@click.option("--folder", metavar="DIR", help="To write into  [default: plugins, or oncoreg-NAME for a package]")
def new_plugin(name: str, package: bool, folder: str | None) -> None:
    """Write a working method and its test, to make your own from."""
    files = new_plugins.new_plugin(name, folder=folder, package=package)
    click.echo("\n".join(map(str, files)))
    place = files[0].parent
    first = f"pip install --editable {place.absolute()}, and then " * package
    print_notes(
        f"Try it with: {first}oncoreg run {name}{f' --plugins {place}' * (not package)}",
        f"Test it with: pytest {place}",
    )


def _announce(written: reports.Report) -> None:
    click.echo("\n".join(map(str, written.paths)))
    print_notes(*written.notes, *(f"Failed: {failure}" for failure in written.failures))
    if written.failures:
        sys.exit(1)
