"""The titles and file names of an edition."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from oncoreg.translation.language import Language
from oncoreg.vocabulary.words import folded


@dataclass(frozen=True)
class Naming:
    language: Language
    year: Callable[[], int]
    region: str = ""  # its label
    slug: str = ""

    def text(self, text: str) -> str:
        shifted = re.search(r"\{year[-+]\d+\}", text)
        year = shifted[0] if shifted and "{year}" not in text else "{year}"  # one translation serves for any shift
        translated = self.language.word(text.replace(year, "{year}")).replace("{year}", year)
        return self._filled(translated, self.region or self.language.say("Whole area"))

    def title(self, text: str) -> str:
        return self.text(text) + f": {self.region}" * (bool(self.region) and "{region}" not in text)

    def file(self, path: Path) -> Path:
        if self.slug and "{region}" not in str(path):
            path = path.with_stem(f"{path.stem}-{self.slug}")
        return Path(self._filled(str(path), self.slug or "all"))

    def _filled(self, text: str, region: str) -> str:
        def filling(found: re.Match[str]) -> str:
            return region if found[1] == "region" else str(self.year() + int(found[2] or 0))

        return re.sub(r"\{(region|year([-+]\d+)?)\}", filling, text)


def slugs(regions: Sequence[str]) -> dict[str, str]:
    """For file names: letters and digits, and another for each region."""
    found: dict[str, str] = {}
    for region in regions:
        slug = re.sub(r"[\W_]+", "-", folded(region)).strip("-")[:60] or "region"
        while slug in (*found.values(), "all"):
            slug += "_"
        found[region] = slug
    return found
