"""Where data are covered and still cannot give a count: a field is not recorded, or ICD-9 has no code for a site."""

from collections.abc import Sequence

import polars as pl

from oncoreg.registry.counting.units import site_members
from oncoreg.registry.dimensions.sites import Site
from oncoreg.vocabulary.icd9 import can_express

_CHANCE = 0.001  # below which a run of events without a value is no accident
_EVENTS, _KNOWN = pl.col("events"), pl.col("known")
PLACE = ["site", "region", "year"]
SCHEMA = {"site": pl.Int32, "region": pl.String, "year": pl.Int32}


def by_site(recording: pl.DataFrame, sites: Sequence[Site]) -> pl.DataFrame:
    """From the query `recording` to the sites of an analysis."""
    rows = recording.rename({"site": "member"}).join(site_members(sites), on="member")
    return rows.group_by(PLACE).agg(_EVENTS.sum(), _KNOWN.sum(), pl.col("in_file").any())


def unrecorded(recording: pl.DataFrame, sites: Sequence[Site], covered: pl.DataFrame) -> pl.DataFrame:
    """The places of `covered` that do not record a covariate: for any site, or for their own."""
    whole = recording.group_by("region", "year").agg(_EVENTS.sum(), _KNOWN.sum(), pl.col("in_file").any())
    everywhere = covered.select("region", "year", site=pl.lit(0, pl.Int32)).unique()
    for_any = _without_values(whole.with_columns(site=pl.lit(0, pl.Int32)), everywhere).drop("site")
    for_own = _without_values(by_site(recording, sites), covered)
    return pl.concat([covered.join(for_any, on=["region", "year"]).select(PLACE), for_own]).unique()


def seldom_recorded(recording: pl.DataFrame, sites: Sequence[Site]) -> pl.DataFrame:
    """The places that have a value for under half as many of their events as is usual, by more than chance."""
    rows = by_site(recording, sites).filter(_KNOWN > 0)
    due = _EVENTS * (_KNOWN.sum() / _EVENTS.sum()).over("site")
    return rows.filter(due > 2 * _KNOWN, due - _KNOWN > 4 * due.sqrt()).select(PLACE)


def _without_values(counts: pl.DataFrame, covered: pl.DataFrame) -> pl.DataFrame:
    """Runs of years without a value, whose files have none or whose events are too many for chance."""
    rows = covered.join(counts, on=PLACE, how="left").with_columns(pl.col("events", "known").fill_null(0)).sort(PLACE)
    has_values = _KNOWN > 0
    unknown, events = (((_EVENTS - _KNOWN) * has_values).sum(), (_EVENTS * has_values).sum())
    rows = rows.with_columns(
        run=has_values.rle_id().over("site", "region"), share_unknown=((unknown + 1) / (events + 2)).over("site")
    )
    run = ["site", "region", "run"]
    in_run = _EVENTS.sum().over(run)
    is_absent = (pl.col("share_unknown") ** in_run < _CHANCE) | ((in_run > 0) & ~pl.col("in_file").any().over(run))
    return rows.filter(~has_values, is_absent).select(PLACE)


def inexpressible(icd9_years: pl.DataFrame, sites: Sequence[Site]) -> pl.DataFrame:
    """The places that are coded in ICD-9, for the sites that it has no code for."""
    parts = [pl.DataFrame(schema=SCHEMA)]
    for (has_subcodes,), years in icd9_years.group_by("has_subcodes"):
        occurring = set(years["sites"].explode().drop_nulls())
        lacking = [
            index
            for index, site in enumerate(sites)
            if site.codes and not site.members & occurring and not can_express(site.codes, has_subcodes)
        ]
        parts.append(
            pl.DataFrame({"site": lacking}, {"site": pl.Int32}).join(years.select("region", "year"), how="cross")
        )
    return pl.concat(parts)
