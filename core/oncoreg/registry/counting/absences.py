"""Where data are covered and still cannot give a count: a field is not recorded, or ICD-9 has no code for a site."""

from collections.abc import Sequence

import polars as pl

from oncoreg.registry.counting.covered_units import PLACE
from oncoreg.registry.counting.selected import Selected
from oncoreg.registry.dimensions.sites import Site, under_sites
from oncoreg.registry.query import Query
from oncoreg.vocabulary.icd9 import can_express

ICD9 = ""  # in the place of a covariate's name, where it is the site that is absent
_CHANCE = 0.001  # below which a run of events without a value is no accident
_SCORE = 4  # standard errors by which the values must fall short, to be called seldom recorded
_EVENTS, _KNOWN, _IN_FILE = pl.col("events"), pl.col("known"), pl.col("in_file")


def absences(selected: Selected, query: Query) -> dict[str, pl.DataFrame]:
    """For each covariate in use, and for `ICD9`, the places that cannot give a count, if there are any."""
    source, sites = selected.source, selected.sites
    covariates = [name for name in query.covariates_in_use if not source.covariates.is_derived(name)]
    if selected.by_tumour and all(site.codes is None for site in sites):
        covariates.append("morphology")
    absent = {}
    if source.icd9_years.height:
        absent[ICD9] = _without_icd9_code(source.icd9_years, sites)
    for name in covariates:
        recording = source.recording(name, by_tumour=selected.by_tumour)
        absent[name] = _unrecorded(recording, sites, covered=selected.units.select(PLACE).unique())
    return {name: places for name, places in absent.items() if places.height}


def recording_by_site(recording: pl.DataFrame, sites: Sequence[Site]) -> pl.DataFrame:
    """From the stored sites of `Source.recording` to those of an analysis."""
    return under_sites(recording, sites).group_by(PLACE).agg(_EVENTS.sum(), _KNOWN.sum(), _IN_FILE.any())


def seldom_recorded(recording: pl.DataFrame, sites: Sequence[Site]) -> pl.DataFrame:
    """The places that have a value for under half as many of their events as is usual, by more than chance."""
    rows = recording_by_site(recording, sites).filter(_KNOWN > 0)
    expected = _EVENTS * (_KNOWN.sum() / _EVENTS.sum()).over("site")
    return rows.filter(expected > 2 * _KNOWN, expected - _KNOWN > _SCORE * expected.sqrt()).select(PLACE)


def _unrecorded(recording: pl.DataFrame, sites: Sequence[Site], covered: pl.DataFrame) -> pl.DataFrame:
    """The places of `covered` that do not record a covariate: for any site, or for their own."""
    as_one_site = pl.lit(0, pl.Int32).alias("site")
    of_all_sites = recording.group_by("region", "year").agg(_EVENTS.sum(), _KNOWN.sum(), _IN_FILE.any())
    region_years = covered.select("region", "year", as_one_site).unique()
    for_any_site = _runs_without_values(of_all_sites.with_columns(as_one_site), region_years).drop("site")
    for_one_site = _runs_without_values(recording_by_site(recording, sites), covered)
    return pl.concat([covered.join(for_any_site, on=["region", "year"]).select(PLACE), for_one_site]).unique()


def _runs_without_values(recording: pl.DataFrame, covered: pl.DataFrame) -> pl.DataFrame:
    """Runs of years without a value, whose files have none or whose events are too many for chance."""
    rows = covered.join(recording, on=PLACE, how="left").with_columns(pl.col("events", "known").fill_null(0))
    has_values = _KNOWN > 0
    # The share that is unknown where there are values, by Laplace's rule of succession, so that it is never 0.
    unknown = ((_EVENTS - _KNOWN) * has_values).sum()
    events = (_EVENTS * has_values).sum()
    rows = rows.sort(PLACE).with_columns(
        run=has_values.rle_id().over("site", "region"), share_unknown=((unknown + 1) / (events + 2)).over("site")
    )
    run = ["site", "region", "run"]
    events_in_run = _EVENTS.sum().over(run)
    is_too_many = pl.col("share_unknown") ** events_in_run < _CHANCE
    is_not_in_files = (events_in_run > 0) & ~_IN_FILE.any().over(run)
    return rows.filter(~has_values, is_too_many | is_not_in_files).select(PLACE)


def _without_icd9_code(icd9_years: pl.DataFrame, sites: Sequence[Site]) -> pl.DataFrame:
    """The places that are coded in ICD-9, for the sites that it has no code for."""
    places = []
    for (has_subcodes,), years in icd9_years.group_by("has_subcodes"):
        occurring = set(years["sites"].explode().drop_nulls())
        lacking = [
            index
            for index, site in enumerate(sites)
            if site.codes and not site.members & occurring and not can_express(site.codes, has_subcodes)
        ]
        numbers = pl.DataFrame({"site": lacking}, schema={"site": pl.Int32})
        places.append(numbers.join(years.select("region", "year"), how="cross"))
    return pl.concat(places)
