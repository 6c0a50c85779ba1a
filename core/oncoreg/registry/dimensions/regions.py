"""Which stored regions make up each region of an analysis."""

from collections.abc import Iterable, Sequence

import polars as pl

from oncoreg.messages import message
from oncoreg.registry.dimensions.names import resolve
from oncoreg.vocabulary.words import TOTAL_WORDS, folded, is_unknown

ALL_REGIONS = message("All regions")


class Regions:
    def __init__(self, covered: Iterable[str], parents: dict[str, str]) -> None:
        self.covered = sorted(set(covered), key=lambda name: (folded(name), name))
        totals = [name for name in self.covered if folded(name) in TOTAL_WORDS]
        self._parents = parents
        self._ancestors: dict[str, list[str]] = {}
        for region in self.covered:
            line = [region]
            while line[-1] in parents:
                line.append(parents[line[-1]])
            self._ancestors[region] = line[1:] + [total for total in totals if region not in totals]

    def named(self, texts: Sequence[str]) -> list[str]:
        names = [*self.covered, *(name for line in self._ancestors.values() for name in line)]
        by_spelling = {folded(name): name for name in names}
        found = resolve(texts, lambda text: text if text in names else by_spelling.get(folded(text)), "region", names)
        return found or self.covered

    def members(self, names: Sequence[str]) -> list[str]:
        """A region without data of its own stands for those inside it."""
        parents = set(names) - set(self.covered)
        return [region for region in self.covered if region in names or parents & set(self._ancestors[region])]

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
        pairs = [(region, outer) for region in regions for outer in self._ancestors[region] if outer in regions]
        return pl.DataFrame(pairs, schema={"region": pl.String, "outer": pl.String}, orient="row")


def regions_outside(covered: Iterable[str], others: Iterable[str], parents: dict[str, str]) -> list[str]:
    """Those of `others` that are none of the `covered`, and neither hold one nor lie in one."""
    covered = set(covered)
    known = Regions([*covered, *others], parents)
    around = {outer for region in covered for outer in known.outwards(region)}
    apart = [name for name in known.covered if name not in around and not covered & set(known.outwards(name))]
    return [name for name in apart if name and not is_unknown(name) and not known.holds_others(name, apart)]


def unknown_among(regions: Iterable[str]) -> list[str]:
    """The names under which cases of unknown region stand."""
    return [name for name in regions if is_unknown(name)]
