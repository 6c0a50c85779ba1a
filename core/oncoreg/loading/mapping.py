"""What a user says about a file: how to read it, which column is which field, and what its values mean."""

import codecs
from datetime import date
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, field_validator

from oncoreg.errors import suggestion
from oncoreg.messages import message
from oncoreg.vocabulary.options import ListOf, Names, Options, Pairs, as_list
from oncoreg.vocabulary.spans import Years

_COVERAGE_KEYS = ("years", "regions", "sex", "sites")


def _codes(value: object) -> object:
    """For each field, what each of the file's codes means. It comes as a TOML table, or as FIELD:RAW=VALUE."""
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
            raise ValueError(message("'{text}' is not of the form FIELD:RAW=VALUE, such as sex:H=male", text=item))
        codes = by_field.setdefault(field.strip(), {})
        if codes.setdefault(raw.strip(), meant.strip()) != meant.strip():
            raise ValueError(message("'{name}' is given twice. Give it once", name=f"{field}:{raw}"))
    return by_field


def _delimiter(value: object) -> object:
    return {",": "comma", ";": "semicolon", "\t": "tab", "\\t": "tab", "|": "bar", " ": "spaces"}.get(str(value), value)


def _decimal(value: object) -> object:
    return {",": "comma", ".": "point"}.get(str(value), value)


def _past_day(value: object) -> str:
    try:
        day = date.fromisoformat(str(value))
    except ValueError:
        raise ValueError(message("'{text}' is not a date. Write it as 2021-12-31", text=value)) from None
    if day > date.today():
        raise ValueError(message("{day} is in the future. Give the day up to which all deaths are known", day=day))
    return day.isoformat()


class Mapping(Options):
    # Columns and rows
    map: Pairs = Field({}, description="FIELD=COLUMN: take a field from a column, from #3, or from YEAR+MONTH")
    set: Pairs = Field({}, description="FIELD=VALUE: give a field one value in every row")
    code: Annotated[dict[str, dict[str, str]], BeforeValidator(_codes)] = Field(
        {}, description="FIELD:RAW=VALUE: say what one of the file's codes means; RAW may be * for all others"
    )
    headings: Pairs = Field({}, description="FIELD=A,B: further headings for a field, used if the file has them")
    keep: Pairs = Field({}, description="COLUMN=VALUE,VALUE: load only these rows")
    ignore: Names = Field([], description="Columns not to use")
    covariates: ListOf[str] | None = Field(
        None, description="The other columns to keep, or none (default: all of cases, and the groups of other kinds)"
    )
    join: Names = Field([], description="A file with a row for each patient, to add to the tumours")
    covers: Pairs = Field(
        {}, description="years=, regions=, sex= or sites=: what the files cover, if not what they span"
    )
    name: str | None = Field(
        None, description="Of a standard, scheme, map or table, or a second population or life table"
    )

    # Values
    ages_as: Literal["years", "index"] | None = Field(
        None, description="Whether bare ages are years, or group numbers (1 is 0-4, 18 is 85+, 19 unknown)"
    )
    age_table: str | None = Field(None, description="A file of group numbers with their first and last ages")
    sites_as: Literal["icd10", "icd9", "topography", "labels"] | None = Field(None, description="What the sites are")
    date_order: Literal["dmy", "mdy"] | None = Field(None, description="Of dates such as 03/04/2020")
    years_from: int | None = Field(None, ge=1700, le=2200, description="The earliest year that two digits stand for")
    decimal: Annotated[Literal["point", "comma"], BeforeValidator(_decimal)] | None = Field(
        None, description="The decimal mark; the other is for thousands"
    )
    per: float | None = Field(None, gt=0, description="The life table's rates are per this many, such as 1000")
    chance_over: Literal["year", "group"] | None = Field(None, description="What qx or px of an age group is for")
    follow_up_unit: Literal["years", "months", "rounded-months", "days"] | None = Field(
        None, description="Of follow_up (default: years)"
    )
    followed_to: Annotated[str, BeforeValidator(_past_day)] | None = Field(
        None, description="Passive follow-up: whoever is not dead, lost or emigrated was alive on this day"
    )
    times: float | None = Field(None, gt=0, description="The population is in units of this many, such as 1000")
    january: bool = Field(False, description="The population is counted on 1 January: average adjacent years")
    forecast: bool = Field(False, description="The population is a forecast")
    add_repeats: bool = Field(False, description="Add up rows of the same stratum, instead of refusing them")
    fill_down: bool = Field(False, description="An empty region, sex, age, year or site repeats the one above")

    # Reading
    encoding: str | None = Field(None, description="Such as cp850 (default: UTF-8 or UTF-16, else Windows-1252)")
    delimiter: Annotated[Literal["comma", "semicolon", "tab", "bar", "spaces"], BeforeValidator(_delimiter)] | None = (
        Field(None, description="What parts the values")
    )
    header_line: int | None = Field(None, ge=1, description="The line of the headings")
    sheet: Names = Field([], description="Of a workbook; * and ? match several")

    @field_validator("covers")
    @classmethod
    def _coverage_is_understood(cls, covers: dict[str, str]) -> dict[str, str]:
        for key in covers:
            if key not in _COVERAGE_KEYS:
                nearest = suggestion(key, _COVERAGE_KEYS)
                raise ValueError(message("'{name}' cannot be declared. {suggestion}", name=key, suggestion=nearest))
        if covers.get("years", "listed") != "listed":
            for years in covers["years"].split(","):
                Years.parse(years)
        return covers

    @field_validator("encoding")
    @classmethod
    def _is_an_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError(
                message("'{name}' is not an encoding. Give one such as cp1252, cp850 or mac-roman", name=name)
            ) from None
        return name and codecs.lookup(name).name
