"""The keys of a report's config."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from oncoreg.disclosure.rules import Rules
from oncoreg.errors import OncoregError
from oncoreg.messages import message
from oncoreg.reporting.mail import Email
from oncoreg.running.needs import Need
from oncoreg.store import DEFAULT_PATH
from oncoreg.vocabulary.options import ListOf, Names, Options, checked
from oncoreg.vocabulary.toml_files import read_toml


def _colour(text: object) -> str:
    digits = str(text).removeprefix("#")
    if not str(text).startswith("#") or len(digits) not in (3, 6) or digits.strip("0123456789abcdefABCDEF"):
        raise ValueError(message("'{text}' is not a colour. Write it as \"#12344d\"", text=text))
    return "#" + (digits if len(digits) == 6 else "".join(2 * digit for digit in digits))


Colour = Annotated[str, BeforeValidator(_colour)]


class Prose(Options):
    text: str = Field("", description="Your own words, in Markdown")
    text_file: str | None = Field(None, description="A Markdown file, which comes after the text")


class Block(Prose):
    """An analysis, less its method's options."""

    method: str | None = Field(None, description="Which method to run")
    show: str | None = Field(None, description="In place of a method: the name of an earlier analysis to show more of")
    title: str = Field("", description="Of the section")
    name: str | None = Field(None, description="By which later analyses, fact sheets and later editions know it")
    table: ListOf[str] = Field([], description="The tables to show, or none (default: all)")
    columns: ListOf[str] = Field([], description="Their columns to show (default: the usual ones)")
    across: str | None = Field(None, description="A stratum to spread over the columns, such as time")
    figures: list[int] | None = Field(None, description="The figures to draw, counting from 1 (default: all)")
    summary: bool | None = Field(None, description="Whether the summary uses it (default: the first of its kind)")
    needs: ListOf[Need] = Field([], description="What the store must hold. If it does not, the report says so")


class Chapter(Prose):
    title: str = Field(description="Of the chapter")
    analysis: list[dict[str, Any]] = Field([], description="One [[chapter.analysis]] for each section")
    facts_from: ListOf[str] = Field([], description="Names of earlier analyses, to make a fact sheet for each site")
    sites: int | Names = Field(8, description="For the fact sheets: how many of the leading sites, or which")


class Config(Prose):
    title: str = Field(
        message("Cancer registry report"), description="Of the report. {year} and {region} are filled in"
    )
    subtitle: str = Field("", description="A line under the title, such as the registry's name")
    language: str = Field("en", description="en, es, ca, or one that your translations have")
    translations: Names = Field(
        [], description="Your own: .po catalogues, or CSV files with a column en and one for each language"
    )
    logo: str | None = Field(None, description="A picture for the cover")
    colour: Colour = Field("#12344d", description="Of the cover")
    accent: Colour = Field("#2f8fbf", description="Of the rules under headings and over key figures")
    templates: str | None = Field(None, description="A folder of templates that replace the built-in ones")
    database: str = Field(DEFAULT_PATH, description="The store")
    plugins: str | None = Field(None, description="A folder of plugin files")
    out: Names = Field([], description="Files ending in .html, .pdf or .xlsx (default: the config's name, in HTML)")
    previous: str | None = Field(None, description="The HTML file of the last edition, to compare with")
    disclosure: Rules = Field(default_factory=Rules, description="What is hidden or marked")
    email: Email | None = Field(None, description="Where --send delivers the report")
    defaults: dict[str, Any] = Field({}, description="Options for every analysis whose method has them")
    chapter: list[dict[str, Any]] = Field([], description="One [[chapter]] for each")
    analysis: list[dict[str, Any]] = Field([], description="Each [[analysis]] is a chapter, after the others")


def read_config(path: Path) -> tuple[Config, list[OncoregError]]:
    """The config, and the mistakes outside its chapters and analyses."""
    values = read_toml(path, message("'oncoreg init' writes a config."))
    mistakes: list[OncoregError] = []
    for name, model in (("disclosure", Rules), ("email", Email)):
        if isinstance(values.get(name), dict):
            try:
                values[name] = checked(model, values[name], keys_at(f"{path}, {name}"))
            except OncoregError as error:
                mistakes.append(error)
                del values[name]
    try:
        return checked(Config, values, keys_at(str(path))), mistakes
    except OncoregError as error:
        # The keys that are right serve to find the mistakes further down.
        wrong_keys = {single.option for single in error.mistakes}
        right_values = {key: value for key, value in values.items() if key not in wrong_keys}
        return checked(Config, right_values), [*mistakes, error]


def keys_at(place: str) -> Callable[[str], str]:
    """How a mistake names a key of this part of a config."""
    return lambda key: f"{place}, {key}"
