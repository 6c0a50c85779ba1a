"""Sets what was estimated for each stratum beside its labels and notes, and names the columns that recur."""

from collections.abc import Mapping, Sequence

import polars as pl

from oncoreg import Count, Strata, Stratum, Text, message, reason, row_notes
from oncoreg_methods.common.frames import FIT_NOTES

TIME = Stratum("time", message("Years"))
START = Stratum("start", message("Start"))
END = Text("end", message("End"))
PATIENTS = Count("patients", message("Patients"))
AT_RISK = Count("at_risk", message("At risk"))
DEATHS = Count("deaths", message("Deaths"))

BEYOND_FOLLOW_UP = reason("beyond-follow-up", "Beyond the end of follow-up")
_NO_PATIENTS = reason("no-patients", "No patients")


def for_every_stratum(
    strata: Strata, estimates: pl.DataFrame, keys: Mapping[str, Sequence[object]] | None = None
) -> pl.DataFrame:
    """A main table's rows. Every stratum has one for each value of the `keys`, even if it has no patients."""
    keys = keys or {}
    rows = strata.rows.select("stratum", *strata.by, "data_notes")
    for name, values in keys.items():
        rows = rows.join(pl.DataFrame({name: values}), how="cross", maintain_order="left_right")
    rows = rows.join(estimates, on=["stratum", *keys], how="left", maintain_order="left_right")
    has_estimates = pl.col("stratum").is_in(estimates["stratum"].implode())
    counts = [column.name for column in (PATIENTS, AT_RISK, DEATHS) if column.name in rows.columns]
    return rows.with_columns(
        row_notes("data_notes", FIT_NOTES, pl.when(~has_estimates).then(row_notes(_NO_PATIENTS))),
        pl.col(counts).fill_null(0),
    )


def for_estimated_strata(strata: Strata, estimates: pl.DataFrame) -> pl.DataFrame:
    """A further table's rows: only those of `estimates`. Of a stratum's notes they repeat the cautions."""
    labels = strata.rows.select("stratum", *strata.by, "data_cautions")
    rows = labels.join(estimates, on="stratum", maintain_order="left_right")
    return rows.with_columns(row_notes("data_cautions", FIT_NOTES))
