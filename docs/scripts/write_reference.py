"""Writes reference.md from the commands and the options models."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import click

import oncoreg
from oncoreg.cli import oncoreg as commands
from oncoreg.cli.flags import flags_of

PAGE = Path(__file__).parents[1] / "reference.md"
INTRODUCTION = """# Commands and options

This page lists every command, method and option, as `--help` does. The flag `--age-groups` is `age_groups` in a config
or in Python: write `_` for `-`. An option shown with `...` takes several values. `make reference` writes this page."""
METHODS = """## Methods

Run a method as in `oncoreg run rates --years 2021`. Each also takes `--table`, `--format` and `--out`, which
[Reading and saving results](results.md) explains."""


def table(parameters: Iterable[click.Parameter]) -> Iterator[str]:
    context = click.Context(commands)
    records = [flag.get_help_record(context) for flag in parameters if isinstance(flag, click.Option)]
    rows = [
        " | ".join([f"`{flag}`".replace("|", "\\|"), " ".join(help.split())]) for flag, help in filter(None, records)
    ]
    if rows:
        yield "\n".join(["| Option | Meaning |", "|---|---|", *(f"| {row} |" for row in rows)])


def flags(options: Iterable[str]) -> str:
    return ", ".join(f"`--{option.replace('_', '-')}`" for option in options)


def parts() -> Iterator[str]:
    yield INTRODUCTION
    yield "## Commands"
    for name, command in commands.commands.items():
        usage = " ".join(command.collect_usage_pieces(click.Context(command)))
        yield f"### {name}\n\n`oncoreg {name} {usage}`\n\n{' '.join((command.help or '').split())}"
        yield from table(command.params)
    shared = oncoreg.StrataOptions.model_fields
    yield METHODS
    yield "### Shared options\n\n[Choosing data](selection.md) explains these with examples."
    yield from table(flags_of(oncoreg.StrataOptions))
    for name, method in oncoreg.methods().items():
        if method.run.__module__.startswith("oncoreg_methods."):
            fields = method.options.model_fields
            same = [option for option in shared if option in fields and repr(fields[option]) == repr(shared[option])]
            sentences = [f"{method.summary}."]
            if len(same) > 1:
                lacking = [option for option in shared if option not in fields]
                exceptions = f", except {flags(lacking)}" if lacking else ""
                sentences.append(f"It takes the shared options{exceptions}.")
            if method.options.ignored_options:
                sentences.append(f"It accepts but ignores {flags(method.options.ignored_options)}.")
            yield f"### {name}\n\n{' '.join(sentences)}"
            yield from table(flag for flag in flags_of(method.options) if flag.name not in same or len(same) == 1)


def reference() -> str:
    return "\n\n".join(parts()) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
