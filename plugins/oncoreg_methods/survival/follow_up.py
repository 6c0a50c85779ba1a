"""The one preparation of follow-up: each case's times, or the reason why it is left out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import Count, OncoregError, Records, Registry, Strata, Stratum, Table, runs
from oncoreg_methods.survival import times
from oncoreg_methods.survival.options import FollowUpOptions, LifeTableOptions

if TYPE_CHECKING:
    from oncoreg_methods.survival.life_table import LifeTable
    from oncoreg_methods.survival.patients import Patients

INCLUDED = "Included"


@dataclass
class FollowUp:
    """Iterating gives each stratum's number and its patients, and keeps count of those left out.

    The patients have the columns of `Records`, and `diagnosed` (a date), `start` (a year with its fraction), `age`,
    `entry`, `exit`, `died` and `table`. `unfit` holds further reasons to leave a patient out.
    """

    registry: Registry
    records: Records
    options: FollowUpOptions
    horizon: float | None = None  # of the life table, if one is needed
    unfit: Mapping[str, pl.Expr] = field(default_factory=dict)
    needs_causes: bool = False
    keeps_unfollowed: bool = False  # with an exit of 0, since they may well be alive
    _tally: list[pl.DataFrame] = field(default_factory=list)
    _carried: tuple[set[int], set[int]] = field(default_factory=lambda: (set(), set()))
    _cautions: dict[str, None] = field(default_factory=dict)
    _has_causes: bool = False

    @classmethod
    def read(
        cls,
        registry: Registry,
        options: FollowUpOptions,
        covariates: Sequence[str] = (),
        horizon: float | None = None,
        unfit: Mapping[str, pl.Expr] | None = None,
        needs_causes: bool = False,
    ) -> "FollowUp":
        wanted = list(dict.fromkeys([*covariates, *["sequence"] * (options.tumours == "first")]))
        records = registry.records(options, wanted, options.age_groups)
        if "age" in covariates and "age" not in getattr(options, "continuous", ()):
            records.require_cuts(options.age_groups, "--age-groups")
        return cls(registry, records, options, horizon, unfit or {}, needs_causes)

    @property
    def strata(self) -> Strata:
        return self.records.strata

    @cached_property
    def life_table(self) -> "LifeTable":
        from oncoreg_methods.survival.life_table import LifeTable

        assert isinstance(self.options, LifeTableOptions)
        rows = self.registry.life_table(self.options.life_table, self.strata.regions or [""])
        if rows.is_empty():
            raise OncoregError(
                "The life table has none of the cases' regions. Load one for them, or one without a column of regions."
            )
        return LifeTable.of(rows, self.strata.years[0], self.strata.years[-1], self.horizon or 0)

    @cached_property
    def closing_date(self) -> date | None:
        """The one that was given, or else the last day on which anybody was followed."""
        days = (times.last_day(cases, self.options) for _, cases in self.records)
        return self.options.closing_date or max(filter(None, days), default=None)

    def __iter__(self) -> Iterator[tuple[int, pl.DataFrame]]:
        self._tally.clear()
        for stratum, cases in self.records:
            cases = times.followed(times.as_recorded(cases, self.options), self.options)
            reasons = times.reasons(self.options, cases["person"].count() > 0, self.needs_causes)
            reasons |= self._without_life_table() | dict(self.unfit)
            if self.keeps_unfollowed:
                cases = cases.with_columns(exit=pl.when("is_dead").then("exit").otherwise(pl.col("exit").fill_null(0)))
                reasons = {name: test for name, test in reasons.items() if name not in (times.NO_STATUS, times.NO_RISK)}
            cases = self._with_tables(cases) if self.horizon else cases.with_columns(table=0)
            names = pl.Enum([*reasons, INCLUDED])
            first = pl.coalesce(
                *(pl.when(test).then(pl.lit(name, names)) for name, test in reasons.items()), pl.lit(INCLUDED, names)
            )
            cases = cases.with_columns(reason=first)
            tally = cases.group_by("reason").agg(count=pl.col("count").fill_null(1).sum()).sort("reason")
            self._tally.append(tally.with_columns(pl.col("reason").cast(pl.String), stratum=pl.lit(stratum, pl.UInt32)))
            self._has_causes |= cases["died_of_cancer"].count() > 0
            kept = cases.filter(reason=INCLUDED)
            if kept.height:
                self._note_cautions(kept)
                self._note_carried(kept)
                yield stratum, kept
        self._require_somebody()

    def has_counts(self, stratum: int) -> bool:
        """Whether some cases of a stratum that has been reached are not records."""
        return any(
            own.filter(stratum=stratum, reason=times.COUNTS).height
            for own in self._tally
            if own["stratum"][0] == stratum
        )

    def table(self) -> Table:
        """Who was left out, and why. Each case counts under the first reason that applies."""
        rows = self.strata.rows.drop("note", "count").join(self._tallies(), on="stratum", maintain_order="left_right")
        columns = [*map(Stratum, self.strata.by), Stratum("reason"), Count("count", "Cases")]
        return Table("patients", "Who was included, and who left out", rows, columns, totals=self.strata.totals)

    def notes(self) -> list[str]:
        notes = [*self.strata.notes]
        left_out = self._tallies().filter(pl.col("reason") != INCLUDED)["reason"].unique(maintain_order=True)
        if why := "; ".join(reason[0].lower() + reason[1:] for reason in left_out):
            notes.append(f"Some cases are left out: {why}.")
        notes += self._cautions
        years, ages = self._carried
        if years:
            notes.append(
                f"The life table lacks {runs(years)}. The last year before stands in, or else the first after."
            )
        if ages:
            notes.append(
                f"The life table lacks the ages {runs(ages)}. The last age before stands in, or else the first after."
            )
        return notes

    def _note_cautions(self, kept: pl.DataFrame) -> None:
        options, width = self.options, pl.col("age_to") - pl.col("age_from")
        is_cut = bool(options.closing_date or getattr(options, "follow_up_years", None) or self.keeps_unfollowed)
        tests = {
            "Patients who were lost to follow-up count until their last contact.": (
                pl.col("is_lost") & (options.lost == "censor" and not self.keeps_unfollowed)
            ),
            "Some dates are known only by their year, and stand at its middle. That blurs short times.": (
                pl.col("is_dated_by_year") | (pl.col("diagnosis_date").is_null() & is_cut)
            ),
            "Some ages are known only by group. They stand at its middle, or 2.5 years into an open one, which "
            "biases relative survival if the groups are wide.": (width > 0)
            & pl.col("birth_date").is_null()
            & bool(self.horizon),
        }
        found = kept.select(test.any().alias(note) for note, test in tests.items()).row(0, named=True)
        self._cautions |= dict.fromkeys(note for note, applies in found.items() if applies)

    def _note_carried(self, kept: pl.DataFrame) -> None:
        if self.horizon:
            patients = as_patients(kept)
            years, ages = self.life_table.carried(patients, patients.exit.clip(max=self.horizon))
            self._carried = self._carried[0] | years, self._carried[1] | ages

    def _tallies(self) -> pl.DataFrame:
        return pl.concat(
            [pl.DataFrame(schema={"reason": pl.String, "count": pl.Float64, "stratum": pl.UInt32}), *self._tally]
        )

    def _require_somebody(self) -> None:
        reasons = set(self._tallies()["reason"])
        if "Unknown cause of death" in reasons and not self._has_causes:
            raise OncoregError(
                "None of these deaths has a cause. Load the cases with a column cause (cancer or other), or use "
                "relative survival, which needs none."
            )
        remedies = {
            times.NO_STATUS: "Load the cases with a status, and an exit_date or follow_up",
            times.NO_EXIT: "Load the cases with a diagnosis_date and an exit_date, or with follow_up",
        }
        remedies |= {reason: "Drop it from --continuous" for reason in reasons if reason.endswith("not a number")}
        for reason in sorted(reasons & remedies.keys()) if INCLUDED not in reasons else ():
            raise OncoregError(f"No case can be followed: {reason.lower()}. {remedies[reason]}.")

    def _without_life_table(self) -> dict[str, pl.Expr]:
        reasons = {
            "Unknown age": pl.col("age").is_null(),
            "No life table for the sex or region": pl.col("table").is_null(),
        }
        return reasons if self.horizon else {}

    def _with_tables(self, cases: pl.DataFrame) -> pl.DataFrame:
        keys = self.life_table.keys
        either = keys.filter(sex="both").select("region", either="table")
        cases = cases.join(keys, on=["region", "sex"], how="left", maintain_order="left")
        return (
            cases.with_columns(pl.col("table").fill_null(pl.col("region").replace_strict(*either, default=None)))
            if either.height
            else cases
        )


def as_patients(rows: pl.DataFrame) -> "Patients":
    from oncoreg_methods.survival.patients import Patients

    columns = rows.select(
        "entry",
        "exit",
        "died",
        pl.lit(1.0),
        "age",
        "start",
        pl.col("table").cast(pl.Int64),
        pl.col("potential" if "potential" in rows.columns else "exit").alias("potential"),
    )
    return Patients(*(column.to_numpy() for column in columns))
