"""What a user says about a file: which column is which field, and what its values mean."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from oncoreg.errors import suggestion
from oncoreg.vocabulary.options import Options, Pairs, as_list
from oncoreg.vocabulary.spans import Years


def _codes(value: object) -> object:
    if isinstance(value, dict):
        return {
            field: {str(raw): str(meant) for raw, meant in pairs.items()} if isinstance(pairs, dict) else pairs
            for field, pairs in value.items()
        }
    by_field: dict[str, dict[str, str]] = {}
    for item in as_list(value):
        field, colon, pair = str(item).partition(":")
        raw, equals, meant = pair.rpartition("=")
        if not (colon and equals):
            raise ValueError(f"'{item}' is not of the form FIELD:RAW=VALUE, such as sex:H=male")
        if by_field.setdefault(field.strip(), {}).setdefault(raw.strip(), meant.strip()) != meant.strip():
            raise ValueError(f"'{field}:{raw}' is given twice. Give it once")
    return by_field


class Mapping(Options):
    map: Pairs = Field({}, description="FIELD=COLUMN: take a field from a column of another name")
    set: Pairs = Field({}, description="FIELD=VALUE: give a field one value in every row")
    code: Annotated[dict[str, dict[str, str]], BeforeValidator(_codes)] = Field(
        {}, description="FIELD:RAW=VALUE: say what one of the file's codes means"
    )
    covers: Pairs = Field(
        {}, description="years=, regions=, sex= or sites=: what the files cover, if not what their rows span"
    )
    name: str | None = Field(
        None, description="Name of a standard, site scheme, map or table, or of a second population or life table"
    )
    ages_as: Literal["years", "index"] | None = Field(
        None, description="Whether bare ages are years, or group numbers (1 is 0-4, 18 is 85+, 19 unknown)"
    )
    january: bool = Field(False, description="The population is counted on 1 January: average adjacent years")
    forecast: bool = Field(False, description="The population is a forecast")
    add_repeats: bool = Field(False, description="Add up rows of the same stratum, instead of refusing them")

    @field_validator("covers")
    @classmethod
    def _coverage_is_understood(cls, covers: dict[str, str]) -> dict[str, str]:
        for key in covers.keys() - (keys := ("years", "regions", "sex", "sites")):
            raise ValueError(f"'{key}' cannot be declared. {suggestion(key, keys)}")
        if covers.get("years", "listed") != "listed":
            for years in covers["years"].split(","):
                Years.parse(years)
        return covers
