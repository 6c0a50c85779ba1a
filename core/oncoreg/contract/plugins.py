"""Finds plugins: the entry-point group `oncoreg`, and the Python files of a folder."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import partial
from importlib.metadata import entry_points
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any

import pluggy

from oncoreg.contract.method import Hooks, Method
from oncoreg.contract.reader import Reader
from oncoreg.errors import mistake, suggestion
from oncoreg.messages import Message, joined, message
from oncoreg.version import __version__


class Plugins:
    """A plugin that cannot be used is named in `problems`, and the others are not affected."""

    def __init__(self, folder: str | Path | None = None) -> None:
        self.methods: dict[str, Method] = {}
        self.origins: dict[str, str] = {}
        self.readers: list[Reader] = []
        self.presets: dict[str, Path] = {}
        self.extensions: dict[tuple[str, str], object] = {}
        self.translations: list[Path] = []
        self.problems: list[Message] = []
        self._folder = folder
        self._manager = pluggy.PluginManager("oncoreg")
        self._manager.add_hookspecs(Hooks)
        self._add_installed()
        if folder is not None:
            self._add_folder(Path(folder))

    def method(self, name: str) -> Method:
        if name not in self.methods:
            unknown = message(
                "There is no method '{name}'. {suggestion}", name=name, suggestion=suggestion(name, self.methods)
            )
            lines = [unknown, *self.problems]
            if self._folder is None and Path("plugins").is_dir():
                lines.append(message("If it is in your plugins folder, add --plugins plugins."))
            raise mistake("no-such-method", joined(lines, "\n"))
        return self.methods[name]

    def _add_installed(self) -> None:
        bundled_first = sorted(
            entry_points(group="oncoreg"), key=lambda point: not point.value.startswith("oncoreg_methods.")
        )
        # Each look at a package's name reads its metadata again.
        packages = {point.dist for point in bundled_first}
        titles = {package: f"{package.name} {package.version}" for package in packages if package}
        for point in bundled_first:
            self._add(point.value, titles[point.dist] if point.dist else point.value, point.load)

    def _add_folder(self, folder: Path) -> None:
        if not folder.is_dir():
            raise mistake(
                "no-plugins-folder",
                "There is no plugins folder {folder}. Create it, or correct the path.",
                folder=self._folder,
            )
        for file in sorted(folder.glob("[!_.]*.py")):
            if not file.name.startswith(("test_", "conftest.")):
                self._add(str(file), file.name, partial(_import_file, file))

    def _add(self, name: str, origin: str, load: Callable[[], object]) -> None:
        try:
            plugin = load()
            needed = str(getattr(plugin, "NEEDS_ONCOREG", ""))
            if _numbers(needed) > _numbers(__version__):
                self.problems.append(
                    message(
                        "The plugin {name} needs oncoreg {needed} or later. Upgrade this {version}.",
                        name=name,
                        needed=needed,
                        version=__version__,
                    )
                )
                return
            methods = self._register(plugin, name)
        except (Exception, SystemExit) as error:
            self.problems.append(_cannot_be_used(name, error))
            return
        for method in methods.values():
            if method.name in self.methods:
                self.problems.append(
                    message(
                        "The plugin {name} offers '{method}', which {other} does already. Rename it.",
                        name=name,
                        method=method.name,
                        other=self.origins[method.name],
                    )
                )
            else:
                self.methods[method.name], self.origins[method.name] = method, origin

    def _register(self, plugin: object, name: str) -> dict[str, Method]:
        """Takes all that it offers but its methods, which it returns. What an earlier plugin has named stays."""
        earlier = self._manager.get_plugins()
        self._manager.register(plugin, name)

        def offered(hook: str) -> list[Any]:
            return [item for items in self._manager.subset_hook_caller(hook, earlier)() for item in items]

        # Every hook is called before anything is kept, so that a plugin that fails leaves nothing behind.
        methods = {method.name: method for method in offered("register_methods")}
        readers = offered("register_readers")
        presets = {Path(path).stem: Path(path) for path in offered("register_presets")}
        extensions = {(added.kind, added.name): added.value for added in offered("register_extensions")}
        translations = [Path(path) for path in offered("register_translations")]
        self.readers += readers
        self.presets = presets | self.presets
        self.extensions = extensions | self.extensions
        self.translations += translations
        return methods


def _cannot_be_used(plugin: str, error: BaseException) -> Message:
    problem = message(
        "The plugin {name} cannot be used: {kind}: {cause}", name=plugin, kind=type(error).__name__, cause=error
    )
    if isinstance(error, ImportError) and error.name == "oncoreg":
        return joined([problem, message("It may need a newer oncoreg.")], ". ")
    return problem


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]


def _import_file(file: Path) -> object:
    # pydantic and dataclasses look a module up by name, so it needs one of its own.
    name = f"oncoreg_plugin_{hashlib.sha256(bytes(file.absolute())).hexdigest()[:12]}"
    spec = spec_from_file_location(name, file)
    if spec is None or spec.loader is None:
        raise ImportError("not a Python file")
    module = sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def methods(*, plugins: str | Path | None = None) -> dict[str, Method]:
    """The methods that can be run, by name."""
    return dict(sorted(Plugins(plugins).methods.items()))
