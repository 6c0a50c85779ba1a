"""Cases, deaths or an earlier estimate: what they cover, and their counts."""

from collections.abc import Sequence
from functools import cached_property

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.messages import as_note, encode_notes
from oncoreg.registry.dimensions.sites import is_all_sites
from oncoreg.registry.stored import part_years
from oncoreg.registry.stored.covariates import Covariates
from oncoreg.registry.stored.groups import no_values
from oncoreg.store import Store
from oncoreg.store.connection import sql
from oncoreg.vocabulary.schemes import codes_of
from oncoreg.vocabulary.spans import ALL_AGES, Ages, group_edges

_CELL = {
    "region": pl.String,
    "sex": pl.String,
    "site": pl.String,
    "year": pl.Int32,
    "age_from": pl.Int32,
    "age_to": pl.Int32,
    "count": pl.Float64,
}


class Source:
    def __init__(self, store: Store, name: str, covariates: Covariates, estimates: pl.DataFrame | None = None) -> None:
        self.name = name
        self._store = store
        self.covariates = covariates
        self.cautions = pl.DataFrame(schema={**_CELL, "caution": pl.String})  # of the estimates
        self._by_level: dict[tuple[str, bool], pl.DataFrame] = {}
        self._recordings: dict[tuple[str | None, bool], pl.DataFrame] = {}
        self._counts: dict[str, pl.DataFrame] = {}
        self._estimates = None
        self.ages = ALL_AGES
        if estimates is not None:
            last_year = pl.col("year_to" if "year_to" in estimates.columns else "year").cast(pl.Int32)
            self._estimates = estimates.select(
                *(pl.col(column).cast(dtype) for column, dtype in _CELL.items()),
                year_to=last_year,
                replaced_by=pl.lit(None, pl.Int32),
            )
            if (notes := _notes_of(estimates)) is not None:
                self.cautions = self._estimates.with_columns(caution=notes).drop_nulls("caution")
            if estimates.height:
                self.ages = Ages(*estimates.select(pl.col("age_from").min(), pl.col("age_to").max()).row(0))
        if self.coverage.is_empty():
            raise OncoregError(f"{store.path.name} holds no {name}. Load them with 'oncoreg load {name} FILE'.")

    @cached_property
    def coverage(self) -> pl.DataFrame:
        if self._estimates is not None:
            return self._estimates.select("region", "sex", "site", "year", "year_to").unique()
        coverage = self._coverage_by_load
        return (self._with_written_sites(coverage) if self.as_written else coverage).drop("load_id").unique()

    @cached_property
    def _coverage_by_load(self) -> pl.DataFrame:
        return self._store.frame("coverage_by_load", kind=self.name)

    @property
    def is_estimated(self) -> bool:
        return self._estimates is not None

    @cached_property
    def part_years(self) -> pl.DataFrame:
        if self.name != "cases":
            return pl.DataFrame(schema=part_years.SCHEMA)
        return part_years.part_years(self._store, self._coverage_by_load)

    @cached_property
    def icd9_years(self) -> pl.DataFrame:
        """Each `region` and `year` that is coded in ICD-9, whether that year `has_subcodes`, and its `sites`."""
        years = pl.DataFrame() if self.is_estimated else self._store.frame("icd9_years", table=self.name)
        if years.is_empty():
            return years
        # A region without any event in such a year was coded as the others were.
        silent = self.coverage.select("region", "year").unique().join(years, on="year", how="semi")
        silent = silent.join(self._store.frame("years_with_events", table=self.name), on=["region", "year"], how="anti")
        return pl.concat([years, silent], how="diagonal").with_columns(pl.col("has_subcodes").any().over("year"))

    @cached_property
    def total(self) -> float:
        return float(self._store.value("total_count", table=self.name))

    def recording(self, covariate: str | None, by_tumour: bool) -> pl.DataFrame:
        """By `region`, `year` and stored `site`: the `events`, and of how many the covariate is `known`."""
        if (covariate, by_tumour) not in self._recordings:
            values: dict[str, object] = {"no_values": no_values(covariate or "")}
            is_known = f"lower({self.covariates.sql(covariate, values)}) NOT IN $no_values" if covariate else "true"
            self._recordings[covariate, by_tumour] = self._store.frame(
                "recording", table=self.name, site=sql("tumour") if by_tumour else "site", is_known=is_known, **values
            )
        return self._recordings[covariate, by_tumour]

    @cached_property
    def as_written(self) -> bool:
        if self._estimates is not None:
            return True
        return bool(self._store.value("has_sites_as_written", table=self.name, kind=self.name))

    @cached_property
    def is_uniform(self) -> bool:
        """Whether every covered region-year has all sites and the same sexes, so that any may be pooled."""
        plain = pl.col("site").is_null() & (pl.col("sex") != "both") & (pl.col("year") == pl.col("year_to"))
        full = self.coverage.n_unique(["region", "year"]) * self.coverage["sex"].n_unique()
        return self.coverage.select(plain.all()).item() and self.coverage.height == full

    def counts(
        self,
        regions: Sequence[str] | None,
        by_region: bool,
        lower_bounds: set[int],
        covariates: Sequence[str],
        where: dict[str, str],
        by_tumour: bool,
    ) -> pl.DataFrame:
        """Counts by sex, site, year, age group and covariates. A row outside the selection has no count.

        `any` marks the rows with events, selected or not. With `by_tumour`, a site goes on to its ICD-O codes.
        """
        key = repr((regions, by_region, by_tumour, sorted(lower_bounds), covariates, where))
        if key not in self._counts:
            values: dict[str, object] = {"regions": regions}
            groups = [f"{self.covariates.sql(name, values)} AS covariate_{i}" for i, name in enumerate(covariates)]
            tests = [*self.covariates.tests(where, values), *(["region IN $regions"] if regions is not None else [])]
            starts, ends = group_edges(lower_bounds)
            frames = {} if self._estimates is None else {"estimates": self._estimates}
            with self._store.seeing(**frames):
                self._counts[key] = self._store.frame(
                    "counts",
                    table=next(iter(frames), self.name),
                    groups="".join(f"{group}, " for group in [*groups, *["region"] * by_region]),
                    selected=" AND ".join(tests) or "true",
                    site=sql("tumour") if by_tumour else "site",
                    starts=starts,
                    ends=ends,
                    **values,
                ).with_columns(is_own=True)
            if "both" in self.coverage["sex"]:
                self._counts[key] = _with_sums_of_sexes(self._counts[key])
        return self._counts[key]

    def by_level(self, covariate: str, by_tumour: bool) -> pl.DataFrame:
        """The `events` by `region`, `year`, stored `site` and `level`."""
        if (covariate, by_tumour) not in self._by_level:
            values: dict[str, object] = {}
            parts = {
                "site": sql("tumour") if by_tumour else "site",
                "covariate": self.covariates.sql(covariate, values),
            }
            self._by_level[covariate, by_tumour] = self._store.frame(
                "events_by_level", table=self.name, **parts, **values
            )
        return self._by_level[covariate, by_tumour]

    def _with_written_sites(self, coverage: pl.DataFrame) -> pl.DataFrame:
        """A load without rows for a site has none of it, unless it has that ground under other names."""
        by_load = {load: set(sites) for load, sites in self._store.rows("sites_by_load", table=self.name)}
        every = set().union(*by_load.values())
        codes = {site: codes_of(site, []) for site in every}

        def is_hidden(site: str, listed: set[str]) -> bool:
            own = codes[site]
            others = [other for name in listed if (other := codes[name]) and not is_all_sites(other)]
            return own is not None and (is_all_sites(own) or any(own.overlaps(other) for other in others))

        pairs = [
            (load, site)
            for load, listed in by_load.items()
            for site in every
            if site in listed or not is_hidden(site, listed)
        ]
        if len(pairs) == len(by_load) * len(every):
            return coverage
        sites = pl.DataFrame(pairs, schema={"load_id": pl.Int32, "site": pl.String}, orient="row")
        named = coverage.filter(pl.col("site").is_null()).drop("site").join(sites, on="load_id")
        return pl.concat([coverage.drop_nulls("site"), named], how="diagonal")


def _with_sums_of_sexes(counts: pl.DataFrame) -> pl.DataFrame:
    """Where a site has rows for the sexes but none for both, adds their sum, so that totals of sites are whole."""
    place = ["region", "year", "site"]
    parts = counts.join(counts.filter(sex="both"), on=place, how="anti")
    return pl.concat([counts, parts.with_columns(sex=pl.lit("both"), is_own=False)])


def _notes_of(estimates: pl.DataFrame) -> pl.Series | None:
    if "row_notes" in estimates.columns:
        return estimates["row_notes"].cast(pl.String)
    if "caution" not in estimates.columns:
        return None
    texts = estimates["caution"].cast(pl.String)
    return texts.replace({text: encode_notes(map(as_note, text.split(". "))) for text in texts.drop_nulls().unique()})
