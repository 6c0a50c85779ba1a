"""Writes reference.md from the commands and the options models."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import click

import oncoreg
from oncoreg.cli import oncoreg as commands
from oncoreg.cli.flags import flags_of

PAGE = Path(__file__).parents[1] / "reference.md"


def table(parameters: Iterable[click.Parameter]) -> Iterator[str]:
    context = click.Context(commands)
    records = [own.get_help_record(context) for own in parameters if isinstance(own, click.Option)]
    rows = [
        " | ".join([f"`{flag}`".replace("|", "\\|"), " ".join(help.split())]) for flag, help in filter(None, records)
    ]
    if rows:
        yield "\n".join(["| Option | Meaning |", "|---|---|", *(f"| {row} |" for row in rows)])


def parts() -> Iterator[str]:
    yield "# Commands and options\n\n`make reference` writes this page. A config spells options with `_` for `-`."
    yield "## Commands"
    for name, command in commands.commands.items():
        usage = " ".join(command.collect_usage_pieces(click.Context(command)))
        yield f"### {name}\n\n`oncoreg {name} {usage}`\n\n{' '.join((command.help or '').split())}"
        yield from table(command.params)
    shared = oncoreg.StrataOptions.model_fields
    yield "## Methods\n\nEach also takes `--table`, `--format` and `--out`.\n\n### Shared options"
    yield from table(flags_of(oncoreg.StrataOptions))
    for name, method in oncoreg.methods().items():
        if method.run.__module__.startswith("oncoreg_methods."):
            fields = method.options.model_fields
            same = [own for own in shared if own in fields and repr(fields[own]) == repr(shared[own])]
            lacking = ", ".join(f"`--{own.replace('_', '-')}`" for own in shared if own not in fields)
            takes = f" It takes the shared options{f' but {lacking}' * bool(lacking)}." * (len(same) > 1)
            yield f"### {name}\n\n{method.summary}.{takes}"
            yield from table(own for own in flags_of(method.options) if own.name not in same or len(same) == 1)


def reference() -> str:
    return "\n\n".join(parts()) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
