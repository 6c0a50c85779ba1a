"""The command that starts a plugin."""

import click

import oncoreg
from oncoreg.cli.terminal import print_notes


@click.command("new-plugin")
@click.argument("name")
@click.option("--package", is_flag=True, help="As a package to install, not a file for the plugins folder")
@click.option("--folder", metavar="DIR", help="To write into  [default: plugins, or oncoreg-NAME for a package]")
def new_plugin(name: str, package: bool, folder: str | None) -> None:
    """Write a working method and its test, to make your own from."""
    files = oncoreg.new_plugin(name, folder=folder, package=package)
    click.echo("\n".join(map(str, files)))
    plugin_folder = files[0].parent
    if package:
        commands = f"pip install --editable {plugin_folder.absolute()}, and then oncoreg run {name}"
    else:
        commands = f"oncoreg run {name} --plugins {plugin_folder}"
    print_notes(f"Try it with: {commands}", f"Test it with: pytest {plugin_folder}")
