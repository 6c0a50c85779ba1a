"""The kinds of data that a store holds, and the fields of each."""

from collections.abc import Mapping
from dataclasses import dataclass

from oncoreg.errors import mistake, suggestion
from oncoreg.messages import Message, message

DATES = ("birth", "diagnosis", "exit")  # each has the fields NAME_date and NAME_precision
LIFE_TABLE_MEASURES = ("hazard", "qx", "px")  # any one will do

StandIns = tuple[tuple[str, ...], ...]
"""Sets of fields, any of which can take the place of a required field."""


@dataclass(frozen=True)
class Kind:
    name: str
    label: Message
    table: str
    required: Mapping[str, StandIns]
    optional: tuple[str, ...] = ()
    only_updates: bool = False  # it changes the rows of earlier loads, and has none of its own
    keeps_other_columns: bool = False
    has_groups: bool = False  # of its other columns it keeps those that divide its people, such as ethnicity
    options: tuple[str, ...] = ()  # those of OPTIONS_OF_SOME_KINDS that apply to it

    @property
    def fields(self) -> tuple[str, ...]:
        names = []
        for required, stand_ins in self.required.items():
            names.append(required)
            for stand_in in stand_ins:
                names += stand_in
        return tuple(dict.fromkeys([*names, *self.optional]))

    @property
    def noun(self) -> Message:
        return KIND_NOUNS[self.name]

    @property
    def counts_events(self) -> bool:
        return "count" in self.optional

    @property
    def has_strata(self) -> bool:
        """Otherwise it is one whole under a name."""
        return "year" in self.required

    @property
    def is_named(self) -> bool:
        """The store may hold several of it, each under a name."""
        return "name" in self.options

    @property
    def measure(self) -> str | None:
        """The field that holds its figures."""
        return next((field for field in ("count", "population", "hazard", "weight") if field in self.fields), None)

    @property
    def incoming_table(self) -> str:
        """A temporary table for rows that are parsed, and not yet stored."""
        return f"incoming_{self.table}"

    @property
    def table_of_kept_rows(self) -> str:
        """Where the rows of its files are at the end of a load."""
        return self.incoming_table if self.only_updates else self.table


OPTIONS_OF_SOME_KINDS = ("name", "covers", "january", "times", "forecast", "per", "join", "followed_to")
_OPTIONS_OF_EVENTS = ("covers", "january", "times")  # the last two are for a population in the same file

CASES = Kind(
    "cases",
    message("Cases"),
    table="cases",
    required={
        "sex": (),
        "age": (("birth_date", "diagnosis_date"),),
        "year": (("diagnosis_date",),),
        "site": (("topography", "morphology"),),
    },
    optional=(
        *("id", "patient", "region", "behaviour", "basis", "certificate_only", "autopsy_only", "stage", "detection"),
        *("status", "exit_date", "death_date", "follow_up", "cause"),
        *("birth_precision", "diagnosis_precision", "exit_precision", "count"),
    ),
    keeps_other_columns=True,
    options=(*_OPTIONS_OF_EVENTS, "join", "followed_to"),
)
DEATHS = Kind(
    "deaths",
    message("Deaths"),
    table="deaths",
    required={"sex": (), "age": (), "year": (), "site": ()},
    optional=("region", "count"),
    has_groups=True,
    options=_OPTIONS_OF_EVENTS,
)
POPULATION = Kind(
    "population",
    message("Population"),
    table="population",
    required={"sex": (), "age": (), "year": (), "population": ()},
    optional=("region", "forecast"),
    has_groups=True,
    options=("name", "january", "times", "forecast"),
)
LIFE_TABLE = Kind(
    "lifetable",
    message("Life table"),
    table="lifetable",
    required={"sex": (), "age": (), "year": (), "hazard": (("qx",), ("px",))},
    optional=("region",),
    has_groups=True,
    options=("name", "per"),
)
FOLLOW_UP = Kind(
    "follow-up",
    message("Follow-up"),
    table="cases",
    required={"patient": (("id",),), "status": (("death_date",),), "exit_date": (("death_date",),)},
    optional=("region", "cause", "exit_precision"),
    only_updates=True,
    options=("followed_to",),
)
STANDARD = Kind(
    "standard", message("Standard population"), table="standards", required={"age": (), "weight": ()}, options=("name",)
)
SITES = Kind(
    "sites",
    message("Site groups"),
    table="sites",
    required={"site": ()},
    optional=("codes", "topographies", "morphologies", "behaviours", "label", "sex", "residual"),
    options=("name",),
)
MAP = Kind(
    "map",
    message("Map"),
    table="regions",
    required={"region": ()},
    optional=("parent", "label", "geometry"),
    options=("name",),
)
OTHER_TABLE = Kind(
    "table", message("Other table"), table="named_tables", required={}, keeps_other_columns=True, options=("name",)
)

KINDS = {
    kind.name: kind for kind in (CASES, DEATHS, POPULATION, LIFE_TABLE, FOLLOW_UP, STANDARD, SITES, MAP, OTHER_TABLE)
}
KIND_LABELS = {name: kind.label for name, kind in KINDS.items()}
# The ledger's names of the kinds, to go inside a sentence. A joined file is of the kind patients.
KIND_NOUNS = {
    "cases": message("cases"),
    "deaths": message("deaths"),
    "population": message("population"),
    "lifetable": message("lifetable"),
    "follow-up": message("follow-up"),
    "standard": message("standard"),
    "sites": message("sites"),
    "map": message("map"),
    "table": message("table"),
    "patients": message("patients"),
}
TABLES = (*dict.fromkeys(kind.table for kind in KINDS.values()), "followed_to")


def kind_named(name: str) -> Kind:
    if name not in KINDS:
        raise mistake(
            "no-such-kind",
            "'{name}' is not a kind of data. {suggestion}",
            name=name,
            suggestion=suggestion(name, KINDS),
        )
    return KINDS[name]
