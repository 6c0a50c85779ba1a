"""Where each region's follow-up ends. Deaths count only while the living are followed too, or survival is too low."""

from datetime import date

import polars as pl

from oncoreg.store import Store
from oncoreg.store.connection import sql

_STRAY = 0.1  # of the living who may be known beyond the day on which follow-up ended for the rest
_DAY, _PATIENTS = pl.col("day"), pl.col("patients")
_LAST_SEEN, _LAST_DEATH, _USUAL_DAY = pl.col("last_seen"), pl.col("last_death"), pl.col("usual_day")


def follow_up_ends(store: Store, cases: str, declared: dict[str, date]) -> pl.DataFrame:
    """`cases` is their SQL, and `declared` the day of each region's passive follow-up.

    For each `region`: when the living were `last_seen`; that day as `closes_on`, if deaths are later; and a
    `usual_day` on which follow-up closes for all who were diagnosed by then, if it does so earlier for them.
    """
    last_days = sql("last_days").format(cases=cases)
    by_day = store.frame("last_days_by_region", days=last_days, today=date.today())
    living = by_day.filter(~pl.col("is_dead")).sort("day")
    last_deaths = by_day.filter("is_dead").select("region", last_death="day")
    ends = (
        living.group_by("region")
        .agg(last_seen=_DAY.max(), usual_day=_DAY.sort_by(_PATIENTS, _DAY).last(), on_usual_day=_PATIENTS.max())
        .join(last_deaths, on="region", how="left")
        .with_columns(declared=pl.col("region").replace_strict(declared, default=None, return_dtype=pl.Date))
    )
    closes = (_LAST_DEATH > _LAST_SEEN) | (pl.col("declared") == _LAST_SEEN)
    usual_days = _usual_days(store, ends, last_days)
    ends = ends.select("region", "last_seen", closes_on=pl.when(closes).then("last_seen"))
    return ends.join(usual_days, on="region", how="left")


def _usual_days(store: Store, ends: pl.DataFrame, last_days: str) -> pl.DataFrame:
    """A few later contacts, as from second tumours, do not show that everybody was followed further."""
    on_usual_day = pl.col("on_usual_day")
    candidates = ends.filter(_USUAL_DAY < _LAST_SEEN, _USUAL_DAY < _LAST_DEATH, on_usual_day > 1)
    if candidates.is_empty():
        return candidates.select("region", "usual_day")
    with store.seeing(usual_days=candidates.select("region", "usual_day")):
        around = store.frame("beyond_usual_day", days=last_days, today=date.today())
    most_end_on_it = (pl.col("living_beyond") <= _STRAY * on_usual_day) & (pl.col("living_before") < on_usual_day)
    is_end = (pl.col("declared") == _USUAL_DAY) | most_end_on_it
    return (
        candidates.join(around, on="region").filter(is_end, pl.col("deaths_beyond") > 0).select("region", "usual_day")
    )
