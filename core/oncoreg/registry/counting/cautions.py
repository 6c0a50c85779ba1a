"""What may make a stratum's count mislead, whatever the population. Each function gives frames of notes."""

from collections.abc import Iterator

import polars as pl

from oncoreg.messages import Note, caution, reason, term
from oncoreg.messages.row_cells import as_english
from oncoreg.registry.counting.absences import ICD9, recording_by_site, seldom_recorded
from oncoreg.registry.counting.covered_units import PLACE
from oncoreg.registry.counting.selected import Selected
from oncoreg.registry.counting.stratum_notes import distinct_by_stratum, note_for_all, note_for_each, years_in_regions
from oncoreg.registry.dimensions.regions import in_known_regions, unknown_among
from oncoreg.registry.dimensions.sites import under_sites
from oncoreg.registry.query import Query
from oncoreg.registry.stored.source import Source
from oncoreg.vocabulary.spans import runs

NOTABLE_SHARE = 0.02  # of a stratum's events: if fewer are misplaced, that is not worth a caution
_EVENTS = pl.col("events")


def cautions_on_events(units: pl.DataFrame, selected: Selected, query: Query) -> Iterator[pl.DataFrame]:
    yield from _on_part_years(units, selected.source)
    yield from _on_change_of_revision(units, selected.source)
    if query.split == {"year"}:  # a series, from which a trend will be read
        yield from _on_uneven_coverage(units)
    yield from _on_estimates(units, selected)
    yield from _on_unknown_regions(units, selected)
    for covariate in query.covariates_in_use:
        yield from _on_covariate(units, selected, covariate)


def cautions_on_absences(
    units: pl.DataFrame, absent: dict[str, pl.DataFrame], needed: list[str]
) -> Iterator[pl.DataFrame]:
    """`units` are all of the strata's, those in `absent` places too. Those that lack a `needed` value are left out."""
    for covariate, places in absent.items():
        yield from _on_absence(units, places, covariate, is_left_out=covariate in needed)


def _on_absence(
    units: pl.DataFrame, places: pl.DataFrame, covariate: str, *, is_left_out: bool
) -> Iterator[pl.DataFrame]:
    has_several_regions = units["region"].n_unique() > 1

    def partly(years: list[int], regions: list[str]) -> Note:
        if covariate == ICD9:
            note = caution("partly-without-icd9-code", "Leaves out {years}, since ICD-9 has no code for this site")
        elif is_left_out:
            note = caution(
                "partly-recorded", "Leaves out {years}, where {covariate} is not recorded", covariate=term(covariate)
            )
        else:
            note = caution(
                "partly-recorded", "Includes {years}, where {covariate} is not recorded", covariate=term(covariate)
            )
        return note.filled(years=years_in_regions(years, regions if has_several_regions else []))

    lacking = units.join(places, on=PLACE, how="semi")
    having = units.join(places, on=PLACE, how="anti")
    lacking_wholly = lacking.join(having, on="main_stratum", how="anti")
    lacking_partly = lacking.join(having, on="main_stratum", how="semi")
    if covariate == ICD9:
        wholly = reason("no-icd9-code", "ICD-9 has no code for this site")
    else:
        wholly = reason("not-recorded", "No {covariate} is recorded", covariate=term(covariate))
    yield note_for_all(lacking_wholly, wholly)
    yield note_for_each(distinct_by_stratum(lacking_partly, "year", "region"), ["year", "region"], partly)


def _on_part_years(units: pl.DataFrame, source: Source) -> Iterator[pl.DataFrame]:
    def note_of(years: list[int]) -> Note:
        return caution("part-year", "The cases cover only part of {years}", years=runs(years))

    if source.part_years.height:
        in_part = units.join(source.part_years, on=["region", "year"])
        yield note_for_each(distinct_by_stratum(in_part, "year"), ["year"], note_of)


def _on_change_of_revision(units: pl.DataFrame, source: Source) -> Iterator[pl.DataFrame]:
    icd9_years = source.icd9_years
    if icd9_years.height and icd9_years.height < source.coverage.n_unique(["region", "year"]):
        note = caution(
            "change-of-icd",
            "Coded in ICD-9 up to {year}: the change of revision can look like a trend",
            year=icd9_years["year"].max(),
        )
        yield note_for_all(units.join(icd9_years, on=["region", "year"], how="semi"), note)


def _on_uneven_coverage(units: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if units["region"].n_unique() > 1:
        region_years = in_known_regions(units).select("main_stratum", "region", "year").unique()
        is_uneven = pl.len() < pl.col("region").n_unique() * pl.col("year").n_unique()
        note = caution("uneven-coverage", "Not every region is covered in every year, which can look like a trend")
        yield note_for_all(region_years.filter(is_uneven.over("main_stratum")), note)


def _on_estimates(units: pl.DataFrame, selected: Selected) -> Iterator[pl.DataFrame]:
    """That they are estimates, and whatever their own analysis said of them."""
    estimates = selected.source.estimates
    if estimates is None:
        return
    yield note_for_all(
        units, caution("estimated-counts", "The counts are estimates, and the limits leave out their error")
    )
    cells = units.join(under_sites(estimates.notes, selected.sites), on=[*PLACE, "sex"])
    cells = cells.select("main_stratum", "row_notes").unique()
    single_notes = cells.with_columns(pl.col("row_notes").str.split("\n")).explode("row_notes").unique()
    yield single_notes.sort(as_english(single_notes["row_notes"]), "row_notes")


def _on_unknown_regions(units: pl.DataFrame, selected: Selected) -> Iterator[pl.DataFrame]:
    """A stratum without the events of unknown region lacks its share of them."""
    source = selected.source
    unknown = unknown_among(source.coverage["region"].unique())
    if source.is_estimated or not unknown:
        return
    is_unknown = pl.col("region").is_in(unknown)
    events = recording_by_site(source.recording(None, by_tumour=selected.by_tumour), selected.sites)
    events = events.group_by("site", "year").agg(_EVENTS.sum(), unknown=(_EVENTS * is_unknown).sum())
    without_them = units.filter(~is_unknown.any().over("main_stratum")).select("main_stratum", "site", "year").unique()
    are_many = (pl.col("unknown").sum() > NOTABLE_SHARE * _EVENTS.sum()).over("main_stratum")
    note = caution("without-unknown-region", "Leaves out those of unknown region")
    yield note_for_all(without_them.join(events, on=["site", "year"]).filter(are_many), note)


def _on_covariate(units: pl.DataFrame, selected: Selected, covariate: str) -> Iterator[pl.DataFrame]:
    source = selected.source
    if source.covariates.is_derived(covariate):
        for note in source.covariates.cautions_on_derived(covariate):
            yield note_for_all(units, note)
    else:
        seldom = seldom_recorded(source.recording(covariate, by_tumour=selected.by_tumour), selected.sites)
        note = caution(
            "seldom-recorded",
            "Some regions or years record {covariate} far less often than the others",
            covariate=term(covariate),
        )
        yield note_for_all(units.join(seldom, on=PLACE, how="semi"), note)
