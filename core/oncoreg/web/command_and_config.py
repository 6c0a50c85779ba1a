"""The command and the config block that repeat what a form did."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping

from oncoreg.errors import flag
from oncoreg.vocabulary.options import as_list
from oncoreg.vocabulary.toml_files import as_toml


def as_command(method: str, options: Mapping[str, object]) -> str:
    words = ["oncoreg", "run", method]
    for name, value in options.items():
        if isinstance(value, bool):
            words.append(flag(name if value else f"no_{name}"))
            continue
        for item in as_list(value) or [""]:  # an empty list must still displace the default
            words += [flag(name), str(item)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def as_config_block(method: str, options: Mapping[str, object], title: str = "") -> str:
    keys: dict[str, object] = {"method": method}
    if title:
        keys["title"] = re.sub(r"\s+", " ", title)
    for name, value in options.items():
        # As a table of TOML, pairs would get a heading, which ends the block.
        keys[name] = [f"{key}={text}" for key, text in value.items()] if isinstance(value, dict) else value
    return "[[analysis]]\n" + as_toml(keys)
