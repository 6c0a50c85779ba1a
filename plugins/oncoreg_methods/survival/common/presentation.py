"""Joins what each stratum gave into the rows of a table."""

from collections.abc import Mapping, Sequence

import polars as pl

from oncoreg import Strata, join_notes
from oncoreg_methods.common.frames import stacked

Parts = dict[int, pl.DataFrame]


def numbered(parts: Parts, numbers: Sequence[str] = (), texts: Sequence[str] = ()) -> pl.DataFrame:
    """Stacked, each with its `stratum`."""
    own = (rows.with_columns(stratum=pl.lit(stratum, pl.UInt32)) for stratum, rows in parts.items() if rows.height)
    return stacked(own, numbers, texts)


def labelled(strata: Strata, found: pl.DataFrame, each: Mapping[str, Sequence[object]] | None = None) -> pl.DataFrame:
    """With `each`, every stratum has a row for each of those values, or just one. Otherwise only those in `found`."""
    rows = strata.rows.select("stratum", *strata.by, "note", "caution")
    if each is None:
        return rows.join(found, on="stratum", maintain_order="left_right").with_columns(join_notes("caution", "why"))
    for name, values in each.items():
        rows = rows.join(pl.DataFrame({name: values}), how="cross", maintain_order="left_right")
    rows = rows.join(found, on=["stratum", *each], how="left", maintain_order="left_right")
    nobody = pl.when(~pl.col("stratum").is_in(found["stratum"].implode())).then(pl.lit("No patients"))
    return rows.with_columns(join_notes("note", "why", nobody), pl.col("^(patients|deaths|at_risk)$").fill_null(0))
