"""Which events each count takes in. Disclosure control finds the sums among a report's counts from this."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from oncoreg.registry.arranging.strata import Strata
from oncoreg.registry.counting.selected import Selected
from oncoreg.registry.counting.tally import Tally
from oncoreg.registry.dimensions.regions import Regions
from oncoreg.registry.dimensions.sites import Site
from oncoreg.registry.query import Arrangement, Query
from oncoreg.vocabulary.spans import ALL_AGES, Ages, Years, span_label

Members = frozenset[Hashable] | None
"""Single years, ages, codes or the like. None is all that there are."""


@dataclass(frozen=True)
class CountedEvents:
    source: str
    rows: pl.DataFrame  # as text, the labels of `labelled`; and `count`
    labelled: dict[str, dict[str, Members]]  # for each dimension that tells the rows apart, what each label holds
    selected: dict[str, Members]  # for each dimension, what was chosen of it
    totals: Mapping[str, list[str]]

    def parts(self, dimension: str) -> dict[str, Members]:
        """The labels that are no totals."""
        totals = self.totals.get(dimension, ())
        return {label: members for label, members in self.labelled[dimension].items() if label not in totals}


class HandedOut:
    """The strata that methods have been given."""

    def __init__(self) -> None:
        self._strata: dict[tuple[Query, Arrangement], tuple[Strata, Selected]] = {}

    def add(self, strata: Strata, tally: Tally, arrangement: Arrangement) -> None:
        self._strata[tally.query, arrangement] = strata, tally.selected

    def take(self) -> Callable[[], list[CountedEvents]]:
        """The events of all that was added since the last call. They are worked out only if they are needed."""
        taken, self._strata = self._strata, {}

        def counted_events() -> list[CountedEvents]:
            return [
                counted
                for (query, arrangement), (strata, selected) in taken.items()
                for counted in _counted_events(strata, selected, query, arrangement.ages)
            ]

        return counted_events


def _counted_events(strata: Strata, selected: Selected, query: Query, ages: Ages | None) -> Iterator[CountedEvents]:
    """Those of the rows, and of their years if the cells are split by year."""
    regions = _members_of_regions(selected)
    sites = {site.name: _members_of_site(site, selected) for site in selected.sites}
    chosen: dict[str, Members] = {
        "region": frozenset().union(*regions.values()),
        "sex": frozenset(query.sexes) if query.sexes and "both" not in query.sexes else None,
        "site": frozenset().union(*sites.values()),
        "year": frozenset(strata.years),
        "age": _members_of_ages(ages or ALL_AGES),
    }
    chosen |= {covariate: frozenset(map(str.strip, levels.split(","))) for covariate, levels in query.where}

    def members(dimension: str, label: str) -> Members:
        match dimension:
            case "region":
                return regions[label]
            case "site":
                return sites[label]
            case "year":
                return frozenset(Years.parse(label).each()).intersection(strata.years)
            case "age" if label != "unknown":
                return _members_of_ages(Ages.parse(label))
            case "sex" if label == "both":
                return None
            case _:
                return frozenset([label])

    def of_rows(rows: pl.DataFrame, by: list[str]) -> CountedEvents:
        rows = rows.select(pl.col(by).cast(pl.String), pl.col("count").cast(pl.Float64)).drop_nulls()
        labelled = {name: {label: members(name, label) for label in rows[name].unique().sort()} for name in by}
        return CountedEvents(query.source, rows, labelled, chosen, strata.totals)

    yield of_rows(strata.rows, strata.by)
    if "year" in strata.cells.columns and "count" in strata.cells.columns:
        by_year = [*(name for name in strata.by if name != "year"), "year"]
        yield of_rows(_yearly_counts(strata, by_year, ages), by_year)


def _yearly_counts(strata: Strata, by: list[str], ages: Ages | None) -> pl.DataFrame:
    """At all ages, the scale brings back the events of unknown age."""
    count = pl.col("count") if ages else pl.col("count") * pl.col("scale").fill_null(1)
    yearly = strata.cells.group_by("stratum", year=span_label("year", "year_to")).agg(count=count.sum().round(6))
    labels = strata.rows.select("stratum", *(name for name in by if name != "year"))
    return yearly.join(labels, on="stratum").unique(by).sort(by)


def _members_of_regions(selected: Selected) -> dict[str, frozenset[Hashable]]:
    """For each stratum by region, its stored regions and all that lie inside those."""
    covered = Regions(selected.source.coverage["region"], selected.regions.parents)
    nesting = covered.nesting(covered.covered)
    names = list(selected.regions.strata)
    members = {}
    for index, stored in selected.units.group_by("by_region").agg(pl.col("region").unique()).rows():
        inner = nesting.filter(pl.col("outer").is_in(stored))["region"]
        members[names[index]] = frozenset([*stored, *inner])
    return members


def _members_of_ages(ages: Ages) -> Members:
    return None if ages == ALL_AGES else frozenset(ages.each())


def _members_of_site(site: Site, selected: Selected) -> frozenset[Hashable]:
    """Sites as written overlap, so they go by their codes. One that codes do not define is a member itself."""
    if not selected.source.as_written:
        return site.members
    inside = [part for part in selected.catalogue.occurring if part.within(site)]
    defined = [part.codes.bits for part in (site, *inside) if part.codes and not part.codes.partial]
    single_codes = {place for bits in defined for place in range(bits.bit_length()) if bits >> place & 1}
    undefined = [part.name for part in inside if not part.codes or part.codes.partial]
    return frozenset([*single_codes, *undefined])
