"""The commands that list the methods and run one."""

from typing import Any

import click

import oncoreg
from oncoreg.cli.flags import flags_of, given_values
from oncoreg.cli.terminal import db_option, plugins_option, print_notes, progress_bar
from oncoreg.contract.plugins import Plugins
from oncoreg.output.tables.formats import FORMATS
from oncoreg.output.terminal import aligned

_WRONG_USAGE = 2  # click's exit code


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
        asked_for_help = "-h" in words or "--help" in words
        context.exit(0 if asked_for_help else _WRONG_USAGE)
    # The flags depend on the method, and the methods on --plugins, so the rest is parsed by a second command.
    name, *flags = words
    flags += ["--db", db]
    if plugins:
        flags += ["--plugins", plugins]
    command = _command_for(Plugins(plugins).method(name))
    with command.make_context(f"run {name}", flags, context.parent) as context_of_method:
        command.invoke(context_of_method)


@click.command()
@click.argument("name", required=False)
@plugins_option
@click.option("--db", hidden=True, expose_value=False)  # so that a script can give it to every command
@click.pass_context
def methods(context: click.Context, name: str | None, plugins: str | None) -> None:
    """List the methods, or the options of one."""
    available = Plugins(plugins)
    if name:
        command = _command_for(available.method(name))
        click.echo(command.get_help(click.Context(command, context.parent, f"run {name}")))
        return
    lines = [
        [name, method.summary, f"({available.origins[name]})"] for name, method in sorted(available.methods.items())
    ]
    click.echo(aligned(lines, [False, False, False]))
    print_notes(*available.problems)


def _command_for(method: oncoreg.Method) -> click.Command:
    @click.command(method.name, params=flags_of(method.options), help=method.summary, epilog=method.reference)
    @click.option("--table", metavar="NAME", help="Another of its tables than the first")
    @click.option("--format", type=click.Choice(FORMATS), help="sart is SART's data file  [default: table]")
    @click.option("--out", metavar="FILE", help="Write to a file, in the format of its ending")
    @db_option
    @plugins_option
    def command(table: str | None, format: str | None, out: str | None, **options: Any) -> None:
        with progress_bar() as progress:
            analysis = oncoreg.run(method.name, progress=progress, **given_values(options))
        if out:
            analysis.write(out, format, table)
        else:
            click.echo(analysis.text(format or "table", table), nl=False)
        print_notes(*analysis.notes)
        if table is None and len(analysis.tables) > 1:
            print_notes(f"Other tables, with --table: {', '.join(list(analysis.tables)[1:])}.")

    return command
