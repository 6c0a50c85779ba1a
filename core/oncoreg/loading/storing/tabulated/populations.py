"""What is peculiar to a population: its open age group, and its empty values, which are NaN."""

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.storing.rejected_rows import set_aside
from oncoreg.loading.storing.tabulated.age_bounds import open_last_group
from oncoreg.loading.storing.tabulated.places import Places
from oncoreg.messages import Note, caution, listed, plural
from oncoreg.store import Store
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.spans import OLDEST


def complete(
    store: Store, rows: pl.DataFrame, series: list[str], places: Places, notes: list[Note], *, had_bare_ages: bool
) -> pl.DataFrame:
    rows = open_last_group(rows, had_bare_ages=had_bare_ages)
    has_groups = "covariates" in series
    is_empty = pl.col("population").is_nan()
    if has_groups:  # beside other groups an empty value stays, so that their sum is missing too
        is_empty = is_empty.all().over(*(name for name in series if name != "covariates"), "age_from")
    rows = set_aside(store, rows, is_empty, "population", rejections.MISSING_FIGURE)
    if has_groups:
        notes += _notes_on_absent_rows(rows)
    _refuse_periods_on_1_january(rows, places)
    notes += _notes_on_ages(rows)
    return rows


def _notes_on_absent_rows(rows: pl.DataFrame) -> list[Note]:
    """Offices leave out the rows of a group that has nobody of an age, but so does a slip."""
    stratum = ["region", "sex", "year", "january"]
    years_of_age = (pl.col("age_to") - pl.col("age_from") + 1).sum()
    groups = rows.unique([*stratum, "covariates", "age_from"]).group_by(*stratum, "covariates").agg(ages=years_of_age)
    with_fewer_ages = groups.filter(pl.col("ages") < pl.col("ages").max().over(stratum))
    names = with_fewer_ages["covariates"].map.values().list.join(" and ").drop_nulls().unique().sort()
    if names.is_empty():
        return []
    return [
        caution(
            "group-lacks-ages",
            "Some ages have no row for {groups}, which counts as nobody. If they are not known, add empty ones.",
            groups=listed(names, 4),
        )
    ]


def _refuse_periods_on_1_january(rows: pl.DataFrame, places: Places) -> None:
    periods = rows.filter("january", pl.col("year") != pl.col("year_to"))
    if periods.height:
        raise mistake("period-on-1-january", "a count on 1 January has one year, not a period. Drop --january.").at(
            places.of_first(periods)
        )


def _notes_on_ages(rows: pl.DataFrame) -> list[Note]:
    notes = []
    if of_unknown_age := rows.filter(pl.col("age_from").is_null())["population"].sum():
        text = plural(
            "{n:,.0f} person-year of unknown age will be in no denominator.",
            "{n:,.0f} person-years of unknown age will be in no denominator.",
            n=of_unknown_age,
        )
        notes.append(caution("population-of-unknown-age", text))
    oldest = rows["age_to"].max()
    if oldest not in (None, OLDEST):
        notes.append(
            caution(
                "population-ends-early",
                "The population ends at age {age}: there will be no rates above it.",
                age=oldest,
            )
        )
    return notes
