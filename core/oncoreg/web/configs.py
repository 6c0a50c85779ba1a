"""The configs and reports in the store's folder. A request picks one by its key, never by a path."""

import hashlib
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import oncoreg
from oncoreg.output.export import write_whole
from oncoreg.vocabulary.toml_files import read_text, read_toml
from oncoreg.web import repeating

EDITIONS = "editions"


def key_of(path: Path) -> str:
    return hashlib.sha256(bytes(path)).hexdigest()[:16]


def configs(folder: Path) -> dict[str, Path]:
    """A TOML file that is broken is listed too, so that building it says what is wrong."""

    def is_config(path: Path) -> bool:
        with suppress(oncoreg.OncoregError):
            return bool(read_toml(path, "").keys() & {"analysis", "chapter"})
        return True

    return _by_key(filter(is_config, sorted(folder.glob("*.toml"))))


def editions(folder: Path) -> dict[str, Path]:
    """The newest first: those built here, and those that the command wrote beside their config."""
    stems = tuple(path.stem for path in configs(folder).values())
    files = [*(folder / EDITIONS).glob("*"), *(path for path in folder.glob("*") if path.name.startswith(stems))]
    reports = (path for path in files if path.suffix in (".html", ".pdf"))
    return dict(sorted(_by_key(reports).items(), key=lambda item: -item[1].stat().st_mtime))


def titles(config: Path) -> Iterator[str]:
    with suppress(oncoreg.OncoregError):
        values = read_toml(config, "")
        for own in (own for kind in ("chapter", "analysis") for own in values.get(kind, ()) if isinstance(own, dict)):
            yield str(own.get("title") or f"({own.get('method', '')})")


def add_analysis(config: Path, method: oncoreg.Method, options: Mapping[str, object], title: str) -> None:
    """At the end, with the rest of the file as it was. The config's defaults must not change its result."""
    text = read_text(config, "") if config.exists() else ""
    defaults: dict[str, Any] = read_toml(config, "").get("defaults", {}) if text else {}
    own = {name: info.get_default(call_default_factory=True) for name, info in method.options.model_fields.items()}
    kept = {name: own[name] for name in defaults if isinstance(own.get(name), str | int | float)}
    text = f"{text.rstrip()}\n\n\n{repeating.block(method.name, kept | dict(options), title)}".lstrip()
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise oncoreg.OncoregError(f"A block cannot be added to {config.name}: {error}. Add it by hand.") from None
    write_whole(config, text)


def _by_key(paths: Iterable[Path]) -> dict[str, Path]:
    return {key_of(path): path for path in paths if path.is_file() and not path.is_symlink()}
