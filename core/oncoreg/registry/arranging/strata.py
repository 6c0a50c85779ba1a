"""Complete strata, as methods get them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from oncoreg.messages import Note, caution, reason, row_notes
from oncoreg.messages.row_cells import as_english
from oncoreg.registry.dimensions.regions import unknown_among
from oncoreg.registry.dimensions.sites import Site, ranked
from oncoreg.statistics.standardisation import Interval, standardise
from oncoreg.vocabulary.scope import Scope
from oncoreg.vocabulary.spans import OLDEST, span_label

_AGES = ["age_from", "age_to"]
_FROM, _TO, _COUNT, _PEOPLE = pl.col("age_from"), pl.col("age_to"), pl.col("count"), pl.col("person_years")


def with_english_notes(rows: pl.DataFrame) -> pl.DataFrame:
    """Adds `note`, which is the English of `data_notes`."""
    return with_text_of_cautions(rows).with_columns(note=as_english(rows["data_notes"]))


def with_text_of_cautions(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(caution=as_english(rows["data_cautions"]))


def join_strata(rows: pl.DataFrame, other: pl.DataFrame, on: Sequence[str]) -> pl.DataFrame:
    """A left join that also works on no columns, and between years written as numbers and as periods."""
    key = pl.struct(pl.lit(0), *(pl.col(name).cast(pl.String) for name in on)).alias("__key")
    other = other.with_columns(key).drop(on)
    return rows.with_columns(key).join(other, on="__key", how="left", maintain_order="left").drop("__key")


@dataclass(frozen=True)
class Strata:
    """Every stratum that the data cover, those without events too.

    `rows` has one row for each, in the order of a table: `stratum` (its number), the `by` columns, `count`,
    `person_years`, `scale`, `first_year`, `last_year`, `region_years`, the stored `regions`, the `whole_years` in
    which all of those are covered, `population_sex` (whose person-years they are), how many of the count are from
    places where a covariate of `by` is `unrecorded`, and `note`. What the note says of figures that may mislead is
    in `caution` too, for a method that passes it on to other rows.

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
        label = min(varying, key=lambda name: {"site": 0, "region": 1, "year": 3, "sex": 4}.get(name, 2))
        where = pl.col("site").is_in(self.leading_sites(top)) if "site" in varying else None
        return {"labels": [label], "panels": [name for name in varying if name != label], "where": where}

    def standardised(self, confidence: float = 0.95, interval: Interval = "gamma") -> pl.DataFrame:
        """`rows` with `asr`, `asr_se`, `asr_lower` and `asr_upper`, and notes on the rates that are empty."""
        cells = self.cells
        if {"year", "sex"} & set(cells.columns):
            raise ValueError("Cells that are split cannot be standardised as one: use standardise()")
        rates = standardise(cells, ["stratum"], confidence, interval)
        no_ages = reason("no-ages", "The data have no ages to standardise by")
        no_weight = reason("no-standard-weight", "The standard has no weight for ages {ages}")
        no_people = reason("events-without-people", "Events but no population at ages {ages}")
        all_unknown = reason("all-ages-unknown", "All the ages are unknown")
        nobody = caution("empty-age-group", "Nobody aged {ages}, whose rate counts as zero")
        reasons = [
            ((_FROM == 0) & (_TO == OLDEST), no_ages),
            (pl.col("weight").is_null(), no_weight),
            ((_PEOPLE == 0) & (_COUNT > 0), no_people),
            (pl.col("scale").is_null(), all_unknown),
            ((_PEOPLE == 0) & (pl.col("weight") > 0), nobody),
        ]
        ages = span_label(*_AGES)
        first = pl.coalesce(
            pl.when(test).then(row_notes(note.about("asr", "asr_se"), ages=ages)) for test, note in reasons
        )
        why = cells.filter(pl.any_horizontal(test for test, _ in reasons)).unique("stratum", keep="first")
        why = why.select("stratum", why=first)
        rows = self.rows.join(rates, on="stratum", how="left").join(why, on="stratum", how="left")
        rows = rows.with_columns(data_notes=row_notes("data_notes", pl.when(_PEOPLE > 0).then("why")))
        return with_english_notes(rows.drop("why").sort("stratum"))
