"""Cases, deaths or an earlier estimate: what they cover, and their counts."""

from collections.abc import Sequence
from functools import cached_property

import polars as pl

from oncoreg.errors import OncoregError, suggestion
from oncoreg.registry.selection import DIMENSIONS
from oncoreg.store import Store
from oncoreg.vocabulary.spans import group_edges

_CASE_COVARIATES = ("stage", "detection", "basis", "behaviour", "morphology", "topography", "status", "cause")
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
    def __init__(self, store: Store, name: str, estimates: pl.DataFrame | None = None) -> None:
        self.name = name
        self._store = store
        self._counts: dict[str, pl.DataFrame] = {}
        self._estimates = None
        if estimates is not None:
            last_year = pl.col("year_to" if "year_to" in estimates.columns else "year").cast(pl.Int32)
            self._estimates = estimates.select(
                *(pl.col(column).cast(dtype) for column, dtype in _CELL.items()),
                year_to=last_year,
                replaced_by=pl.lit(None, pl.Int32),
            )
        if self.coverage.is_empty():
            raise OncoregError(f"{store.path} holds no {name}. Load them with 'oncoreg load {name} FILE'.")

    @cached_property
    def coverage(self) -> pl.DataFrame:
        if self._estimates is not None:
            return self._estimates.select("region", "sex", "site", "year", "year_to").unique()
        return self._store.frame("live_coverage", kind=self.name, name="")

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
    ) -> pl.DataFrame:
        """Counts by sex, site, year, age group and covariates. Rows outside the selection count as zero."""
        key = repr((regions, by_region, sorted(lower_bounds), covariates, where))
        if key not in self._counts:
            values: dict[str, object] = {"regions": regions}
            groups = [f"{self.covariate(name, values)} AS covariate_{i}" for i, name in enumerate(covariates)]
            tests = [*self.tests(where, values), *(["region IN $regions"] if regions is not None else [])]
            starts, ends = group_edges(lower_bounds)
            frames = {} if self._estimates is None else {"estimates": self._estimates}
            with self._store.seeing(**frames):
                self._counts[key] = self._store.frame(
                    "counts",
                    table=next(iter(frames), self.name),
                    groups="".join(f"{group}, " for group in [*groups, *["region"] * by_region]),
                    selected=" AND ".join(tests) or "true",
                    starts=starts,
                    ends=ends,
                    **values,
                )
        return self._counts[key]

    def tests(self, where: dict[str, str], values: dict[str, object]) -> list[str]:
        """The SQL of each condition. What it binds is added to `values`."""
        tests = []
        for name, text in where.items():
            covariate = self.covariate(name, values, "--where")
            levels = self._store.column("levels", covariate=covariate, **values)
            wanted = [text] if text in levels else [part.strip() for part in text.split(",")]
            for level in set(wanted) - set(levels):
                raise OncoregError(f"--where: no case has {name} '{level}'. {suggestion(level, sorted(levels))}")
            values[bound := f"value_{len(values)}"] = wanted
            tests.append(f"{covariate} IN ${bound}")
        return tests

    def covariate(self, name: str, values: dict[str, object], option: str = "--by") -> str:
        if self.name == "cases" and name in _CASE_COVARIATES:
            return f"coalesce({name}, 'unknown')"
        if name in self._other_covariates:
            values[bound := f"value_{len(values)}"] = name
            return f"coalesce(covariates[${bound}], 'unknown')"
        if name in DIMENSIONS:
            raise OncoregError(f"{option} takes covariates. Choose by {name} with --{name}{'s' * (name != 'sex')}.")
        known = [*(_CASE_COVARIATES if self.name == "cases" else ()), *self._other_covariates]
        choices = [*(DIMENSIONS if option == "--by" else ()), *known]
        raise OncoregError(f"{option}: the {self.name} cannot be split by '{name}'. {suggestion(name, choices)}")

    @cached_property
    def _other_covariates(self) -> list[str]:
        return self._store.column("covariate_names") if self.name == "cases" else []
