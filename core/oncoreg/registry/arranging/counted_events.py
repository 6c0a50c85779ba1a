"""Which events each count takes in. Disclosure control finds the sums among a report's counts from this."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from oncoreg.registry.arranging.strata import Strata
from oncoreg.registry.counting.selected import Scope
from oncoreg.registry.dimensions.regions import Regions
from oncoreg.registry.dimensions.sites import Site
from oncoreg.registry.options import CountOptions
from oncoreg.registry.stored.source import Source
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


def extents_of(
    strata: Strata, options: CountOptions, scope: Scope, source: Source, parents: dict[str, str]
) -> Iterator[CountedEvents]:
    """Those of the rows, and of their years if the cells are split by year."""
    known = Regions(source.coverage["region"], parents)
    nesting = known.nesting(known.covered)

    def with_inner(regions: pl.Series) -> Members:
        return frozenset([*regions, *nesting.filter(pl.col("outer").is_in(regions.implode()))["region"]])

    units = scope.units.select("by_region", "region").unique()
    regions = {scope.regions[index]: with_inner(own["region"]) for (index,), own in units.group_by("by_region")}
    sites = {site.name: _members(site, scope, source.as_written) for site in scope.sites}
    selected: dict[str, Members] = {
        "region": with_inner(units["region"]),
        "sex": frozenset(options.sex) if options.sex and "both" not in options.sex else None,
        "site": frozenset().union(*sites.values()),
        "year": frozenset(strata.years),
        "age": _ages(str(options.ages or ALL_AGES)),
    }
    selected |= {name: frozenset(map(str.strip, levels.split(","))) for name, levels in options.where.items()}

    def members(dimension: str, label: str) -> Members:
        if dimension in ("region", "site"):
            return regions[label] if dimension == "region" else sites[label]
        if dimension == "year":
            return frozenset(Years.parse(label).each()).intersection(strata.years)
        if dimension == "age":
            return _ages(label)
        return None if (dimension, label) == ("sex", "both") else frozenset([label])

    def described(rows: pl.DataFrame, by: list[str]) -> CountedEvents:
        rows = rows.select(pl.col(by).cast(pl.String), pl.col("count").cast(pl.Float64)).drop_nulls()
        labelled = {name: {label: members(name, label) for label in rows[name].unique().sort()} for name in by}
        return CountedEvents(options.source, rows, labelled, selected, strata.totals)

    yield described(strata.rows, strata.by)
    if "year" in strata.cells.columns and "count" in strata.cells.columns:
        by = [name for name in strata.by if name != "year"]
        count = pl.col("count") * (1 if options.ages else pl.col("scale").fill_null(1))
        yearly = strata.cells.group_by("stratum", year=span_label("year", "year_to")).agg(count=count.sum().round(6))
        yearly = yearly.join(strata.rows.select("stratum", *by), on="stratum").unique([*by, "year"])
        yield described(yearly.sort(*by, "year"), [*by, "year"])


def _ages(label: str) -> Members:
    if label == "unknown":
        return frozenset([label])
    return None if (ages := Ages.parse(label)) == ALL_AGES else frozenset(ages.each())


def _members(site: Site, scope: Scope, as_written: bool) -> frozenset[Hashable]:
    """Sites as written overlap, so they go by their codes. One that codes do not define is a member itself."""
    if not as_written:
        return site.members
    inside = [own for own in scope.catalogue.occurring if own.within(site)]
    defined = [own.codes.bits for own in (site, *inside) if own.codes and not own.codes.partial]
    slots = {slot for bits in defined for slot in range(bits.bit_length()) if bits >> slot & 1}
    return frozenset([*slots, *(own.name for own in inside if not own.codes or own.codes.partial)])
