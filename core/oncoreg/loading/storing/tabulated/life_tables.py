"""What is peculiar to a life table: chances in place of hazards, and periods that overlap."""

import polars as pl

from oncoreg.errors import mistake
from oncoreg.loading.layout.input_file import InputFile
from oncoreg.loading.storing.rejected_rows import set_aside
from oncoreg.loading.storing.tabulated.places import Places
from oncoreg.loading.storing.tabulated.repeats import refuse_repeats
from oncoreg.messages import Note, detail, message
from oncoreg.statistics.age_groups import AGES
from oncoreg.store import Store
from oncoreg.vocabulary import rejections
from oncoreg.vocabulary.spans import OLDEST, Ages

_CERTAIN_DEATH = 11  # a hazard that leaves one in 60,000 alive
# No people have ever had such a hazard in a tenth of their ages before old age.
_OLD_AGE = 70
_IMPOSSIBLE_HAZARD = 0.5
_FEWEST_ROWS_TO_JUDGE = 10


def complete(
    store: Store, rows: pl.DataFrame, file: InputFile, places: Places, notes: list[Note], *, had_bare_ages: bool
) -> pl.DataFrame:
    if had_bare_ages:
        rows = _with_last_single_year_closed(rows)
    if "hazard" not in file.layout:
        rows = _from_chances(store, rows, file.mapping.chance_over, places)
    _check(rows, places)
    periods = rows.select("year", "year_to").unique().sort("year")
    if not (periods["year"] <= periods["year_to"].shift()).any():
        return rows
    notes.append(detail("periods-taken-at-middle", "The periods overlap, so each was taken for its middle year."))
    middle = (pl.col("year") + pl.col("year_to")) // 2
    rows = rows.with_columns(year=middle, year_to=middle)
    remedy = message("Their periods have the same middle. Keep one.")
    refuse_repeats(rows, ["region", "sex", "year", "covariates", *AGES], places, remedy)
    return rows


def _with_last_single_year_closed(rows: pl.DataFrame) -> pl.DataFrame:
    """Among single years, the last says nothing of older ages. An abridged table has the age 0 by itself too."""
    if not ((rows["age_to"] == rows["age_from"]) & (rows["age_from"] > 1)).any():
        return rows
    return rows.with_columns(age_to=pl.col("age_to").replace(OLDEST, None).fill_null(pl.col("age_from")))


def _from_chances(store: Store, rows: pl.DataFrame, chance_over: str | None, places: Places) -> pl.DataFrame:
    """The hazards so far take every chance as that of one year."""
    width = pl.col("age_to") - pl.col("age_from") + 1
    is_open = pl.col("age_to") == OLDEST
    of_groups = rows.filter(width > 1, ~is_open)
    if chance_over is None and of_groups.height:
        raise mistake(
            "ambiguous-chance",
            "the chance at ages {ages} may be for one year (--chance-over year), or for the whole group as in an "
            "abridged table (--chance-over group). Say which.",
            ages=Ages(*of_groups.select(AGES).row(0)),
        ).at(places.of_first(of_groups))
    is_certain = pl.col("hazard") > _CERTAIN_DEATH
    if chance_over != "group":
        return set_aside(store, rows, is_certain, "hazard", rejections.CERTAIN_DEATH)
    # Everybody in the last group dies in the end, which says nothing of how soon.
    rows = set_aside(store, rows, is_certain | is_open, "hazard", rejections.CERTAIN_DEATH)
    return rows.with_columns(pl.col("hazard") / width)


def _check(rows: pl.DataFrame, places: Places) -> None:
    of_unknown_age = rows.filter(pl.col("age_from").is_null())
    if of_unknown_age.height:
        raise mistake("row-of-unknown-age", "a life table has no row for unknown ages. Remove it.").at(
            places.of_first(of_unknown_age)
        )
    young = rows.filter(pl.col("age_to") < _OLD_AGE)
    if (
        young.height >= _FEWEST_ROWS_TO_JUDGE
        and young.select(pl.col("hazard").quantile(0.9)).item() > _IMPOSSIBLE_HAZARD
    ):
        raise mistake(
            "hazards-too-high",
            "{place} and on: at these rates nobody would reach old age. If they are per 1,000, give --per 1000. If "
            "they are chances of surviving, give --map px=COLUMN; of dying, --map qx=COLUMN.",
            place=places.of_first(young),
        )
