"""Stata files, whose codes may have labels."""

import struct
import warnings
from pathlib import Path

import polars as pl

from oncoreg.errors import mistake


def is_stata(start: bytes) -> bool:
    # Before Stata 13, a file starts with the number of its format, its byte order and a 1.
    old_format = len(start) > 4 and 104 <= start[0] <= 115 and start[1] in (1, 2) and start[2] == 1
    return start.startswith(b"<stata_dta>") or old_format


def read_stata(place: str, path: Path) -> tuple[pl.DataFrame, dict[str, dict[str, str]]]:
    """The values as codes, and the labels of the codes by column."""
    import pandas as pd

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about an old file's encoding, which it mends itself
            with pd.read_stata(path, iterator=True, convert_categoricals=False, compression=None) as reader:
                table, label_sets = reader.read(), reader.value_labels()
                set_names = reader._lbllist  # no public attribute says which column has which labels
    except (ValueError, KeyError, OverflowError, struct.error):
        raise mistake(
            "damaged-file", "{place} is a damaged Stata file. Save it again, or export it as CSV.", place=place
        ) from None
    columns = []
    for name, values in table.items():
        is_numeric = values.dtype.kind in "iuf"
        cells = values.to_numpy() if is_numeric else values.astype("string").fillna("").tolist()
        columns.append(pl.Series(str(name), cells))
    labels = {
        str(name): {str(code): label for code, label in label_sets[set_name].items()}
        for name, set_name in zip(table.columns, set_names, strict=True)
        if set_name in label_sets
    }
    return pl.DataFrame(columns), labels
