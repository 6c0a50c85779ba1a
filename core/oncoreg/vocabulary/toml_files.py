"""Configs and mappings as TOML, and the texts beside them, however an editor saved them."""

import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from oncoreg.errors import mistake
from oncoreg.vocabulary.words import NOT_WESTERN


def read_text(path: Path, if_missing: str) -> str:
    try:
        return _decoded(path.read_bytes()).replace("\r\n", "\n").replace("\r", "\n")
    except OSError as error:
        raise mistake(
            "unreadable-file",
            "{path} cannot be read: {cause}. {remedy}",
            path=path,
            cause=error.strerror,
            remedy=if_missing,
        ) from None
    except UnicodeError:
        raise mistake(
            "unknown-encoding", "{path} is not in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.", path=path
        ) from None


def read_toml(path: Path, if_missing: str) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path, if_missing))
    except tomllib.TOMLDecodeError as error:
        raise mistake(
            "invalid-toml",
            '{path} is not valid TOML: {cause}. Text needs straight quotes, as in years = "2007-2011", and '
            "paths need / in place of \\.",
            path=path,
            cause=error,
        ) from None


def _decoded(data: bytes) -> str:
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        if NOT_WESTERN.search(text := data.decode("cp1252")):
            raise
        return text


def as_toml(values: Mapping[str, Any], heading: str = "") -> str:
    """Of text, numbers, booleans, lists of these, and tables."""
    lines, tables = [], []
    for name, value in values.items():
        if isinstance(value, dict):
            tables.append(as_toml(value, f"{heading}.{_as_key(name)}" if heading else _as_key(name)))
        else:
            lines.append(f"{_as_key(name)} = {json.dumps(value, ensure_ascii=False)}\n")
    if heading and lines:
        lines.insert(0, f"\n[{heading}]\n")
    return "".join(lines + tables)


def _as_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
