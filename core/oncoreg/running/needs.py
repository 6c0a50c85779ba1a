"""Whether a store holds what an analysis needs, in its years and regions, and if not, why it is left out."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal

import polars as pl

from oncoreg.registry.stored.definitions import Definitions
from oncoreg.store import Store
from oncoreg.vocabulary.options import Options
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
REASONS: dict[Need, str] = {
    "cases": "No cases are loaded for this area and these years.",
    "deaths": "No deaths are loaded for this area and these years.",
    "population": "No population is loaded for this area and these years.",
    "ages": "The data have no ages.",
    "3-years": "The data cover fewer than three single years.",
    "10-years": "The data cover fewer than ten single years.",
    "target-population": "No population is loaded for the years to be estimated.",
    "follow-up": "The data have no follow-up of single patients.",
    "life-table": "No life table is loaded.",
    "stage": "The cases have no stage.",
    "morphology": "The cases have no morphology.",
    "children": "The data have no children.",
    "regions": "The data have only one region.",
}
UNFOLLOWED = "Most of the living have no date of exit, and no end of passive follow-up is declared."
_YEAR, _REGION = pl.col("year"), pl.col("region")


class Holdings:
    def __init__(self, store: Store, definitions: Definitions) -> None:
        self._store, self._parents = store, definitions.parents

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

    def lack(self, needs: Sequence[Need], options: Options, region: str | None) -> str | None:
        """The reason for the first need that is not met."""
        if lack := next((REASONS[need] for need in needs if not self._has(need, options, region)), None):
            return lack
        return UNFOLLOWED if "follow-up" in needs and self._lacks_the_living(options, region) else None

    def _lacks_the_living(self, options: Options, region: str | None) -> bool:
        """Whether in every region the dead alone were followed."""
        chosen = self._inside(region) & _within(getattr(options, "years", None))
        sums = (
            self._contents.filter(chosen, "follow-up").group_by("region").agg(pl.col("living", "followed_living").sum())
        )
        return getattr(options, "lost", None) != "alive" and bool((2 * sums["followed_living"] < sums["living"]).all())

    def _has(self, need: Need, options: Options, region: str | None) -> bool:
        source = "deaths" if getattr(options, "source", "") == "deaths" else "cases"
        here = self._inside(region)
        chosen = here & _within(getattr(options, "years", None))
        events = self.coverage.filter(chosen, kind=source)
        # A region's population may be that of its parts, or its own.
        people = self.coverage.filter(here | (_REGION == ""), kind="population")
        match need:
            case "cases" | "deaths":
                return self.coverage.filter(chosen, kind=need).height > 0
            case "population":
                return events.join(people, on="year", how="semi").height > 0
            case "3-years" | "10-years":
                years = events.filter("is_single").join(people.filter("is_single"), on="year", how="semi")
                return years["year"].n_unique() >= int(need.partition("-")[0])
            case "target-population":
                target = getattr(options, "target_years", None)
                return people.filter(_within(target) if target else (events["year"].max() or 0) < _YEAR).height > 0
            case "life-table":
                return bool(self._store.column("names_in", table="lifetable"))
            case "regions":
                return len(set(events["region"]) & set(self.regions)) > 1
            case _:
                return bool(self._contents.filter(chosen, kind=source)[need].any())

    def _inside(self, region: str | None) -> pl.Expr:
        if region is None:
            return pl.lit(True)
        inside = [region]
        for outer in inside:
            inside += [own for own, parent in self._parents.items() if parent == outer]
        return _REGION.is_in(inside)

    @cached_property
    def _contents(self) -> pl.DataFrame:
        return self._store.frame("contents_at_a_glance")


def _within(years: Years | None) -> pl.Expr:
    return _YEAR.is_between(years.first, years.last) if years else pl.lit(True)
