"""Complete strata, as methods get them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from oncoreg.messages import Note, caution, reason, row_notes
from oncoreg.messages.row_cells import as_english
from oncoreg.registry.dimensions.regions import unknown_among
from oncoreg.registry.dimensions.sites import Site, ranked
from oncoreg.statistics.age_groups import AGES
from oncoreg.statistics.standardisation import Interval, standardise
from oncoreg.vocabulary.scope import Scope
from oncoreg.vocabulary.spans import OLDEST, span_label

_COUNT, _PERSON_YEARS, _WEIGHT = pl.col("count"), pl.col("person_years"), pl.col("weight")
# Which column a chart would rather have along its axis than over its panels. The lowest wins.
_AXIS_PREFERENCE = {"site": 0, "region": 1, "year": 3, "sex": 4}
_PREFERENCE_OF_OTHERS = 2


def with_english_notes(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `note`, which is the English of `data_notes`."""
    return rows.with_columns(note=as_english(rows["data_notes"]))


def join_strata(rows: pl.DataFrame, other: pl.DataFrame, on: Sequence[str]) -> pl.DataFrame:
    """A left join that also works on no columns, and between years written as numbers and as periods."""
    # The constant gives a key even where there is no column.
    key = pl.struct(pl.lit(0), *(pl.col(name).cast(pl.String) for name in on)).alias("__key")
    other = other.with_columns(key).drop(on)
    return rows.with_columns(key).join(other, on="__key", how="left", maintain_order="left").drop("__key")


@dataclass(frozen=True)
class Strata:
    """Every stratum that the data cover, those without events too.

    `rows` has one row for each, in the order of a table: `stratum` (its number), the `by` columns, `count`,
    `person_years`, `scale`, `first_year`, `last_year`, `region_years`, the stored `regions`, the `whole_years` in
    which all of those are covered, `population_sex` (whose person-years they are), how many of the count are from
    places where a covariate of `by` is `unrecorded`, and its notes. Those are data in `data_notes`, and English in
    `note`. The ones that hold for any figure of the stratum are in `data_cautions` too, for a method to pass on.

    `cells` splits them by age: `stratum`, `age_from`, `age_to` (`OLDEST` if open), `count`, `person_years`,
    the standard's `weight`, and `scale`, which raises a rate for the events of unknown age.
    What is not known is empty, and the stratum's note says why.
    """

    by: list[str]
    rows: pl.DataFrame
    cells: pl.DataFrame
    totals: dict[str, list[str]]  # for a `by` column, its values that are totals of others
    sites: list[Site]
    regions: list[str]  # those that have data, and their years
    years: list[int]
    standard: str  # its title
    scope: Scope  # what was selected, without the standard
    notes: list[Note]

    @property
    def unknown_regions(self) -> list[str]:
        """Those of `regions` that hold the events whose region is not known. They are in no row's `regions`."""
        return unknown_among(self.regions)

    @property
    def ranked_sites(self) -> list[str]:
        return [site.name for site in ranked(self.sites) if site.name not in self.totals.get("site", ())]

    def ranking(self, number: int) -> list[str]:
        """The ranked sites with the most events, from the first on, ties included."""
        sums = self.rows.filter(pl.col("site").is_in(self.ranked_sites)).group_by("site").agg(_COUNT.sum())
        leading = sums.filter(_COUNT.rank("min", descending=True) <= number, _COUNT > 0)
        return leading.sort(-_COUNT, "site")["site"].to_list()

    def leading_sites(self, number: int) -> list[str]:
        """Those of the ranking, and the totals. If there are no more sites than that, all."""
        names = [site.name for site in self.sites]
        return names if len(names) <= number else [*self.ranking(number), *self.totals["site"]]

    @property
    def varying(self) -> list[str]:
        """The `by` columns that have more than one value."""
        return [name for name in self.by if self.rows[name].n_unique() > 1]

    def leading_rows(self, top: int) -> pl.Expr:
        """A figure's `where`, for the `top` leading sites if there are several sites."""
        return pl.col("site").is_in(self.leading_sites(top)) if "site" in self.varying else pl.lit(True)

    def chart_parts(self, top: int) -> dict[str, Any]:
        """`labels`, `panels` and `where` for bars or a forest of `rows`, with at most the `top` leading sites."""
        varying = self.varying or self.by[:1]
        label = min(varying, key=lambda name: _AXIS_PREFERENCE.get(name, _PREFERENCE_OF_OTHERS))
        where = pl.col("site").is_in(self.leading_sites(top)) if "site" in varying else None
        return {"labels": [label], "panels": [name for name in varying if name != label], "where": where}

    def standardised(self, confidence: float = 0.95, interval: Interval = "gamma") -> pl.DataFrame:
        """`rows` with `asr`, `asr_se`, `asr_lower` and `asr_upper`, and notes on the rates that are empty."""
        if {"year", "sex"} & set(self.cells.columns):
            raise ValueError("Cells that are split cannot be standardised as one: use standardise()")
        rates = standardise(self.cells, ["stratum"], confidence, interval)
        rows = self.rows.join(rates, on="stratum", how="left")
        rows = rows.join(_notes_on_standardising(self.cells), on="stratum", how="left")
        # A row without person-years has a note on that already.
        rows = rows.with_columns(data_notes=row_notes("data_notes", pl.when(_PERSON_YEARS > 0).then("__note")))
        return with_english_notes(rows.drop("__note").sort("stratum"))


def _notes_on_standardising(cells: pl.DataFrame) -> pl.DataFrame:
    """For each stratum that has a faulty cell, a `__note` on the youngest."""
    has_all_ages = (pl.col("age_from") == 0) & (pl.col("age_to") == OLDEST)
    has_nobody = _PERSON_YEARS == 0
    faults = [
        (has_all_ages, reason("no-ages", "The data have no ages to standardise by")),
        (_WEIGHT.is_null(), reason("no-standard-weight", "The standard has no weight for ages {ages}")),
        (has_nobody & (_COUNT > 0), reason("events-without-people", "Events but no population at ages {ages}")),
        (pl.col("scale").is_null(), reason("all-ages-unknown", "All the ages are unknown")),
        (has_nobody & (_WEIGHT > 0), caution("empty-age-group", "Nobody aged {ages}, whose rate counts as zero")),
    ]
    faulty = cells.filter(pl.any_horizontal(test for test, _ in faults)).unique("stratum", keep="first")
    notes = [
        pl.when(test).then(row_notes(note.about("asr", "asr_se"), ages=span_label(*AGES))) for test, note in faults
    ]
    return faulty.select("stratum", pl.coalesce(notes).alias("__note"))
