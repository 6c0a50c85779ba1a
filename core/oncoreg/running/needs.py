"""Whether a store holds what an analysis needs, in its years and regions, and if not, why it is left out."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal

import polars as pl

from oncoreg.messages import Message, message
from oncoreg.running.choices import Choices
from oncoreg.store import Store
from oncoreg.vocabulary.spans import Years, each_year
from oncoreg.vocabulary.words import is_unknown

Need = Literal[
    "cases",
    "deaths",
    "population",
    "ages",
    "3-years",
    "10-years",
    "target-population",
    "follow-up",
    "life-table",
    "stage",
    "morphology",
    "children",
    "regions",
]
_REASONS: dict[Need, Message] = {
    "cases": message("No cases are loaded for this area and these years."),
    "deaths": message("No deaths are loaded for this area and these years."),
    "population": message("No population is loaded for this area and these years."),
    "ages": message("The data have no ages."),
    "3-years": message("The data cover fewer than three single years."),
    "10-years": message("The data cover fewer than ten single years."),
    "target-population": message("No population is loaded for the years to be estimated."),
    "follow-up": message("The data have no follow-up of single patients."),
    "life-table": message("No life table is loaded."),
    "stage": message("The cases have no stage."),
    "morphology": message("The cases have no morphology."),
    "children": message("The data have no children."),
    "regions": message("The data have only one region."),
}
_ONLY_DEAD_FOLLOWED = message("Most of the living have no date of exit, and no end of passive follow-up is declared.")
_FEWEST_YEARS = {"3-years": 3, "10-years": 10}
_YEAR, _REGION = pl.col("year"), pl.col("region")


class StoreContents:
    def __init__(self, store: Store, region_parents: Mapping[str, str]) -> None:
        self._store, self._parents = store, region_parents

    @cached_property
    def coverage(self) -> pl.DataFrame:
        """`kind`, `region`, `year` and `is_single`, for cases, deaths and the population."""
        rows = each_year(self._store.frame("all_coverage").filter(pl.col("kind") != "lifetable", name=""))
        return rows.select("kind", "region", "year", is_single=pl.col("period_from") == pl.col("period_to"))

    @property
    def regions(self) -> list[str]:
        """Those with cases or deaths."""
        regions = self.coverage.filter(pl.col("kind") != "population", _REGION != "")["region"].unique().sort()
        return [region for region in regions if not is_unknown(region)]

    def unmet_need(self, needs: Sequence[Need], choices: Choices, region: str | None = None) -> Message | None:
        """Why the first need that is not met is not."""
        for need in needs:
            if not self._meets(need, choices, region):
                return _REASONS[need]
        if "follow-up" in needs and not choices.lost_are_alive and self._follows_only_the_dead(choices, region):
            return _ONLY_DEAD_FOLLOWED
        return None

    def _follows_only_the_dead(self, choices: Choices, region: str | None) -> bool:
        """Whether in every region most of the living lack a date of exit."""
        followed = self._fields.filter(self._is_inside(region), _is_within(choices.years), "follow-up")
        sums = followed.group_by("region").agg(pl.col("living", "followed_living").sum())
        return bool((2 * sums["followed_living"] < sums["living"]).all())

    def _meets(self, need: Need, choices: Choices, region: str | None) -> bool:
        source = "deaths" if choices.source == "deaths" else "cases"
        is_chosen = self._is_inside(region) & _is_within(choices.years)
        events = self.coverage.filter(is_chosen, kind=source)
        # A region's population may be that of its parts, or its own.
        people = self.coverage.filter(self._is_inside(region) | (_REGION == ""), kind="population")
        match need:
            case "cases" | "deaths":
                return self.coverage.filter(is_chosen, kind=need).height > 0
            case "population":
                return events.join(people, on="year", how="semi").height > 0
            case "3-years" | "10-years":
                years = events.filter("is_single").join(people.filter("is_single"), on="year", how="semi")
                return years["year"].n_unique() >= _FEWEST_YEARS[need]
            case "target-population":
                is_later = (events["year"].max() or 0) < _YEAR
                return people.filter(_is_within(choices.target_years) if choices.target_years else is_later).height > 0
            case "life-table":
                return bool(self._store.column("names_in", table="lifetable"))
            case "regions":
                return len(set(events["region"]) & set(self.regions)) > 1
            case _:
                return bool(self._fields.filter(is_chosen, kind=source)[need].any())

    def _is_inside(self, region: str | None) -> pl.Expr:
        return pl.lit(True) if region is None else _REGION.is_in(self._with_parts(region))

    def _with_parts(self, region: str) -> list[str]:
        parts = [part for part, parent in self._parents.items() if parent == region]
        return [region, *(inner for part in parts for inner in self._with_parts(part))]

    @cached_property
    def _fields(self) -> pl.DataFrame:
        """By kind, region and year, a flag for each need that goes by the records' fields."""
        return self._store.frame("contents_at_a_glance")


def _is_within(years: Years | None) -> pl.Expr:
    return _YEAR.is_between(years.first, years.last) if years else pl.lit(True)
