"""The titles and file names of an edition, in which {year}, {year-1} and {region} are filled in."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from oncoreg.translation.language import Language
from oncoreg.vocabulary.words import folded

_WHOLE_AREA_SLUG = "all"
_LONGEST_SLUG = 60


@dataclass(frozen=True)
class EditionNames:
    language: Language
    year: Callable[[], int]
    region: str = ""  # its label
    slug: str = ""  # stands for the region in a file's name

    def heading(self, text: str) -> str:
        """A title from the config, which is translated if it is one of the built-in ones."""
        shifted = re.search(r"\{year[-+]\d+\}", text)
        year = shifted[0] if shifted and "{year}" not in text else "{year}"  # one translation serves for any shift
        translated = self.language.word(text.replace(year, "{year}")).replace("{year}", year)
        return self._filled(translated, self.region or self.language.say("Whole area"))

    def title(self, text: str) -> str:
        """As `heading`, and sure to name the region."""
        heading = self.heading(text)
        return f"{heading}: {self.region}" if self.region and "{region}" not in text else heading

    def file(self, path: Path) -> Path:
        if self.slug and "{region}" not in str(path):
            path = path.with_stem(f"{path.stem}-{self.slug}")
        return Path(self._filled(str(path), self.slug or _WHOLE_AREA_SLUG))

    def _filled(self, text: str, region: str) -> str:
        def value(placeholder: re.Match[str]) -> str:
            return region if placeholder["name"] == "region" else str(self.year() + int(placeholder["shift"] or 0))

        return re.sub(r"\{(?P<name>region|year(?P<shift>[-+]\d+)?)\}", value, text)


def slugs(regions: Sequence[str]) -> dict[str, str]:
    """For file names: letters and digits, and another for each region."""
    by_region: dict[str, str] = {}
    for region in regions:
        slug = re.sub(r"[\W_]+", "-", folded(region)).strip("-")[:_LONGEST_SLUG] or "region"
        while slug in (*by_region.values(), _WHOLE_AREA_SLUG):
            slug += "_"
        by_region[region] = slug
    return by_region
