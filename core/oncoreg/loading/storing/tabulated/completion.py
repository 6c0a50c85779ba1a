"""The steps that make the rows of a table ready for the store."""

from collections.abc import Sequence

import polars as pl

from oncoreg.loading.kinds import LIFE_TABLE, MAP, POPULATION, SITES, STANDARD, Kind
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.loading.storing.rejected_rows import set_aside
from oncoreg.loading.storing.tabulated import definitions, group_totals, life_tables, populations, repeats, totals
from oncoreg.loading.storing.tabulated.age_bounds import bound_complete_lists, bound_counts, has_bare_ages
from oncoreg.loading.storing.tabulated.places import Places
from oncoreg.messages import Note, caution, detail, joined, listed, message
from oncoreg.statistics.age_groups import AGES
from oncoreg.store import Store
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.spans import span_label

_BOOKKEEPING = ("load_id", "file_id", "row_id", "line", "replaced_by", "name", "levels")
_FIGURES = ("count", "population", "hazard", "weight", "forecast")
_SERIES = ("region", "sex", "site", "year", "year_to", "january")
_MOST_GROUPS_SHOWN = 8


def complete(store: Store, rows: pl.DataFrame, files: Sequence[InputFile], notes: list[Note]) -> pl.DataFrame:
    """The rows to keep. Those that are left out go to `rejected`."""
    kind = files[0].kind
    places = Places(files)
    if kind is SITES:  # a file of counts may give the labels, on each of its rows
        is_repeat = ~pl.struct(pl.exclude(_BOOKKEEPING)).is_first_distinct()
        rows = set_aside(store, rows, is_repeat, "site", rejections.SAME_AS_EARLIER_ROW)
        definitions.check_scheme(rows, places)
    if kind is MAP:
        repeats.refuse_repeats(rows, ["region"], places, message("Keep one of them."))
    if not kind.measure:
        return rows

    strata = [name for name in rows.columns if name not in (*_BOOKKEEPING, *_FIGURES, *AGES) and rows[name].count()]
    had_bare_ages = has_bare_ages(rows)
    if had_bare_ages:
        rows = bound_counts(rows) if kind.counts_events else bound_complete_lists(rows, strata)
    rows = _without_repeats(store, rows, strata, files, places)

    series = [name for name in strata if name in _SERIES]
    has_groups = "covariates" in strata
    if _can_be_added(kind):
        rows = group_totals.without_totals(store, rows, [*series, *AGES], kind.measure, files[0].place, notes)
        if kind.has_groups and has_groups:
            group_totals.refuse_unnamed_total(rows, [*series, *AGES], kind.measure, files[0].place)
    if has_groups and not kind.counts_events:  # each group may have ages and periods of its own
        series.append("covariates")
    if kind is not LIFE_TABLE:
        rows = totals.without_totals(store, rows, series, kind.measure, notes)

    repeats.refuse_overlapping_ages(rows, series, places)
    if kind is LIFE_TABLE:
        rows = life_tables.complete(store, rows, files[0], places, notes, had_bare_ages=had_bare_ages)
    if "year" in strata:
        repeats.refuse_overlapping_periods(rows, series, places)
    if kind is POPULATION:
        rows = populations.complete(store, rows, series, places, notes, had_bare_ages=had_bare_ages)
    if kind is STANDARD:
        notes += definitions.check_standard(rows, places)
    if had_bare_ages and rows.height:
        notes.append(_note_on_lower_bounds(rows, kind))
    return rows


def _can_be_added(kind: Kind) -> bool:
    return kind.counts_events or kind is POPULATION


def _without_repeats(
    store: Store, rows: pl.DataFrame, strata: list[str], files: Sequence[InputFile], places: Places
) -> pl.DataFrame:
    kind, add_repeats = files[0].kind, files[0].mapping.add_repeats
    if add_repeats and _can_be_added(kind):
        return rows
    if any(file.is_beside_counts for file in files):  # the row of each site has the population again
        is_repeat = ~pl.struct(*strata, *AGES, "population").is_first_distinct()
        rows = set_aside(store, rows, is_repeat, "population", rejections.SAME_AS_EARLIER_ROW)
        remedies = [message("Their populations differ. If their groups are areas, give --map region=COLUMN.")]
    else:
        remedies = [
            message(
                "Remove one, choose rows with --keep COLUMN=VALUE, or name the column that tells them apart with --map."
            )
        ]
        if kind.has_groups:
            remedies.append(message("If it holds groups of people, name it with --covariates."))
    if _can_be_added(kind):
        remedies.append(message("If they are parts of one stratum, add them up with --add-repeats."))
    repeats.refuse_repeats(rows, [*strata, *AGES], places, joined(remedies))
    return rows


def _note_on_lower_bounds(rows: pl.DataFrame, kind: Kind) -> Note:
    labels = rows.select(AGES).drop_nulls().unique().sort(AGES).select(span_label(*AGES)).to_series()
    groups = listed(labels)
    if len(labels) > _MOST_GROUPS_SHOWN:
        groups = joined([listed(labels[:3]), listed(labels[-3:])], " ... ")
    statement = message("Ages were read as lower bounds: {groups}.", groups=groups)
    if not kind.counts_events:
        return detail("ages-as-lower-bounds", statement)
    # Counts may leave out a group that has no events, so where their groups end is a guess.
    remedy = message("If that is wrong, say what each is, as in --code age:0=0-4.")
    return caution("age-groups-guessed", statement).with_advice(remedy)
