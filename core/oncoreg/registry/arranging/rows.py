"""A stratum's count and person-years over its cells, and the notes on what is empty or doubtful."""

import polars as pl

from oncoreg.messages import caution, detail, reason, row_notes
from oncoreg.registry.arranging.age_cells import AgeCells
from oncoreg.registry.counting.tally import Tally
from oncoreg.registry.query import Arrangement
from oncoreg.statistics.age_groups import AGES
from oncoreg.vocabulary.spans import ALL_AGES, Ages, span_label

_FROM, _TO, _COUNT, _PERSON_YEARS = pl.col("age_from"), pl.col("age_to"), pl.col("count"), pl.col("person_years")
_VERY_OLD = 90  # from this age on, people can die at a rate above 1
HAS_MORE_EVENTS_THAN_PEOPLE = (_COUNT > _PERSON_YEARS) & (_PERSON_YEARS > 0) & (_FROM < _VERY_OLD)


def rows_of(at_ages: AgeCells, tally: Tally, arrangement: Arrangement) -> pl.DataFrame:
    """The strata, with `count`, `person_years`, `unrecorded` and `data_notes`."""
    ages = arrangement.ages or ALL_AGES
    ages_of_people = tally.population.everybody.ages
    rows = at_ages.strata.join(_sums(at_ages.counted, ages), on="stratum")
    if tally.query.needs_population:
        note = caution(
            "more-events-than-people", "More events than people at some ages: the population may be in thousands"
        )
        rows = rows.with_columns(
            data_cautions=row_notes("data_cautions", pl.when("has_too_many").then(row_notes(note)))
        )

    ages_needed = Ages(max(ages.first, ages_of_people.first), min(ages.last, ages_of_people.last))
    if ages_needed not in tally.selected.source.ages:
        note = reason(
            "ages-not-estimated",
            "The estimates are for ages {ages} only: choose those with --ages",
            ages=tally.selected.source.ages,
        )
        empty = pl.lit(None, pl.Float64)
        return rows.with_columns(count=empty, person_years=empty, data_notes=row_notes(note))

    has_count = pl.col("split_group").is_null() & ~pl.col("is_absent")
    return rows.with_columns(
        data_notes=_notes(ages, ages_of_people),
        count=pl.when(has_count).then(_COUNT),
        person_years=pl.when(has_count, "has_known_ages").then(_PERSON_YEARS.fill_nan(None)),
    )


def _sums(cells: pl.DataFrame, ages: Ages) -> pl.DataFrame:
    """With the labels of the first `split_group`, which the ages cut, and the first `group_without_people`."""

    def first_group(test: pl.Expr, name: str) -> pl.DataFrame:
        first = cells.filter(test).sort("age_from").unique("stratum", keep="first")
        return first.select("stratum", span_label(*AGES).alias(name))

    return (
        cells.with_columns(has_too_many=HAS_MORE_EVENTS_THAN_PEOPLE)
        .group_by("stratum")
        .agg(
            pl.col("count", "person_years", "unrecorded").sum(),
            pl.col("has_too_many").any(),
            has_known_ages=_FROM.count() > 0,
        )
        .join(first_group((ages.first > _FROM) | (ages.last < _TO), "split_group"), on="stratum", how="left")
        .join(first_group(_PERSON_YEARS.is_nan(), "group_without_people"), on="stratum", how="left")
    )


def _notes(ages: Ages, ages_of_people: Ages) -> pl.Expr:
    """The reasons come first, then what the row covers, and then the cautions."""
    split_group = reason("ages-split-a-group", "Ages {ages} cannot be had from the data's age group {group}", ages=ages)
    no_people = reason("no-population", "No population at ages {ages}")
    nobody = reason("nobody-at-risk", "Nobody at risk")
    narrowed = caution("covers-some-ages", "Ages {ages} only, as in the population", ages=ages_of_people)
    if ages == ALL_AGES:
        unknown_ages = detail("unknown-ages", "Events of unknown age are in the count")
    else:
        unknown_ages = detail("unknown-ages", "Events of unknown age are left out of the count")
    return row_notes(
        row_notes(split_group, group="split_group"),
        pl.coalesce("no_population", row_notes(no_people, ages="group_without_people")),
        pl.when(_PERSON_YEARS == 0, "has_known_ages").then(row_notes(nobody)),
        "coverage_notes",
        "data_cautions",
        pl.when("has_unknown_ages").then(row_notes(unknown_ages)),
        pl.when("is_narrowed").then(row_notes(narrowed)),
    )
