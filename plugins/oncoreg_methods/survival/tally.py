"""How many cases of each stratum were included, and how many left out for each reason."""

from dataclasses import dataclass, field

import polars as pl

from oncoreg import Strata

INCLUDED = "Included"
_SCHEMA = {"stratum": pl.UInt32, "reason": pl.String, "count": pl.Float64}


@dataclass
class Tally:
    _counts: dict[int, dict[str, float]] = field(default_factory=dict)
    has_living_included: bool = False

    def add(self, stratum: int, cases: pl.DataFrame) -> dict[str, float]:
        """By the `reason` of each case, in the order of the reasons."""
        counts = cases.group_by("reason").agg(count=pl.col("count").fill_null(1).sum()).sort("reason")
        self._counts[stratum] = dict(counts.rows())
        if not self.has_living_included:
            self.has_living_included = cases.select(((pl.col("reason") == INCLUDED) & ~pl.col("is_dead")).any()).item()
        return self._counts[stratum]

    def has(self, stratum: int, reason: str) -> bool:
        return reason in self._counts.get(stratum, ())

    @property
    def reasons(self) -> set[str]:
        return {reason for counts in self._counts.values() for reason in counts}

    @property
    def rows(self) -> pl.DataFrame:
        rows = [(stratum, *pair) for stratum, counts in self._counts.items() for pair in counts.items()]
        return pl.DataFrame(rows, _SCHEMA, orient="row")

    def note(self, strata: Strata) -> list[str]:
        """Its second sentence names a flag, and so stays out of a report, where the numbers must be protected."""
        left_out = self.rows.filter(pl.col("reason") != INCLUDED).join(
            strata.rows.drop("count"), on="stratum", maintain_order="left"
        )
        if left_out.is_empty():
            return []
        # A case is in its own row and in the totals. Some reasons apply only in those.
        depth = pl.sum_horizontal(0, *(pl.col(name).is_in(own) for name, own in strata.totals.items()))
        left_out = left_out.with_columns(depth=depth).filter(pl.col("depth") == pl.col("depth").min().over("reason"))
        sums = left_out.group_by("reason", maintain_order=True).agg(pl.col("count").sum())
        why = "; ".join(reason[0].lower() + reason[1:] for reason in sums["reason"])
        numbers = " + ".join(f"{count:,.0f}" for count in sums["count"])
        return [f"Some cases are left out: {why}. They number {numbers}, and --table patients has them by row."]
