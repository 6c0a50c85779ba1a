"""Standard populations."""

from collections.abc import Sequence
from dataclasses import dataclass

from oncoreg.messages import message
from oncoreg.vocabulary.spans import FIVE_YEAR_GROUPS, Ages, age_groups


@dataclass(frozen=True)
class Standard:
    title: str
    weights: dict[Ages, float]

    @property
    def lower_bounds(self) -> set[int]:
        """Its own groups, and five-year groups at ages that it leaves out."""
        edges = {edge for ages in self.weights for edge in (ages.first, ages.last + 1)}
        left_out = {age for age in FIVE_YEAR_GROUPS if not any(Ages(age, age) in a for a in self.weights)}
        return edges | left_out

    def weight(self, ages: Ages) -> float | None:
        """None if the ages cut through one of its groups, which is never split."""
        met = [group for group in self.weights if group.first <= ages.last and ages.first <= group.last]
        return sum(self.weights[group] for group in met) if all(group in ages for group in met) else None


def _standard(title: str, weights: str, lower_bounds: Sequence[int] = FIVE_YEAR_GROUPS) -> Standard:
    return Standard(title, dict(zip(age_groups(lower_bounds), map(float, weights.split()), strict=True)))


# Segi, Europe 1976, WHO and US: SEER's standard population files. Europe 2013: Eurostat. Nordic: NORDCAN.
BUILT_IN_STANDARDS = {
    "segi": _standard(
        message("World standard population (Segi 1960)"), "120 100 90 90 80 80 60 60 60 60 50 40 40 30 20 10 5 5"
    ),
    "europe1976": _standard(message("European standard population of 1976"), "8 7 7 7 7 7 7 7 7 7 7 6 5 4 3 2 1 1"),
    "europe2013": _standard(
        message("European standard population of 2013"),
        "50 55 55 55 60 60 65 70 70 70 70 65 60 55 50 40 25 15 10",
        (*FIVE_YEAR_GROUPS, 90),
    ),
    "who2000": _standard(
        message("WHO world standard population 2000-2025"),
        "88569 86870 85970 84670 82171 79272 76073 71475 65877 60379 53681 45484 37187 29590 22092 15195 9097 6348",
    ),
    "us2000": _standard(
        message("US standard population of 2000"),
        "13818 55317 72533 73032 72169 66478 64529 71044 80762 81851 72118 62716 48454 38793 34264 31773 "
        "26999 17842 15508",
        (*FIVE_YEAR_GROUPS, 1),
    ),
    "nordic2000": _standard(
        message("Nordic standard population of 2000"), "59 66 62 58 61 68 73 73 70 69 74 61 48 41 39 35 24 19"
    ),
}
