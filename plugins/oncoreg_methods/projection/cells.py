"""From the registry's cells to the arrays that the models take."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from oncoreg import FIVE_YEAR_GROUPS, Registry, Strata, common_age_groups, runs, whole_sum
from oncoreg_methods.common.arrays import Floats, Integers
from oncoreg_methods.projection.forecast import History
from oncoreg_methods.projection.options import ModelOptions

_FILLED = 15  # events in a usual year, with which a year of none is no accident
AGES, YEARS = ["age_from", "age_to"], ["year", "year_to"]
_COUNT, _PEOPLE = pl.col("count"), pl.col("person_years")


@dataclass(frozen=True)
class Base:
    """One stratum's usable years. Events of unknown age are in `observed`, and raise the rates of `history`."""

    history: History
    observed: Floats
    person_years: Floats
    weights: Floats  # of the standard; NaN where it has none
    notes: list[str]


def base_strata(registry: Registry, options: ModelOptions, model: str, pools_regions: bool = False) -> Strata:
    groups = options.age_groups or (list(FIVE_YEAR_GROUPS) if model == "nordpred" else [])
    own = options.pooling("year", "age", *["region"] * pools_regions).changed(age_groups=groups)
    return registry.strata(own, split=["year"])


def shared_groups(*frames: pl.DataFrame) -> pl.DataFrame:
    """For each stratum and age group of the frames, the narrowest group, `first` to `last`, that all can make."""
    own = pl.concat(frame.select("stratum", *AGES).unique() for frame in frames).unique()
    widened = common_age_groups(own.with_columns(own_from="age_from", own_to="age_to"), ["stratum"])
    return widened.select("stratum", first="age_from", last="age_to", age_from="own_from", age_to="own_to")


def regrouped(frame: pl.DataFrame, groups: pl.DataFrame, keys: list[str], *sums: pl.Expr) -> pl.DataFrame:
    joined = frame.join(groups, on=["stratum", *AGES], maintain_order="left")
    joined = joined.with_columns(age_from="first", age_to="last")
    return joined.group_by("stratum", *keys, *AGES).agg(sums).sort("stratum", *keys, *AGES)


def bases(cells: pl.DataFrame, groups: pl.DataFrame) -> Iterator[tuple[int, Base]]:
    """A stratum that has no rate in any year has no base."""
    cells = regrouped(
        cells, groups, YEARS, _COUNT.sum(), whole_sum("person_years"), whole_sum("weight"), pl.col("scale").first()
    )
    has_rate = ((_PEOPLE > 0) | ((_PEOPLE == 0) & (_COUNT == 0))).fill_null(False) & pl.col("scale").is_not_null()
    cells = cells.with_columns(usable=(has_rate.all() & (_PEOPLE.sum() > 0)).over("stratum", "year"))
    for (stratum,), own in cells.group_by("stratum", maintain_order=True):
        used = own.filter("usable")
        if used.is_empty():
            continue
        lost = [
            year
            for first, last in own.filter(~pl.col("usable")).select(YEARS).rows()
            for year in range(first, last + 1)
        ]
        ages, years = spans(used, AGES), spans(used, YEARS)
        counts, people, scale = (matrix(used, name, ages, years) for name in ("count", "person_years", "scale"))
        counts, people, scale = np.nan_to_num(counts), np.nan_to_num(people), np.nan_to_num(scale, nan=1)
        weights = used.unique("age_from", keep="last").sort("age_from")["weight"].to_numpy()
        notes = [f"The base leaves out {runs(lost)}, for want of a rate"] if lost else []
        totals = counts.sum(axis=0)
        if not totals.all() and np.median(totals) >= _FILLED:
            notes.append(f"No events in {runs(years[totals == 0, 0])}: if that was not registered, change --years")
        yield stratum, Base(History(ages, years, counts, people / scale), counts * scale, people, weights, notes)


def spans(frame: pl.DataFrame, bounds: list[str]) -> Integers:
    return np.unique(frame.select(bounds).to_numpy().astype(np.int64), axis=0)


def matrix(frame: pl.DataFrame, column: str, ages: Integers, years: Integers) -> Floats:
    """By age group and time, with NaN for what the frame lacks."""
    values = np.full((len(ages), len(years)), np.nan)
    inside = np.isin(frame["age_from"].to_numpy(), ages[:, 0])
    row, place = (
        ages[:, 0].searchsorted(frame["age_from"].to_numpy()),
        years[:, 0].searchsorted(frame["year"].to_numpy()),
    )
    values[row[inside], place[inside]] = frame[column].to_numpy()[inside]
    return values
