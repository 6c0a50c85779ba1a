"""Finds plugins: the entry-point group `oncoreg`, and the Python files of a folder."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import partial
from importlib.metadata import entry_points
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

import pluggy

from oncoreg.contract.method import Hooks, Method
from oncoreg.contract.reader import Reader
from oncoreg.errors import OncoregError, suggestion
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
        self.problems: list[str] = []
        self._folder = folder
        self._manager = pluggy.PluginManager("oncoreg")
        self._manager.add_hookspecs(Hooks)
        points = sorted(entry_points(group="oncoreg"), key=lambda p: not p.value.startswith("oncoreg_methods."))
        # Each look at a package's name reads its metadata again.
        packages = {own: f"{own.name} {own.version}" for own in {point.dist for point in points} if own}
        for point in points:
            self._add(point.value, packages[point.dist] if point.dist else point.value, point.load)
        if folder is not None and not Path(folder).is_dir():
            raise OncoregError(f"There is no plugins folder {folder}. Create it, or correct the path.")
        files = sorted(Path(folder).glob("[!_.]*.py")) if folder is not None else []
        for file in (own for own in files if not own.name.startswith(("test_", "conftest."))):
            self._add(str(file), file.name, partial(_import_file, file))

    def _add(self, name: str, origin: str, load: Callable[[], object]) -> None:
        try:
            plugin = load()
            if _numbers(needed := str(getattr(plugin, "NEEDS_ONCOREG", ""))) > _numbers(__version__):
                self.problems.append(f"The plugin {name} needs oncoreg {needed} or later. Upgrade this {__version__}.")
                return
            earlier = self._manager.get_plugins()
            self._manager.register(plugin, name)
            offered, readers, presets, extensions, translations = (
                [item for items in self._manager.subset_hook_caller(f"register_{hook}", earlier)() for item in items]
                for hook in ("methods", "readers", "presets", "extensions", "translations")
            )
            methods = {method.name: method for method in offered}
            self.presets = {Path(path).stem: Path(path) for path in presets} | self.presets
            self.readers += readers
            self.translations += map(Path, translations)
            self.extensions = {(own.kind, own.name): own.value for own in extensions} | self.extensions
        except (Exception, SystemExit) as error:
            hint = ". It may need a newer oncoreg." * (isinstance(error, ImportError) and error.name == "oncoreg")
            self.problems.append(f"The plugin {name} cannot be used: {type(error).__name__}: {error}{hint}")
            return
        for method in methods.values():
            if method.name in self.methods:
                self.problems.append(
                    f"The plugin {name} offers '{method.name}', which {self.origins[method.name]} does already. "
                    "Rename it."
                )
            else:
                self.methods[method.name], self.origins[method.name] = method, origin

    def method(self, name: str) -> Method:
        if name not in self.methods:
            lines = [f"There is no method '{name}'. {suggestion(name, self.methods)}", *self.problems]
            if self._folder is None and Path("plugins").is_dir():
                lines.append("If it is in your plugins folder, add --plugins plugins.")
            raise OncoregError("\n".join(lines))
        return self.methods[name]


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
