"""How many cases of each stratum were included, and how many left out for each reason, and whether anybody remains."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import polars as pl

from oncoreg import Count, Note, Strata, Stratum, Table, capitalised, detail, joined, message, mistake
from oncoreg_methods.survival.common.exclusions import INCLUDED, LIVING_NOT_FOLLOWED, NO_CAUSE, Exclusion

_SCHEMA = {"stratum": pl.UInt32, "reason": pl.String, "count": pl.Float64}
_IF_PASSIVE = message(
    "If follow-up is passive, load the cases again with --replace --followed-to DATE, or give --lost alive and "
    "--closing-date."
)


@dataclass
class Tally:
    _has_causes: bool = False
    _has_included: bool = False
    _has_living_included: bool = False
    _counts: dict[int, dict[str, float]] = field(default_factory=dict)  # by stratum and `reason`
    _by_label: dict[str, Exclusion] = field(default_factory=dict)  # those that have left somebody out

    def add(self, stratum: int, cases: pl.DataFrame, tried: Iterable[Exclusion]) -> None:
        """Counts the cases by their `reason`, which is "Included" or the label of one of `tried`."""
        by_reason = cases.group_by("reason").agg(count=pl.col("count").fill_null(1).sum()).sort("reason")
        self._counts[stratum] = counts = dict(by_reason.rows())
        self._by_label |= {exclusion.label: exclusion for exclusion in tried if exclusion.label in counts}
        self._has_included |= INCLUDED in counts
        if LIVING_NOT_FOLLOWED.label not in counts:
            self._has_causes |= cases["died_of_cancer"].count() > 0
        if not self._has_living_included:
            is_living_included = (pl.col("reason") == INCLUDED) & ~pl.col("is_dead")
            self._has_living_included = cases.select(is_living_included.any()).item()

    def left_out(self, stratum: int) -> dict[Exclusion, float]:
        counts = self._counts.get(stratum, {})
        return {self._by_label[label]: count for label, count in counts.items() if label != INCLUDED}

    def require_somebody(self) -> None:
        """Refuses data in which no stratum could have an estimate, and says what they lack."""
        applied = [self._by_label[label] for label in sorted(self._by_label)]
        if NO_CAUSE in applied and not self._has_causes:
            raise mistake(
                "no-causes-of-death",
                "None of these deaths has a cause. Load the cases with a column cause (cancer or other), or use "
                "relative survival, which needs none.",
            )
        if LIVING_NOT_FOLLOWED in applied and not self._has_living_included:
            raise mistake(
                "living-not-followed",
                "No estimate, since most of the living have no date of exit, and only the dead would be followed. "
                "{remedy}",
                remedy=_IF_PASSIVE,
            )
        with_remedy = [exclusion for exclusion in applied if exclusion.remedy]
        if with_remedy and not self._has_included:
            raise mistake(
                "nobody-followed",
                "No case can be followed: {reason}. {remedy}.",
                reason=with_remedy[0].wording,
                remedy=with_remedy[0].remedy,
            )

    def table(self, strata: Strata) -> Table:
        labels = {label: capitalised(exclusion.wording) for label, exclusion in self._by_label.items()}
        columns = [
            *map(Stratum, strata.by),
            Stratum("reason", message("Reason"), labels=labels),
            Count("count", message("Cases")),
        ]
        title = message("Who was included, and who left out")
        return Table("patients", title, self._rows(strata), columns, totals=strata.totals)

    def notes(self, strata: Strata) -> Iterator[Note]:
        if counts := self._left_out_of_all(strata):
            reasons = joined((exclusion.wording for exclusion in counts), "; ")
            left_out = detail("cases-left-out", "Some cases are left out: {reasons}.", reasons=reasons)
            # As advice the numbers stay out of a report, where small ones must be protected.
            numbers = joined((message("{count:,.0f}", count=count) for count in counts.values()), " + ")
            yield left_out.with_advice(
                message("They number {numbers}, and --table patients has them by row.", numbers=numbers)
            )
        if LIVING_NOT_FOLLOWED in counts:
            in_some_rows = detail("rows-not-followed", "In some rows most of the living have no date of exit.")
            yield in_some_rows.with_advice(_IF_PASSIVE)

    def _rows(self, strata: Strata) -> pl.DataFrame:
        rows = [(stratum, label, count) for stratum, counts in self._counts.items() for label, count in counts.items()]
        counts = pl.DataFrame(rows, _SCHEMA, orient="row")
        return strata.rows.select("stratum", *strata.by).join(counts, on="stratum", maintain_order="left_right")

    def _left_out_of_all(self, strata: Strata) -> dict[Exclusion, float]:
        """A case is in its own row and in the totals, and some reasons apply only in those.

        So each reason is summed over the finest rows that have it.
        """
        totalled_columns = pl.sum_horizontal(0, *(pl.col(name).is_in(totals) for name, totals in strata.totals.items()))
        rows = self._rows(strata).filter(pl.col("reason").is_in(list(self._by_label)))
        rows = rows.with_columns(totalled_columns=totalled_columns)
        finest = rows.filter(pl.col("totalled_columns") == pl.col("totalled_columns").min().over("reason"))
        sums = finest.group_by("reason", maintain_order=True).agg(pl.col("count").sum())
        return {self._by_label[label]: count for label, count in sums.rows()}
