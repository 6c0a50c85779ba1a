"""Reads a report's config, and checks all of it before any work is done."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import Field

from oncoreg.contract.method import Method
from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError, suggestion
from oncoreg.registry.definitions import Definitions
from oncoreg.registry.selection import Selection, StrataOptions
from oncoreg.reporting.runner import earlier_analysis
from oncoreg.store import DEFAULT_PATH
from oncoreg.vocabulary.options import ListOf, Options, checked
from oncoreg.vocabulary.toml_files import read_toml


class Config(Options):
    title: str = Field("Cancer registry report", description="Of the report")
    subtitle: str = Field("", description="A line under the title, such as the registry's name")
    database: str = Field(DEFAULT_PATH, description="The store")
    plugins: str | None = Field(None, description="A folder of plugin files")
    out: str | None = Field(None, description="The report's file (default: the config's name, ending in .html)")
    defaults: dict[str, Any] = Field({}, description="Options for every analysis whose method has them")
    analysis: list[dict[str, Any]] = Field([], description="One [[analysis]] for each section")


class _Block(Options):
    method: str = Field(description="Which method to run")
    title: str = Field("", description="Of the section")
    name: str | None = Field(None, description="By which a later analysis takes this one's estimates")
    table: ListOf[str] = Field([], description="The tables to show (default: all)")


@dataclass(frozen=True)
class Planned:
    method: Method
    options: Options
    title: str
    name: str | None
    tables: list[str]


def read_config(path: Path) -> tuple[Config, list[str]]:
    """The config, and the mistakes in its top-level keys."""
    values = read_toml(path, "'oncoreg init' writes a config.")

    def place(key: str) -> str:
        return f"{path}, {key}"

    try:
        return checked(Config, values, place), []
    except OncoregError as mistakes:
        try:  # an unknown key need not hide the mistakes further down
            return checked(Config, {k: v for k, v in values.items() if k in Config.model_fields}), [str(mistakes)]
        except OncoregError:
            raise mistakes from None


def plan(
    path: Path, config: Config, plugins: Plugins, definitions: Definitions | None, report_year: Callable[[], int]
) -> tuple[list[Planned], list[str]]:
    """The analyses, and every mistake in them."""
    planned: list[Planned] = []
    mistakes: list[str] = []
    if not config.analysis:
        mistakes.append(f'{path} has no analysis. Add a block that starts [[analysis]], with method = "NAME".')
    known = {key for method in plugins.methods.values() for key in method.options.model_fields}
    for key in sorted(config.defaults.keys() - known):
        mistakes.append(f"{path}, defaults, {key}: no method has this option. {suggestion(key, sorted(known))}")
    for index, block in enumerate(config.analysis):
        place = f"{path}, analysis {index + 1}" + (f" ('{block['title']}')" if "title" in block else "")
        earlier = [str(other["name"]) for other in config.analysis[:index] if "name" in other]
        try:
            planned.append(_planned(place, block, config, plugins, report_year))
            _check_names(place, planned[-1], earlier, definitions)
        except OncoregError as mistake:
            mistakes.append(str(mistake))
    return planned, mistakes


def _planned(
    place: str, block: dict[str, Any], config: Config, plugins: Plugins, report_year: Callable[[], int]
) -> Planned:
    own = {key: value for key, value in block.items() if key in _Block.model_fields}
    head = checked(_Block, own if "method" in block else block, lambda key: f"{place}, {key}")
    try:
        method = plugins.method(head.method)
    except OncoregError as mistake:
        raise OncoregError(f"{place}: {mistake}") from None
    given = {key: value for key, value in block.items() if key not in own}
    defaults = {key: value for key, value in config.defaults.items() if key in method.options.model_fields}
    if not issubclass(method.options, StrataOptions):  # a standard population is for rates, not for patients
        defaults.pop("standard", None)
    if "periods" in given:
        defaults.pop("years", None)
    options = checked(method.options, defaults | given, lambda key: f"{place}, {key}", report_year, _Block.model_fields)
    return Planned(method, options, head.title or method.summary or method.name, head.name, head.table)


def _check_names(place: str, planned: Planned, earlier: list[str], definitions: Definitions | None) -> None:
    options = planned.options
    try:
        if planned.name in earlier:
            raise OncoregError(f"An earlier analysis is named '{planned.name}' too. Rename one of them.")
        if (source := earlier_analysis(options)) is not None and source not in earlier:
            raise OncoregError(f"No earlier analysis is named '{source}'. {suggestion(source, earlier)}")
        if definitions and isinstance(options, Selection):
            definitions.scheme(options.site_scheme)
        if definitions and isinstance(options, StrataOptions):
            definitions.standard(options.standard)
    except OncoregError as mistake:
        raise OncoregError(f"{place}: {mistake}") from None
