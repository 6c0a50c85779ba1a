"""What a plugin can add to loading."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import polars as pl


@dataclass(frozen=True)
class Reader:
    """Reads a format of file into a table, which is then mapped and checked like any other."""

    recognises: Callable[[bytes], bool]  # given the first 4,096 bytes, after any gzip or zip
    read: Callable[[Path], pl.DataFrame]
