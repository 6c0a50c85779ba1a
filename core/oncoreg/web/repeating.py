"""The command and the config block that repeat what a form did."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping

from oncoreg.errors import flag
from oncoreg.vocabulary.options import as_list
from oncoreg.vocabulary.toml_files import as_toml


def command(method: str, options: Mapping[str, object]) -> str:
    words = ["oncoreg", "run", method]
    for name, value in options.items():
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
        else:
            words += [word for item in as_list(value) or [""] for word in (flag(name), str(item))]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def block(method: str, options: Mapping[str, object], title: str = "") -> str:
    """A table is written on one line, so that it stays in its block."""
    values = {
        name: [f"{k}={v}" for k, v in own.items()] if isinstance(own, dict) else own for name, own in options.items()
    }
    heading = {"method": method} | ({"title": re.sub(r"\s+", " ", title)} if title else {})
    return "[[analysis]]\n" + as_toml(heading | values)
