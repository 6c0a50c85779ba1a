"""The one preparation of follow-up: each case's times, or the reason why it is left out."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import Count, OncoregError, Records, Registry, Strata, Stratum, Table, join_notes
from oncoreg_methods.survival import doubts, times
from oncoreg_methods.survival.options import FollowUpOptions, LifeTableOptions, PeriodOptions
from oncoreg_methods.survival.remarks import Remarks, without_ids
from oncoreg_methods.survival.tally import INCLUDED, Tally

if TYPE_CHECKING:
    from oncoreg_methods.survival.life_table import LifeTable
    from oncoreg_methods.survival.patients import Patients

OUTSIDE_THE_STANDARD, OUTSIDE_THE_INTERVALS = "Not of the standard's ages", "No time at risk in the intervals"
# An estimate is not meant to be of these, so it loses nothing by them.
_NOT_ELIGIBLE = {times.NOT_FIRST, times.LATER_IN_ROW, times.NO_RISK, OUTSIDE_THE_STANDARD, OUTSIDE_THE_INTERVALS}


@dataclass
class FollowUp:
    """Iterating gives each stratum's number and its patients, and keeps count of those left out.

    The patients have the columns of `Records`, and `diagnosed` (a date), `start` (a year with its fraction), `age`,
    `entry`, `exit`, `end`, `died` and `table`. `unfit` holds further reasons to leave a patient out.
    """

    registry: Registry
    records: Records
    options: FollowUpOptions
    horizon: float | None = None  # of the life table, if one is needed
    unfit: Mapping[str, pl.Expr] = field(default_factory=dict)
    needs_causes: bool = False
    groups: Mapping[str, bool] = field(default_factory=dict)  # of the life table, and whether the cases have each
    keeps_unfollowed: bool = False  # with an exit of 0, since they may well be alive
    remarks: Remarks = field(default_factory=Remarks)
    _tally: Tally = field(default_factory=Tally)
    _cautions: dict[int, str] = field(default_factory=dict)  # by stratum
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
        groups = {}
        if horizon and isinstance(options, LifeTableOptions):
            groups = registry.groups("lifetable", options.life_table)
        wanted = [*covariates, *filter(groups.get, groups), *["sequence"] * (options.tumours == "first")]
        records = registry.records(options, list(dict.fromkeys(wanted)), options.age_groups)
        if "age" in covariates and "age" not in getattr(options, "continuous", ()):
            records.require_cuts(options.age_groups, "--age-groups")
        return cls(registry, records, options, horizon, unfit or {}, needs_causes, groups)

    @property
    def strata(self) -> Strata:
        """Their notes have the cautions of those that iterating has reached."""
        strata = self.records.strata
        if not self._cautions:
            return strata
        own = pl.col("stratum").replace_strict(self._cautions, default=None, return_dtype=pl.String)
        return replace(
            strata, rows=strata.rows.with_columns(join_notes("note", own), caution=join_notes("caution", own))
        )

    @cached_property
    def life_table(self) -> "LifeTable":
        from oncoreg_methods.survival.life_table import LifeTable

        assert isinstance(self.options, LifeTableOptions)
        strata, groups = self.records.strata, list(filter(self.groups.get, self.groups))
        rows = self.registry.life_table(self.options.life_table, strata.regions or [""], groups)
        if rows.is_empty():
            raise OncoregError(
                "The life table has none of the cases' regions. Load one for them, or one without a column of regions."
            )
        return LifeTable.of(rows, strata.years[0], strata.years[-1], self.horizon or 0)

    @cached_property
    def closing_date(self) -> date | None:
        """The one that was given, or else the last day on which anybody was followed."""
        days = (times.last_day(cases, self.options) for _, cases in self.records)
        return self.options.closing_date or max(filter(None, days), default=None)

    def __iter__(self) -> Iterator[tuple[int, pl.DataFrame]]:
        self._tally = Tally()
        for stratum, cases in self.records:
            cases = times.followed(times.as_recorded(cases, self.options), self.options)
            unfollowed = 0 if self.options.lost == "alive" else doubts.unfollowed_share(cases)
            if unfollowed > 0.5:
                self._tally.add(stratum, cases.with_columns(reason=pl.lit(doubts.UNFOLLOWED)))
                self._cautions[stratum] = f"{doubts.NO_ESTIMATE}: see --followed-to"
                continue
            cases = self._with_reasons(cases)
            counts, kept = self._tally.add(stratum, cases), cases.filter(reason=INCLUDED)
            self._has_causes |= cases["died_of_cancer"].count() > 0
            if kept.height:
                self.remarks.add(kept, self.options, self.keeps_unfollowed, bool(self.horizon))
                if self.horizon:
                    self.remarks.add_life_table(self.life_table, as_patients(kept), self.horizon)
                if cautions := ". ".join(self._cautions_on(cases, kept, counts, unfollowed)):
                    self._cautions[stratum] = cautions
                yield stratum, kept
        self._require_somebody()

    def require_the_living(self) -> None:
        """Refuses cases of whom only the dead were followed, as iterating does at its end."""
        for _ in self:
            pass

    def has_counts(self, stratum: int) -> bool:
        """Whether some cases of a stratum that has been reached are not records."""
        return self._tally.has(stratum, times.COUNTS)

    def is_unfollowed(self, stratum: int) -> bool:
        """Whether a stratum that has been reached has no estimate, for want of follow-up of the living."""
        return self._tally.has(stratum, doubts.UNFOLLOWED)

    def table(self) -> Table:
        """Who was left out, and why. Each case counts under the first reason that applies."""
        strata = self.records.strata
        rows = strata.rows.drop("note", "count").join(self._tally.rows, on="stratum", maintain_order="left_right")
        columns = [*map(Stratum, strata.by), Stratum("reason"), Count("count", "Cases")]
        return Table("patients", "Who was included, and who left out", rows, columns, totals=strata.totals)

    def notes(self, of_persons: bool = False) -> list[str]:
        """`of_persons` says that the method counts each person once, though it has read all their tumours."""
        strata = self.records.strata
        notes = [*strata.notes, *self._tally.note(strata)]
        if doubts.UNFOLLOWED in self._tally.reasons:
            notes.append(f"In some rows most of the living have no date of exit. {doubts.REMEDY}.")
        if self._pooled_table:
            notes.append(f"{self._pooled_table}.")
        return notes + self.remarks.notes(of_persons or self.options.tumours != "all")

    @property
    def _pooled_table(self) -> str | None:
        lacking = ", ".join(name for name, is_known in self.groups.items() if not is_known)
        return f"The life table is pooled over {lacking}, which the cases lack" if lacking else None

    def _with_reasons(self, cases: pl.DataFrame) -> pl.DataFrame:
        reasons = times.reasons(self.options, cases["person"].count() > 0, self.needs_causes)
        if self.horizon:
            cases = self.life_table.assigned(cases)
            reasons["Unknown age"] = pl.col("age").is_null()
            reasons["No life table for the sex or region"] = pl.col("table").is_null()
        else:
            cases = cases.with_columns(table=0)
        if self.keeps_unfollowed:
            cases = cases.with_columns(exit=pl.when("is_dead").then("exit").otherwise(pl.col("exit").fill_null(0)))
            # Somebody diagnosed after follow-up closed may well be alive, like anybody who was not followed.
            cases = cases.with_columns(
                pl.when(pl.col("exit") == pl.col("end")).then(pl.col("exit").clip(0)).otherwise("exit")
            )
            reasons = {name: test for name, test in reasons.items() if name not in (times.NO_STATUS, times.NO_RISK)}
        reasons |= self.unfit
        names = pl.Enum([*reasons, INCLUDED])
        tests = (pl.when(test).then(pl.lit(name, names)) for name, test in reasons.items())
        return cases.with_columns(reason=pl.coalesce(*tests, pl.lit(INCLUDED, names)))

    def _cautions_on(
        self, cases: pl.DataFrame, kept: pl.DataFrame, counts: Mapping[str, float], unfollowed: float
    ) -> Iterator[str]:
        options, by_design = self.options, set(_NOT_ELIGIBLE)
        if options.closing_date or (isinstance(options, PeriodOptions) and options.follow_up_years):
            by_design.add(times.AFTER_CLOSING)
        if self.keeps_unfollowed:  # they are not alive, whether they are left out or not
            by_design |= {times.FOUND_AT_DEATH, times.SAME_DAY, times.COUNTS}
        lost = {reason: count for reason, count in counts.items() if reason not in {*by_design, INCLUDED}}
        yield from (on_exclusions := list(doubts.on_exclusions(lost, cases, kept)))
        if unfollowed > 0.1 and not on_exclusions:
            yield "Over a tenth of the living have no date of exit, so this is too low"
        if options.lost == "alive" and options.closing_date:
            yield from doubts.on_closing_date(kept, options.closing_date)
        elif not self.keeps_unfollowed:
            followed = (
                cases.filter(pl.col("reason").is_in([INCLUDED, times.NO_RISK])) if times.NO_RISK in counts else kept
            )
            yield from doubts.on_last_contacts(followed, max(getattr(options, "times", [math.inf])))
        if self.horizon:
            yield from doubts.on_life_tables(kept)
        if self._pooled_table and (options.by_covariates or options.where):  # which may be it, by another name
            yield self._pooled_table
        if options.tumours == "first" and kept["person"].has_nulls():
            yield without_ids(kept["person"].count() == 0)

    def _require_somebody(self) -> None:
        reasons = self._tally.reasons
        if times.NO_CAUSE in reasons and not self._has_causes:
            raise OncoregError(
                "None of these deaths has a cause. Load the cases with a column cause (cancer or other), or use "
                "relative survival, which needs none."
            )
        if doubts.UNFOLLOWED in reasons and not self._tally.has_living_included:
            raise OncoregError(f"{doubts.NO_ESTIMATE}, and only the dead would be followed. {doubts.REMEDY}.")
        remedies = {
            times.NO_STATUS: "Load the cases with a status, and an exit_date or follow_up",
            times.NO_EXIT: "Load the cases with a diagnosis_date and an exit_date, or with follow_up or --followed-to",
        }
        remedies |= {reason: "Drop it from --continuous" for reason in reasons if reason.endswith("not a number")}
        for reason in sorted(reasons & remedies.keys()) if INCLUDED not in reasons else ():
            raise OncoregError(f"No case can be followed: {reason.lower()}. {remedies[reason]}.")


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
