"""Which stored regions make up each region of an analysis."""

from collections.abc import Iterable, Sequence

import polars as pl

from oncoreg.errors import OncoregError, mistake, suggestion
from oncoreg.messages import message
from oncoreg.registry.dimensions.names import find_named
from oncoreg.vocabulary.words import TOTAL_WORDS, folded, is_unknown

ALL_REGIONS = message("All regions")


class Regions:
    """The regions that have data, and those around them. One named Total or the like holds all the others."""

    def __init__(self, covered: Iterable[str], parents: dict[str, str]) -> None:
        self.covered = sorted(set(covered), key=lambda name: (folded(name), name))
        self._parents = parents
        totals = [name for name in self.covered if folded(name) in TOTAL_WORDS]
        self._ancestors: dict[str, list[str]] = {}
        for region in self.covered:
            outwards = [region]
            while outwards[-1] in parents:
                outwards.append(parents[outwards[-1]])
            self._ancestors[region] = outwards[1:] if region in totals else outwards[1:] + totals

    def named(self, texts: Sequence[str]) -> list[str]:
        """If none is named, all that are covered."""
        names = [*self.covered, *(name for ancestors in self._ancestors.values() for name in ancestors)]
        by_spelling = {folded(name): name for name in names}

        def find(text: str) -> str | None:
            return text if text in names else by_spelling.get(folded(text))

        def no_such(text: str) -> OncoregError:
            return mistake(
                "no-such-region",
                "There is no region '{name}' in these data. {suggestion}",
                name=text,
                suggestion=suggestion(text, names),
            )

        return find_named(texts, find, no_such) or self.covered

    def members(self, names: Sequence[str]) -> list[str]:
        """A region without data of its own stands for those inside it."""
        without_data = set(names) - set(self.covered)
        return [region for region in self.covered if region in names or without_data & set(self._ancestors[region])]

    def lacks_parts(self, name: str) -> bool:
        """Whether it has no data of its own, and some region inside it has none either."""
        inside = [region for region, parent in self._parents.items() if parent == name]
        return name not in self.covered and (not inside or any(map(self.lacks_parts, inside)))

    def outwards(self, region: str) -> list[str]:
        """The region, and those around it from the smallest on."""
        return [region, *self._ancestors[region]]

    def holds_others(self, name: str, others: Sequence[str]) -> bool:
        return any(name in self._ancestors.get(other, ()) for other in others)

    def nesting(self, regions: Sequence[str]) -> pl.DataFrame:
        """Each `region` of these that lies in an `outer` one of them."""
        pairs = [(region, outer) for region in regions for outer in self._ancestors[region] if outer in regions]
        return pl.DataFrame(pairs, schema={"region": pl.String, "outer": pl.String}, orient="row")


def regions_outside(covered: Iterable[str], others: Iterable[str], parents: dict[str, str]) -> list[str]:
    """Those of `others` that are none of the `covered`, and neither hold one nor lie in one."""
    covered = set(covered)
    regions = Regions([*covered, *others], parents)
    around = {outer for region in covered for outer in regions.outwards(region)}
    apart = [name for name in regions.covered if name not in around and not covered & set(regions.outwards(name))]
    return [name for name in apart if name and not is_unknown(name) and not regions.holds_others(name, apart)]


def unknown_among(regions: Iterable[str]) -> list[str]:
    """The names under which cases of unknown region stand."""
    return [name for name in regions if is_unknown(name)]


def in_known_regions(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(~pl.col("region").is_in(unknown_among(rows["region"].unique())))
