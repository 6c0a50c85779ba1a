"""Years and ages that a population lacks, and changes that are too large for one year."""

import math
from collections.abc import Iterator

import polars as pl

from oncoreg.checking.labelling import as_findings
from oncoreg.checking.series import as_steps, gaps, with_year_before
from oncoreg.messages import message
from oncoreg.registry.stored.population import Population
from oncoreg.statistics.age_groups import AGES
from oncoreg.vocabulary.spans import FIVE_YEAR_GROUPS, span_label

_JUMP_OF_ALL_AGES = 0.05
_JUMP_OF_AGE_GROUP = 0.25  # more, since birth cohorts differ in size
_LEAST_AGE_GROUP = 1000  # people. Smaller groups jump by chance
_UNIT = ["region", "sex", "year"]


def findings_of_population(population: Population) -> Iterator[pl.DataFrame]:
    units = population.everybody.units
    text = message("No population in years between others")
    yield as_findings(gaps(units.select("region", "year").unique()), "population-gap", "warning", "population", text)
    units = units.filter(pl.col("sex").is_in(population.sexes & {"male", "female", "both"}))
    if units.height:
        cells = _in_five_year_groups(units, population)
        yield _of_missing_ages(cells)
        yield from _of_jumps(cells.filter(pl.col("period_from") == pl.col("period_to")))


def _in_five_year_groups(units: pl.DataFrame, population: Population) -> pl.DataFrame:
    # The years of a period have their people only together, and the first stands for them all.
    needs = units.select("region", "year", "sex", pool=pl.col("unit").min().over("region", "sex", "period_from"))
    cells, _ = population.everybody.person_years(needs, FIVE_YEAR_GROUPS)
    cells = cells.join(units, left_on="pool", right_on="unit").sort("age_from")
    ages = population.everybody.ages
    return cells.filter(pl.col("age_to") >= ages.first, pl.col("age_from") <= ages.last)


def _of_missing_ages(cells: pl.DataFrame) -> pl.DataFrame:
    missing = (
        cells.filter(pl.col("person_years").is_nan())
        .group_by(_UNIT)
        .agg(pl.col("age_from").min(), pl.col("age_to").max())
    )
    rows = missing.select("region", "year", value=pl.format("{}, {}", "sex", span_label(*AGES))).sort(pl.all())
    return as_findings(rows, "population-ages", "error", "population", message("Some ages have no population"))


def _of_jumps(cells: pl.DataFrame) -> Iterator[pl.DataFrame]:
    totals = cells.group_by(_UNIT).agg(pl.col("person_years").sum())
    jumps = with_year_before(totals, ["region", "sex"], "person_years").filter(_changes_by_over(_JUMP_OF_ALL_AGES))
    text = message("The population changes by over 5% in a year")
    yield as_findings(as_steps(jumps, "person_years", pl.col("sex")), "population-jump", "warning", "population", text)

    is_large = pl.max_horizontal("before", "person_years") >= _LEAST_AGE_GROUP
    of_groups = with_year_before(cells, ["region", "sex", *AGES], "person_years")
    of_groups = of_groups.filter(_changes_by_over(_JUMP_OF_AGE_GROUP), is_large).join(jumps, on=_UNIT, how="anti")
    steps = as_steps(of_groups, "person_years", pl.col("sex"), span_label(*AGES))
    text = message("An age group changes by over 25% in a year")
    yield as_findings(steps, "age-group-jump", "warning", "population", text)


def _changes_by_over(share: float) -> pl.Expr:
    """On the scale of logarithms, so that a fall counts as the rise that undoes it."""
    change = (pl.col("person_years") / pl.col("before")).log().abs()
    return change.is_not_nan() & (change > math.log1p(share))
