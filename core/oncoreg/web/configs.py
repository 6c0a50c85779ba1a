"""The configs and reports in the store's folder. A request picks one by its key, never by a path."""

import hashlib
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path

import oncoreg
from oncoreg.output.files import write_whole
from oncoreg.vocabulary.toml_files import read_text, read_toml
from oncoreg.web.command_and_config import as_config_block

EDITIONS = "editions"  # the folder of the reports that are built here
_BLOCKS = ("chapter", "analysis")
_NO_ADVICE = oncoreg.joined([])  # on a missing file: these have just been listed


def key_of(path: Path) -> str:
    return hashlib.sha256(bytes(path)).hexdigest()[:16]


def configs_in(folder: Path) -> dict[str, Path]:
    return _by_key(filter(_may_be_a_config, sorted(folder.glob("*.toml"))))


def editions_in(folder: Path) -> dict[str, Path]:
    """The newest first: those built here, and those that the command wrote beside their config."""
    stems = tuple(path.stem for path in configs_in(folder).values())
    beside_configs = [path for path in folder.glob("*") if path.name.startswith(stems)]
    files = [*(folder / EDITIONS).glob("*"), *beside_configs]
    reports = _by_key(path for path in files if path.suffix in (".html", ".pdf"))
    return _by_key(sorted(reports.values(), key=lambda path: path.stat().st_mtime, reverse=True))


def titles_in(config: Path) -> list[str]:
    """Of its chapters and analyses. The config is not checked yet, and may be broken."""
    try:
        values = read_toml(config, _NO_ADVICE)
    except oncoreg.OncoregError:
        return []
    blocks = [block for kind in _BLOCKS for block in values.get(kind, ()) if isinstance(block, dict)]
    return [str(block.get("title") or f"({block.get('method', '')})") for block in blocks]


def add_analysis(config: Path, method: oncoreg.Method, options: Mapping[str, object], title: str) -> None:
    """At the end, with the rest of the file as it was. The config's defaults must not change its result."""
    text = read_text(config, _NO_ADVICE) if config.exists() else ""
    defaults_of_config = read_toml(config, _NO_ADVICE).get("defaults", {}) if text else {}
    block = as_config_block(method.name, _defaults_of(method, defaults_of_config) | dict(options), title)
    text = f"{text.rstrip()}\n\n\n{block}".lstrip()
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise oncoreg.mistake(
            "cannot-add-block",
            "A block cannot be added to {config}: {cause}. Add it by hand.",
            config=config.name,
            cause=error,
        ) from None
    write_whole(config, text)


def _defaults_of(method: oncoreg.Method, names: Iterable[str]) -> dict[str, object]:
    """The method's own, for those of these options whose default is a single value."""
    fields = method.options.model_fields
    defaults = {name: fields[name].get_default(call_default_factory=True) for name in names if name in fields}
    return {name: value for name, value in defaults.items() if isinstance(value, str | int | float)}


def _may_be_a_config(path: Path) -> bool:
    """A TOML file that is broken is listed too, so that building it says what is wrong."""
    try:
        return not read_toml(path, _NO_ADVICE).keys().isdisjoint(_BLOCKS)
    except oncoreg.OncoregError:
        return True


def _by_key(paths: Iterable[Path]) -> dict[str, Path]:
    """A link could lead out of the folder."""
    return {key_of(path): path for path in paths if path.is_file() and not path.is_symlink()}
