"""Reads the store's life tables, gives each patient theirs, and says what they lack."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import polars as pl

from oncoreg import Message, Note, Registry, Strata, caution, detail, joined, mistake, runs, term
from oncoreg_methods.survival.common.cautions import on_life_tables
from oncoreg_methods.survival.common.options import LifeTableOptions

if TYPE_CHECKING:
    from oncoreg_methods.survival.numerics.life_table import LifeTable
    from oncoreg_methods.survival.numerics.patients import Patients


@dataclass
class LifeTables:
    registry: Registry
    options: LifeTableOptions
    strata: Strata
    groups: Mapping[str, bool]  # that the tables are split by, and whether the cases have each
    horizon: float  # the years after diagnosis for which hazards are needed
    _years_lacking: set[int] = field(default_factory=set)
    _ages_lacking: set[int] = field(default_factory=set)

    @cached_property
    def hazards(self) -> "LifeTable":
        from oncoreg_methods.survival.numerics.life_table import LifeTable

        regions = self.strata.regions or [""]
        rows = self.registry.life_table(self.options.life_table, regions, groups_of_cases(self.groups))
        if rows.is_empty():
            raise mistake(
                "life-table-of-other-regions",
                "The life table has none of the cases' regions. Load one for them, or one without a column of regions.",
            )
        return LifeTable.of(rows, self.strata.years[0], self.strata.years[-1], self.horizon)

    def assign(self, cases: pl.DataFrame) -> pl.DataFrame:
        """Adds each patient's `table`: of their own group and sex, or else of both sexes, or else of all the groups."""
        keys = self.hazards.keys
        groups = [name for name in keys.columns if name not in ("table", "region", "sex")]
        is_pooled = pl.all_horizontal(pl.lit(True), *(pl.col(name).is_null() for name in groups))
        is_of_both_sexes = pl.col("sex") == "both"
        of_a_group, pooled = keys.filter(~is_pooled), keys.filter(is_pooled)
        choices = [
            (of_a_group, ["region", "sex", *groups]),
            (of_a_group.filter(is_of_both_sexes), ["region", *groups]),
            (pooled, ["region", "sex"]),
            (pooled.filter(is_of_both_sexes), ["region"]),
        ]
        matches = [
            cases.select(on).join(tables, on=on, how="left", maintain_order="left")["table"]
            for tables, on in choices
            if tables.height
        ]
        table = pl.col("table")
        tables_of_both_sexes = keys.filter(is_of_both_sexes)["table"].to_list()
        return cases.with_columns(table=pl.coalesce(matches)).with_columns(
            has_table_of_both=table.is_in(tables_of_both_sexes) & pl.col("sex").is_in(["male", "female"]),
            has_pooled_table=table.is_in(pooled["table"].to_list() if groups else []),
        )

    def record_gaps(self, patients: "Patients") -> None:
        """For the notes: the years and ages that these patients live in, and the tables lack."""
        years, ages = self.hazards.years_and_ages_lacking(patients, patients.exit.clip(max=self.horizon))
        self._years_lacking |= years
        self._ages_lacking |= ages

    def cautions(self, patients: pl.DataFrame) -> Iterator[Note]:
        """On one stratum's rows."""
        yield from on_life_tables(patients)
        # A covariate that the rows are split or chosen by may be the very group, under another name.
        if self._pooled_over and (self.options.by_covariates or self.options.where):
            yield caution(
                "life-table-not-of-group",
                "The life table is pooled over {groups}, which the cases lack",
                groups=self._pooled_over,
            )

    def notes_on_pooling(self) -> Iterator[Note]:
        if self._pooled_over:
            yield detail(
                "life-table-pooled",
                "The life table is pooled over {groups}, which the cases lack.",
                groups=self._pooled_over,
            )

    def notes_on_gaps(self) -> Iterator[Note]:
        if self._years_lacking:
            yield caution(
                "life-table-lacks-years",
                "The life table lacks {years}. The last year before stands in, or else the first after.",
                years=runs(self._years_lacking),
            )
        if self._ages_lacking:
            yield caution(
                "life-table-lacks-ages",
                "The life table lacks the ages {ages}. The last age before stands in, or else the first after.",
                ages=runs(self._ages_lacking),
            )

    @property
    def _pooled_over(self) -> Message:
        return joined((term(name) for name, cases_have_it in self.groups.items() if not cases_have_it), ", ")


def groups_of_cases(groups: Mapping[str, bool]) -> list[str]:
    """Of the groups that the life tables are split by, those that the cases have."""
    return [name for name, cases_have_it in groups.items() if cases_have_it]
