"""The `oncoreg` command: a thin caller of the Python API."""

import io
import sys

import click

from oncoreg.cli import data, methods, new_plugin, reports, serve
from oncoreg.cli.terminal import print_notes
from oncoreg.errors import OncoregError
from oncoreg.version import __version__


@click.group(
    commands=[
        reports.demo,
        reports.init,
        data.load,
        data.loads,
        data.undo,
        data.purge,
        data.check,
        methods.methods,
        methods.run,
        reports.report,
        serve.serve,
        new_plugin.new_plugin,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
@click.version_option(__version__, prog_name="oncoreg")
def oncoreg() -> None:
    """Rates, trends and reports for population cancer registries. Try 'oncoreg demo'."""


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8")  # Windows would redirect in its old code page
    try:
        oncoreg(prog_name="oncoreg")
    except OncoregError as error:
        print_notes(f"Error: {error}")
        sys.exit(1)
