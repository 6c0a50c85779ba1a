"""A first plugin: a working method and its test."""

import re
from pathlib import Path

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import mistake
from oncoreg.output.files import write_whole
from oncoreg.output.html import render
from oncoreg.version import __version__


def new_plugin(name: str, *, folder: str | Path | None = None, package: bool = False) -> list[Path]:
    """Returns the files written: by default into `plugins`, or for a package into `oncoreg-NAME`."""
    target = Path(folder or (f"oncoreg-{name}" if package else "plugins"))
    _check_name(name, Plugins(target if target.is_dir() and not package else None))
    # A bare name could shadow a library when pytest puts the folder on the path.
    module = f"oncoreg_{name.replace('-', '_')}"
    templates = {target / f"{module}.py": "method.py", target / f"test_{module}.py": "test.py"}
    if package:
        templates[target / "pyproject.toml"] = "pyproject.toml"
    for file in templates:
        if file.exists():
            raise mistake("file-exists", "{path} exists already. Move it away, or choose another name.", path=file)
    for file, template in templates.items():
        write_whole(
            file, render(f"plugin/{template}.jinja", name=name, module=module, package=package, version=__version__)
        )
    return list(templates)


def _check_name(name: str, plugins: Plugins) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name):
        raise mistake(
            "invalid-name",
            "'{name}' will not do as a name. Use small letters, digits and hyphens, as in my-rates.",
            name=name,
        )
    if name in plugins.origins:
        raise mistake(
            "name-twice",
            "There is a method '{name}' already, from {origin}. Choose another name.",
            name=name,
            origin=plugins.origins[name],
        )
