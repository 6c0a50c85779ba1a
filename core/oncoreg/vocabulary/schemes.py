"""Site schemes: named groups of codes."""

import csv
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from oncoreg.vocabulary.icd import Codes, codes, parse_codes
from oncoreg.vocabulary.icd9 import icd9_ranges
from oncoreg.vocabulary.words import folded

_DATA = Path(__file__).parent / "data"
BUILT_IN_SCHEMES = tuple(sorted(path.stem for path in (_DATA / "schemes").glob("*.csv")))


@dataclass(frozen=True)
class SchemeSite:
    site: str
    definition: str  # the codes, as written
    label: str | None = None
    sex: str | None = None  # counts this sex alone
    residual: bool = False  # the rest, which is left out of rankings
    morphologies: str | None = None
    topographies: str | None = None
    behaviours: str | None = None  # malignant, unless it says otherwise

    @property
    def codes(self) -> Codes:
        return codes(self.definition)


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def built_in_scheme(name: str) -> list[SchemeSite]:
    return [
        SchemeSite(
            row["site"],
            row.get("codes", ""),
            sex=row.get("sex") or None,
            residual=row.get("residual") == "yes",
            morphologies=row.get("morphologies"),
            topographies=row.get("topographies"),
            behaviours=row.get("behaviours"),
        )
        for row in _read(_DATA / "schemes" / f"{name}.csv")
    ]


@cache
def _common_names() -> dict[str, str]:
    from_schemes = {folded(site.site): site.definition for site in built_in_scheme("ci5")}
    return from_schemes | {
        folded(name): row["codes"] for row in _read(_DATA / "site_names.csv") for name in row["names"].split("|")
    }


def codes_of(site: str, scheme: list[SchemeSite]) -> Codes | None:
    """What a site holds: by its own text, by the scheme, or by what its name commonly means."""
    if written := parse_codes(site):
        return written
    if converted := icd9_ranges(site):
        return converted
    # Codes beside a label, as in 'Colon (C18)' and 'C18 Colon'.
    for beside in re.findall(r"\(([^()]*)\)\s*$", site) + re.findall(r"^([A-Z]\d[\dA-Z.,-]*)\s+\W*[^\W\d]{3}", site):
        if written := parse_codes(beside):
            return None if re.search(r"exc|except|but|sin ", site.replace(beside, "").lower()) else written
    name = folded(site.replace("_", " "))
    for defined in (defined for defined in scheme if not defined.morphologies):
        if name in (folded(defined.site.replace("_", " ")), folded(defined.label or "")):
            return defined.codes
    return parse_codes(_common_names().get(name, ""))
