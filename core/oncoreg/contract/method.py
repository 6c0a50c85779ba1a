"""A method, and the hook by which a plugin offers it."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

import pluggy

from oncoreg.contract.extension import Extension
from oncoreg.contract.reader import Reader
from oncoreg.contract.result import Result
from oncoreg.messages import listed
from oncoreg.registry.registry import Registry
from oncoreg.vocabulary.options import Options

RESERVED = ("db", "table", "format", "out", "plugins", "method", "name", "title", "help", "progress")

hookimpl = pluggy.HookimplMarker("oncoreg")
_hookspec = pluggy.HookspecMarker("oncoreg")


@dataclass(frozen=True)
class Method:
    name: str
    options: type[Options]
    run: Callable[[Registry, Any], Result]
    _: KW_ONLY
    summary: str = ""  # one line
    reference: str = ""  # where it is published
    needs_store: bool = True  # if not, it also runs where there is none

    def __post_init__(self) -> None:
        if taken := self.options.model_fields.keys() & RESERVED:
            raise ValueError(f"The method '{self.name}' may not have an option named {listed(sorted(taken))}")


class Hooks:
    @_hookspec
    def register_methods(self) -> list[Method]:
        """The methods that a plugin offers."""
        return []

    @_hookspec
    def register_extensions(self) -> list[Extension]:
        """Further choices for other plugins' methods."""
        return []

    @_hookspec
    def register_readers(self) -> list[Reader]:
        """Formats of file that it can read. They are tried before the built-in ones."""
        return []

    @_hookspec
    def register_translations(self) -> list[Path]:
        """gettext catalogues (.po), or CSV files with a column `en` and one for each other language."""
        return []

    @_hookspec
    def register_presets(self) -> list[Path]:
        """Mappings, as TOML files. Each is known by its file's name without the ending."""
        return []
