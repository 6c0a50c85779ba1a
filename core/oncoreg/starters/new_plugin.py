"""A first plugin: a working method and its test."""

import re
from pathlib import Path

from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError
from oncoreg.output.export import write_whole
from oncoreg.output.pages import render
from oncoreg.version import __version__


def new_plugin(name: str, *, folder: str | Path | None = None, package: bool = False) -> list[Path]:
    """Returns the files written: by default into `plugins`, or for a package into `oncoreg-NAME`."""
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name):
        raise OncoregError(f"'{name}' will not do as a name. Use small letters, digits and hyphens, as in my-rates.")
    place = Path(folder or (f"oncoreg-{name}" if package else "plugins"))
    if origin := Plugins(place if place.is_dir() and not package else None).origins.get(name):
        raise OncoregError(f"There is a method '{name}' already, from {origin}. Choose another name.")
    # A bare name could shadow a library when pytest puts the folder on the path.
    module = f"oncoreg_{name.replace('-', '_')}"
    templates = {f"{module}.py": "method.py", f"test_{module}.py": "test.py"}
    templates |= {"pyproject.toml": "pyproject.toml"} if package else {}
    for file in (place / own for own in templates if (place / own).exists()):
        raise OncoregError(f"{file} exists already. Move it away, or choose another name.")
    values = {"name": name, "module": module, "package": package, "version": __version__}
    for own, template in templates.items():
        write_whole(place / own, render(f"plugin/{template}.jinja", **values))
    return [place / own for own in templates]
