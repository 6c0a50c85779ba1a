"""The kinds of data that a store holds, and the fields of each."""

from collections.abc import Mapping
from dataclasses import dataclass

from oncoreg.errors import OncoregError, suggestion
from oncoreg.loading import values
from oncoreg.loading.values import Parser
from oncoreg.vocabulary import words

# None: kept as it is written, since it has too many distinct values to look at one by one.
PARSERS: dict[str, Parser | None] = {
    "id": None,
    "patient": None,
    "geometry": None,
    "region": values.label,
    "parent": values.label,
    "label": values.label,
    "sex": values.one_of(words.SEX_WORDS),
    "age": values.age,
    "year": values.year,
    "birth_date": values.day,
    "diagnosis_date": values.day,
    "exit_date": values.day,
    "site": values.site,
    "codes": values.code_ranges,
    "residual": values.yes_or_no,
    "topography": values.label,
    "morphology": values.label,
    "behaviour": values.label,
    "basis": values.label,
    "stage": values.label,
    "detection": values.one_of(words.DETECTION_WORDS),
    "status": values.one_of(words.STATUS_WORDS),
    "cause": values.one_of(words.CAUSE_WORDS),
    "follow_up": values.number(most=130),
    "count": values.number(),
    "population": values.number(),
    "forecast": values.yes_or_no,
    "hazard": values.number(),
    "qx": values.number(most=1),
    "px": values.number(most=1),
    "weight": values.number(),
}


@dataclass(frozen=True)
class Kind:
    name: str
    table: str
    fields: tuple[str, ...]
    # Each required field, and the sets of other fields that can stand in for it.
    required: Mapping[str, tuple[tuple[str, ...], ...]]

    @property
    def counts_events(self) -> bool:
        return "count" in self.fields

    @property
    def has_strata(self) -> bool:
        """Otherwise it is one whole under a name."""
        return "year" in self.fields

    @property
    def keeps_other_columns(self) -> bool:
        return self.name in ("cases", "table")


def _kind(name: str, table: str, required: str, optional: str = "") -> Kind:
    """`a|b&c` is field a, or else both b and c."""
    choices = [[tuple(choice.split("&")) for choice in need.split("|")] for need in required.split()]
    fields = [field for need in choices for choice in need for field in choice] + optional.split()
    return Kind(name, table, tuple(dict.fromkeys(fields)), {need[0][0]: tuple(need[1:]) for need in choices})


KINDS = {
    kind.name: kind
    for kind in (
        _kind(
            "cases",
            "cases",
            "sex age|birth_date&diagnosis_date year|diagnosis_date site",
            "id patient region topography morphology behaviour basis stage detection status exit_date "
            "follow_up cause count",
        ),
        _kind("deaths", "deaths", "sex age year site", "region count"),
        _kind("population", "population", "sex age year population", "region forecast"),
        _kind("lifetable", "lifetable", "sex age year hazard|qx|px", "region"),
        _kind("standard", "standards", "age weight"),
        _kind("sites", "sites", "site", "codes label sex residual"),
        _kind("map", "regions", "region", "parent label geometry"),
        _kind("table", "named_tables", ""),
    )
}


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise OncoregError(f"'{name}' is not a kind of data. {suggestion(name, KINDS)}")
    return KINDS[name]
