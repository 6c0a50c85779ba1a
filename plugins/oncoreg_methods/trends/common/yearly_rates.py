"""The registry's series of yearly rates, which a trend is fitted to."""

from dataclasses import dataclass

import polars as pl

from oncoreg import Registry, Scope, Strata, StrataOptions, standardise

MID_YEAR = (pl.col("year") + pl.col("year_to")) / 2  # where data come by period, a rate stands at its middle


@dataclass(frozen=True)
class YearlyRates:
    """`rates` has `stratum`, `year`, `year_to`, `count`, `asr`, `asr_se` and its limits, in the order of time."""

    strata: Strata
    rates: pl.DataFrame
    is_crude: bool  # without ages there is nothing to standardise, and `asr` holds the crude rate

    @property
    def scope(self) -> Scope:
        return self.strata.scope if self.is_crude else self.strata.scope.changed(standard=self.strata.standard)


def yearly_rates(registry: Registry, options: StrataOptions) -> YearlyRates:
    strata = registry.strata(options, split=["year"])
    keys = ["stratum", "year", "year_to"]
    is_of_all_ages = (pl.col("age_from") == 0) & pl.col("weight").is_null()
    is_crude = bool(strata.cells.select(is_of_all_ages.all()).item())
    cells = strata.cells.with_columns(weight=1.0) if is_crude else strata.cells
    # No cell has the events of unknown age. Scaling puts them back into a count of all ages, but for rounding.
    count = pl.col("count") if options.ages else pl.col("count") * pl.col("scale")
    counts = cells.group_by(keys).agg(count=count.sum().round(6))
    rates = standardise(cells, keys, options.confidence).join(counts, on=keys, maintain_order="left")
    return YearlyRates(strata, rates, is_crude)


def is_estimated(options: StrataOptions) -> bool:
    """Whether the counts are those of an earlier analysis, rather than observed."""
    return options.source.startswith("analysis:")
