"""Cases, deaths or an earlier estimate: what they cover, and their counts."""

from dataclasses import dataclass
from functools import cached_property

import polars as pl

from oncoreg.errors import mistake
from oncoreg.messages import term
from oncoreg.registry.dimensions.groups import unknown_levels
from oncoreg.registry.stored.covariates import Covariates
from oncoreg.registry.stored.estimates import Estimates
from oncoreg.registry.stored.part_years import no_part_years, part_years
from oncoreg.registry.stored.written_sites import with_written_sites
from oncoreg.store import Store
from oncoreg.store.connection import sql
from oncoreg.vocabulary.spans import ALL_AGES, Ages, group_edges


@dataclass(frozen=True)
class Scan:
    """One pass over the events. It takes all sites, sexes and years, so that many queries can share it."""

    regions: tuple[str, ...] | None  # None for all
    where: tuple[tuple[str, str], ...]
    covariates: tuple[str, ...]  # to count by
    age_bounds: frozenset[int]
    by_region: bool
    by_tumour: bool  # a site goes on to its ICD-O codes


def site_sql(*, by_tumour: bool) -> str:
    return sql("tumour") if by_tumour else "site"


class Source:
    def __init__(self, store: Store, name: str, covariates: Covariates, estimates: Estimates | None) -> None:
        self.name = name
        self.covariates = covariates
        self.estimates = estimates
        self._store = store
        self._counts: dict[Scan, pl.DataFrame] = {}
        self._recordings: dict[tuple[str | None, bool], pl.DataFrame] = {}
        self._by_level: dict[tuple[str, bool], pl.DataFrame] = {}
        if self.coverage.is_empty():
            raise mistake(
                "not-loaded",
                "{store} holds no {events}. Load them with 'oncoreg load {kind} FILE'.",
                store=store.path.name,
                events=term(name),
                kind=name,
            )

    @property
    def is_estimated(self) -> bool:
        return self.estimates is not None

    @property
    def ages(self) -> Ages:
        """Estimates may be of some ages only."""
        return self.estimates.ages if self.estimates else ALL_AGES

    @cached_property
    def coverage(self) -> pl.DataFrame:
        """Each `region`, `sex`, `site` and `year` (to `year_to`) that is covered. An empty site stands for all."""
        if self.estimates:
            return self.estimates.as_stored.select("region", "sex", "site", "year", "year_to").unique()
        coverage = self._coverage_by_load
        if self.as_written:
            sites_by_load = {load: set(sites) for load, sites in self._store.rows("sites_by_load", table=self.name)}
            coverage = with_written_sites(coverage, sites_by_load)
        return coverage.drop("load_id").unique()

    @cached_property
    def as_written(self) -> bool:
        """Whether its sites are labels or ranges, as in a published table, which no scheme can regroup."""
        return self.is_estimated or bool(self._store.value("has_sites_as_written", table=self.name, kind=self.name))

    @cached_property
    def is_uniform(self) -> bool:
        """Whether every covered region-year has all sites and the same sexes, so that any may be pooled."""
        is_plain = pl.col("site").is_null() & (pl.col("sex") != "both") & (pl.col("year") == pl.col("year_to"))
        rows_if_full = self.coverage.n_unique(["region", "year"]) * self.coverage["sex"].n_unique()
        return self.coverage.select(is_plain.all()).item() and self.coverage.height == rows_if_full

    @cached_property
    def part_years(self) -> pl.DataFrame:
        return part_years(self._store, self._coverage_by_load) if self.name == "cases" else no_part_years()

    @cached_property
    def icd9_years(self) -> pl.DataFrame:
        """Each `region` and `year` that is coded in ICD-9, whether that year `has_subcodes`, and its `sites`."""
        years = pl.DataFrame() if self.is_estimated else self._store.frame("icd9_years", table=self.name)
        if years.is_empty():
            return years
        # A region without any event in such a year was coded as the others were.
        with_events = self._store.frame("years_with_events", table=self.name)
        covered = self.coverage.select("region", "year").unique().join(years, on="year", how="semi")
        without_events = covered.join(with_events, on=["region", "year"], how="anti")
        return pl.concat([years, without_events], how="diagonal").with_columns(
            pl.col("has_subcodes").any().over("year")
        )

    @cached_property
    def total(self) -> float:
        return float(self._store.value("total_count", table=self.name))

    def counts(self, scan: Scan) -> pl.DataFrame:
        """By `sex`, `site`, `year`, age group, `covariate_0` and so on, and perhaps `region`.

        A row outside the scan's regions and `where` has no `count`. `any` marks the rows with events, selected or not.
        A row that is not `is_stored` is a sum of the sexes.
        """
        if scan not in self._counts:
            counts = self._read_counts(scan).with_columns(is_stored=True)
            self._counts[scan] = _with_sums_of_sexes(counts) if "both" in self.coverage["sex"] else counts
        return self._counts[scan]

    def recording(self, covariate: str | None, *, by_tumour: bool) -> pl.DataFrame:
        """By `region`, `year` and stored `site`: the `events`, and of how many the covariate is `known`."""
        if (covariate, by_tumour) not in self._recordings:
            values: dict[str, object] = {}
            level, is_known = "''", "true"
            if covariate:
                values["no_values"] = unknown_levels(covariate)
                level, is_known = self.covariates.sql(covariate, values), "lower(level) NOT IN $no_values"
            self._recordings[covariate, by_tumour] = self._store.frame(
                "recording",
                table=self.name,
                site=site_sql(by_tumour=by_tumour),
                level=level,
                is_known=is_known,
                **values,
            )
        return self._recordings[covariate, by_tumour]

    def by_level(self, covariate: str, *, by_tumour: bool) -> pl.DataFrame:
        """The `events` by `region`, `year`, stored `site` and `level`."""
        if (covariate, by_tumour) not in self._by_level:
            values: dict[str, object] = {}
            level = self.covariates.sql(covariate, values)
            self._by_level[covariate, by_tumour] = self._store.frame(
                "events_by_level", table=self.name, site=site_sql(by_tumour=by_tumour), covariate=level, **values
            )
        return self._by_level[covariate, by_tumour]

    @cached_property
    def _coverage_by_load(self) -> pl.DataFrame:
        return self._store.frame("coverage_by_load", kind=self.name)

    def _read_counts(self, scan: Scan) -> pl.DataFrame:
        values: dict[str, object] = {}
        columns = [
            f"{self.covariates.sql(name, values)} AS covariate_{index}" for index, name in enumerate(scan.covariates)
        ]
        if scan.by_region:
            columns.append("region")
        tests = self.covariates.tests(dict(scan.where), values)
        if scan.regions is not None:
            values["regions"] = list(scan.regions)
            tests.append("region IN $regions")
        starts, ends = group_edges(scan.age_bounds)
        frames = {"estimates": self.estimates.as_stored} if self.estimates else {}
        with self._store.seeing(**frames):
            return self._store.frame(
                "counts",
                table="estimates" if self.estimates else self.name,
                groups="".join(f"{column}, " for column in columns),
                selected=" AND ".join(tests) or "true",
                site=site_sql(by_tumour=scan.by_tumour),
                starts=starts,
                ends=ends,
                **values,
            )


def _with_sums_of_sexes(counts: pl.DataFrame) -> pl.DataFrame:
    """Where a site has rows for the sexes but none for both, adds their sum, so that totals of sites are whole."""
    without_total = counts.join(counts.filter(sex="both"), on=["region", "year", "site"], how="anti")
    return pl.concat([counts, without_total.with_columns(sex=pl.lit("both"), is_stored=False)])
