"""The series of yearly rates of the registry that a trend is fitted to."""

from dataclasses import dataclass

import polars as pl

from oncoreg import (
    Registry,
    Strata,
    StrataOptions,
    Value,
    standardise,
)
from oncoreg_methods.common.columns import RATE_UNIT

# Estimates lie on their model's curve, so their scatter about a trend is no measure of its error.
NO_LIMITS = "A trend in estimated counts has no limits"


@dataclass(frozen=True)
class Yearly:
    """`rates` has `stratum`, `year`, `year_to`, `count`, `asr`, `asr_se` and its limits, in the order of time."""

    strata: Strata
    cells: pl.DataFrame
    rates: pl.DataFrame
    is_crude: bool

    @property
    def heading(self) -> str:
        return "Crude rate" if self.is_crude else "ASR"

    @property
    def described(self) -> str:
        crude = "crude rate, since the data have no ages"
        return crude if self.is_crude else f"rate, standardised to the {self.strata.standard}"

    @property
    def scope(self) -> str:
        return self.strata.scope if self.is_crude else f"{self.strata.scope} · {self.strata.standard}"

    @property
    def column(self) -> Value:
        limits = ("asr_lower", "asr_upper")
        return Value("asr", self.heading, unit=RATE_UNIT, limits=limits, derived_from=("count",))


def yearly_rates(registry: Registry, options: StrataOptions) -> Yearly:
    strata = registry.strata(options, split=["year"])
    keys = ["stratum", "year", "year_to"]
    # Without ages there is nothing to standardise, and the trend is that of the crude rate.
    is_crude = bool(strata.cells.select(((pl.col("age_from") == 0) & pl.col("weight").is_null()).all()).item())
    cells = strata.cells.with_columns(weight=1.0) if is_crude else strata.cells
    count = pl.col("count") if options.ages else pl.col("count") * pl.col("scale")
    counts = cells.group_by(keys).agg(count=count.sum().round(6))
    rates = standardise(cells, keys, options.confidence).join(counts, on=keys, maintain_order="left")
    return Yearly(strata, cells, rates, is_crude)
