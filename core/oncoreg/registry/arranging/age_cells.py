"""The cells of a tally at the ages asked for, in the age groups that the data allow."""

from dataclasses import dataclass, replace

import polars as pl

from oncoreg.registry.counting.tally import Tally
from oncoreg.registry.query import Arrangement
from oncoreg.statistics.age_groups import AGES, common_age_groups, summed_in_common_age_groups
from oncoreg.vocabulary.spans import ALL_AGES, OLDEST, Ages, snap_ages, span_label

_FROM, _TO, _COUNT = pl.col("age_from"), pl.col("age_to"), pl.col("count")


@dataclass(frozen=True)
class AgeCells:
    # As in the tally, or one for each age group if the table is by age. `all_ages_stratum` is its number in the tally,
    # and two flags tell whether it `has_unknown_ages` and whether it `is_narrowed` to the ages of the population.
    strata: pl.DataFrame
    cells: pl.DataFrame  # of known age, with their `scale`
    counted: pl.DataFrame  # the cells that a row is the sum of: at all ages, those of unknown age too


def cells_at_ages(tally: Tally, arrangement: Arrangement) -> AgeCells:
    ages = arrangement.ages or ALL_AGES
    keys = ["stratum", *tally.units.split]
    of_unknown_age = tally.cells.filter(_FROM.is_null(), _COUNT > 0)
    cells = tally.cells.filter(ages.last >= _FROM, ages.first <= _TO)
    narrowed = tally.strata["stratum"].clear()
    if arrangement.ages is None:
        cells, narrowed = _at_ages_of_population(cells, tally.strata, tally.population.everybody.ages)

    snapped = snap_ages(cells, cell_bounds(arrangement))
    cells = summed_in_common_age_groups(snapped, keys)
    counted = pl.concat([cells, of_unknown_age.select(cells.columns)]) if ages == ALL_AGES else cells
    strata = tally.strata.with_columns(
        all_ages_stratum="stratum",
        has_unknown_ages=pl.col("stratum").is_in(of_unknown_age["stratum"].implode()),
        is_narrowed=pl.col("stratum").is_in(narrowed.implode()),
    )
    if arrangement.is_by_age:
        at_ages = _by_age(strata, counted, _row_bounds(arrangement))
    else:
        scale_keys = tally.scales.drop("scale").columns
        at_ages = AgeCells(strata, cells.join(tally.scales, on=scale_keys, how="left"), counted)

    if not arrangement.has_cells_of_people:
        return at_ages
    people = summed_in_common_age_groups(snapped.filter(pl.col("person_years") != 0), keys)
    return replace(at_ages, cells=_under_strata_of_cells(people, at_ages, tally.units.split))


def cell_bounds(arrangement: Arrangement) -> set[int]:
    """Where cells start. Chosen age groups take the place of the standard's, unless they are those of the rows."""
    if arrangement.age_groups and not arrangement.is_by_age:
        return _chosen_bounds(arrangement)
    return _chosen_bounds(arrangement) | arrangement.standard.lower_bounds


def _row_bounds(arrangement: Arrangement) -> set[int]:
    return _chosen_bounds(arrangement) if arrangement.age_groups else cell_bounds(arrangement)


def _chosen_bounds(arrangement: Arrangement) -> set[int]:
    ages = arrangement.ages or ALL_AGES
    return {*arrangement.age_groups, ages.first, ages.last + 1}


def _at_ages_of_population(cells: pl.DataFrame, strata: pl.DataFrame, ages: Ages) -> tuple[pl.DataFrame, pl.Series]:
    """Narrows each stratum to the ages that have a population, if no event is lost by that. Also returns those."""
    if ages == ALL_AGES:
        return cells, strata["stratum"].clear()
    is_outside = (ages.first > _TO) | (ages.last < _FROM)
    narrowed = strata.join(cells.filter(is_outside, _COUNT > 0), on="stratum", how="anti")["stratum"]
    return cells.filter(~(is_outside & pl.col("stratum").is_in(narrowed.implode()))), narrowed


def _by_age(strata: pl.DataFrame, cells: pl.DataFrame, lower_bounds: set[int]) -> AgeCells:
    """Makes each age group a stratum, which may hold several cells. Unknown ages get a stratum too."""
    cells = cells.with_columns(cell_from=_FROM, cell_to=_TO)
    of_known_age = common_age_groups(snap_ages(cells.drop_nulls("age_from"), lower_bounds), ["stratum"])
    cells = pl.concat([of_known_age, cells.filter(_FROM.is_null())])
    cells = cells.with_columns(age=span_label(*AGES), order_age=_FROM.fill_null(OLDEST + 1))
    age_strata = cells.select("stratum", "age", "order_age").unique().with_row_index("age_stratum")
    cells = cells.join(age_strata, on=["stratum", "age", "order_age"])
    cells = cells.with_columns(stratum="age_stratum", age_from="cell_from", age_to="cell_to")
    # The rows show which ages there are, so they need no note on that, and no scale.
    strata = strata.join(age_strata, on="stratum").with_columns(
        stratum="age_stratum", has_unknown_ages=False, is_narrowed=False
    )
    return AgeCells(strata, cells.drop_nulls("age_from").with_columns(scale=1.0), counted=cells)


def _under_strata_of_cells(people: pl.DataFrame, at_ages: AgeCells, split: list[str]) -> pl.DataFrame:
    """The population's narrower cells, each under the stratum of the cell that holds it."""
    holding = at_ages.cells.join(at_ages.strata.select("stratum", "all_ages_stratum"), on="stratum")
    holding = holding.select("stratum", "all_ages_stratum", *split, first=_FROM, last=_TO)
    people = people.rename({"stratum": "all_ages_stratum"}).join(
        holding, on=["all_ages_stratum", *split], nulls_equal=True
    )
    return people.filter(_FROM.is_between("first", "last")).with_columns(scale=1.0)
