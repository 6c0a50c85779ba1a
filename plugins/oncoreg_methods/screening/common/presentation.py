"""Notes and labels that the methods on screening share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import polars as pl

from oncoreg import Column, Strata, Stratum, caution, message, reason

NO_PROOF_OF_BENEFIT = caution(
    "no-proof-of-benefit",
    "A correction for lead time leaves length bias and overdiagnosis in place. An advantage that remains is no proof "
    "that screening saves lives.",
)
NO_PATIENTS = reason("no-patients", "No patients")
NO_SCREEN_DETECTED = reason("no-screen-detected", "No screen-detected cases")
UNKNOWN_LEAD_TIME = reason(
    "unknown-lead-time", "The mean lead time is known only for breast cancer: give --mean-lead-time"
)

MODE_LABELS = {
    "screen": message("screen"),
    "interval": message("interval"),
    "clinical": message("clinical"),
    "unknown": message("unknown"),
}
STATUS_LABELS = {"alive": message("alive"), "dead": message("dead")}
CAUSE_LABELS = {"cancer": message("cancer"), "other": message("other"), "unknown": message("unknown")}


@dataclass(frozen=True)
class StratumLabels:
    """What names the rows of a result. Not every result is of the registry's strata: some are of a loaded table."""

    rows: pl.DataFrame  # `stratum`, the columns `by`, and `data_cautions`
    by: Sequence[str]
    totals: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @classmethod
    def of_strata(cls, strata: Strata, only_with_cases: bool = False) -> Self:
        rows = strata.rows.filter(pl.col("count") > 0) if only_with_cases else strata.rows
        return cls(rows.select("stratum", *strata.by, "data_cautions"), strata.by, strata.totals)

    @classmethod
    def numbered(cls, rows: pl.DataFrame, by: Sequence[str]) -> Self:
        """A stratum for each of the rows."""
        numbers = pl.int_range(pl.len(), dtype=pl.UInt32).alias("stratum")
        return cls(rows.select(numbers, *by, data_cautions=pl.lit(None, pl.String)), by)

    @classmethod
    def single(cls) -> Self:
        return cls.numbered(pl.DataFrame({"stratum": [0]}), by=[])

    @property
    def columns(self) -> list[Column]:
        return [Stratum(name) for name in self.by]

    @property
    def varying(self) -> list[str]:
        """The columns `by` that have more than one value, and so give a chart its panels."""
        return [name for name in self.by if self.rows[name].n_unique() > 1]
