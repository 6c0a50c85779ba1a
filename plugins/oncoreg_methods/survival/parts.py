"""Joins what each stratum gave into the rows of a table."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl

from oncoreg import Strata, join_notes

Parts = dict[int, pl.DataFrame]


def stacked(parts: Parts, numbers: Sequence[str] = (), texts: Sequence[str] = ()) -> pl.DataFrame:
    """With `stratum`, `why` and the columns named, even if there are no parts."""
    schema = {"stratum": pl.UInt32} | dict.fromkeys(numbers, pl.Float64) | dict.fromkeys([*texts, "why"], pl.String)
    numbered = (own.with_columns(stratum=pl.lit(stratum, pl.UInt32)) for stratum, own in parts.items() if own.height)
    return pl.concat([pl.DataFrame(schema=schema), *numbered], how="diagonal_relaxed").fill_nan(None)


def labelled(strata: Strata, found: pl.DataFrame, each: Mapping[str, Sequence[object]] | None = None) -> pl.DataFrame:
    """With `each`, every stratum has a row for each of those values, or just one. Otherwise only those in `found`."""
    rows = strata.rows.select("stratum", *strata.by, "note")
    if each is None:
        return rows.join(found, on="stratum", maintain_order="left_right").with_columns(note="why")
    for name, values in each.items():
        rows = rows.join(pl.DataFrame({name: values}), how="cross", maintain_order="left_right")
    rows = rows.join(found, on=["stratum", *each], how="left", maintain_order="left_right")
    nobody = pl.when(~pl.col("stratum").is_in(found["stratum"].implode())).then(pl.lit("No patients"))
    return rows.with_columns(join_notes("note", "why", nobody), pl.col("^(patients|deaths|at_risk)$").fill_null(0))


def whole_numbers(rows: pl.DataFrame, *names: str) -> pl.DataFrame:
    """Times read better as 5 than as 5.0."""
    return rows.cast({name: pl.Int64 for name in names if (rows[name] % 1 == 0).all()})


def chart_layout(strata: Strata, top: int) -> dict[str, Any]:
    """`series`, `panels` and `where` for curves: a panel for each site, and another column as series."""
    others = [name for name in strata.varying if name != "site"]
    series = sorted(others, key=lambda name: name == "sex")[:1]
    where = strata.leading_rows(top)
    return {"series": series, "panels": [name for name in strata.varying if name not in series], "where": where}
