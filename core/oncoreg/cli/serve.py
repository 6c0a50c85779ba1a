"""The command that opens the pages in a browser."""

from typing import Any

import click

from oncoreg.cli.terminal import LANGUAGE_CODES, db_option, plugins_option, print_notes


@click.command()
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="To listen on  [default: any that is free]")
@click.option("--language", default="en", show_default=True, metavar=LANGUAGE_CODES, help="To start in")
@click.option(
    "--upload-limit", type=click.IntRange(1), default=1000, show_default=True, metavar="MB", help="Of one upload"
)
@click.option("--browser/--no-browser", default=True, help="Open the pages in the browser")
@db_option
@plugins_option
def serve(**options: Any) -> None:
    """Load files, run methods and build reports in the browser, on this computer alone."""
    from oncoreg.web import server  # Flask is slow to import

    def announce(address: str) -> None:
        click.echo(address)
        print_notes("Open this address in a browser on this computer. Ctrl+C ends oncoreg.")

    server.serve(announce=announce, **options)
