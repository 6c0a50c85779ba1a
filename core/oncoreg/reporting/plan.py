"""A config's chapters and analyses, all checked before any work is done."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from markupsafe import Markup

from oncoreg.contract.method import Method
from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError, mistake, suggestion
from oncoreg.messages import message
from oncoreg.output.markdown import as_html
from oncoreg.registry.options import Selection, StrataOptions
from oncoreg.registry.stored.definitions import Definitions
from oncoreg.reporting.config import Block, Chapter, Config, Prose, keys_at
from oncoreg.running.choices import Choices
from oncoreg.vocabulary.options import Options, checked
from oncoreg.vocabulary.toml_files import read_text

# The level of the highest heading in the registry's own text: a chapter's title is an h2, and a section's an h3.
IN_CHAPTER, IN_SECTION = 3, 4


@dataclass(frozen=True)
class PlannedSection:
    block: Block
    method: Method
    options: Options
    prose: Markup
    names_regions: bool  # if so, a region's edition leaves its regions as they are

    @property
    def title(self) -> str:
        return self.block.title or self.method.summary or self.method.name


@dataclass(frozen=True)
class PlannedChapter:
    keys: Chapter
    prose: Markup
    sections: list[PlannedSection]


@contextmanager
def collecting(mistakes: list[OncoregError], place: str = "") -> Iterator[None]:
    """Keeps a mistake for later, so that all are told at once."""
    try:
        yield
    except OncoregError as error:
        mistakes.append(error.at(place) if place else error)


@dataclass
class Planner:
    path: Path
    config: Config
    plugins: Plugins
    definitions: Definitions | None  # None if the store could not be opened
    year: Callable[[], int]
    mistakes: list[OncoregError]
    _by_name: dict[str, PlannedSection | None] = field(default_factory=dict)  # None for one that has a mistake

    def chapters(self) -> list[PlannedChapter]:
        self._check_top_level()
        chapters = []
        for place, values in _with_places(f"{self.path}, chapter", self.config.chapter):
            with collecting(self.mistakes):
                chapters.append(self._chapter(place, values))
        for section in self._sections(f"{self.path}, analysis", self.config.analysis, IN_CHAPTER):
            chapters.append(PlannedChapter(Chapter(title=section.title), Markup(), [section]))
        return chapters

    def prose(self, keys: Prose, place: str, level: int) -> Markup:
        parts = []
        with collecting(self.mistakes, place):
            if keys.text:
                parts.append(as_html(keys.text, self.path.parent, level))
            if keys.text_file:
                file = self.path.parent / keys.text_file
                parts.append(as_html(read_text(file, message("Correct text_file.")), file.parent, level))
        return Markup().join(parts)

    def _check_top_level(self) -> None:
        if not self.config.analysis and not self.config.chapter:
            self.mistakes.append(
                mistake(
                    "no-analysis",
                    '{path} has no analysis. Add a block that starts [[analysis]], with method = "NAME".',
                    path=self.path,
                )
            )
        known = sorted({key for method in self.plugins.methods.values() for key in method.options.model_fields})
        for key in sorted(self.config.defaults.keys() - known):
            error = mistake(
                "invalid-option", "no method has this option. {suggestion}", suggestion=suggestion(key, known)
            )
            self.mistakes.append(error.at(f"{self.path}, defaults, {key}"))

    def _chapter(self, place: str, values: dict[str, Any]) -> PlannedChapter:
        keys = checked(Chapter, values, keys_at(place))
        sections = self._sections(f"{place}, analysis", keys.analysis, IN_SECTION)
        with collecting(self.mistakes, f"{place}, facts_from"):
            for name in keys.facts_from:
                self._earlier(name)
        return PlannedChapter(keys, self.prose(keys, place, IN_CHAPTER), sections)

    def _sections(self, outer_place: str, blocks: list[dict[str, Any]], level: int) -> list[PlannedSection]:
        sections = []
        for place, values in _with_places(outer_place, blocks):
            plan_section = self._new_analysis if "method" in values else self._more_of_earlier
            section = None
            with collecting(self.mistakes):
                section = plan_section(place, values, level)
            if section:
                sections.append(section)
                with collecting(self.mistakes, place):
                    self._check_names(section)
            if "name" in values:
                self._by_name[str(values["name"])] = section
        return sections

    def _more_of_earlier(self, place: str, values: dict[str, Any], level: int) -> PlannedSection | None:
        block = checked(Block, values, keys_at(place))
        if block.show is None:
            raise mistake("invalid-option", "this is required.").at(f"{place}, method")
        earlier = None
        with collecting(self.mistakes, f"{place}, show"):
            earlier = self._earlier(block.show)
        if earlier is None:
            return None
        prose = self.prose(block, place, level)
        return PlannedSection(block, earlier.method, earlier.options, prose, earlier.names_regions)

    def _new_analysis(self, place: str, values: dict[str, Any], level: int) -> PlannedSection:
        try:
            method = self.plugins.method(str(values["method"]))
        except OncoregError as error:
            raise error.at(place) from None
        # Where a method has an option with the name of one of the report's keys, the option is meant.
        block_keys = Block.model_fields.keys() - method.options.model_fields.keys()
        block = checked(Block, {key: value for key, value in values.items() if key in block_keys}, keys_at(place))
        if block.show:
            raise mistake("invalid-option", "method and show exclude each other. Give one of them.").at(place)
        given = {key: value for key, value in values.items() if key not in block_keys}
        with_defaults = self._defaults_for(method, given) | given
        options = checked(method.options, with_defaults, keys_at(place), self.year, Block.model_fields)
        return PlannedSection(block, method, options, self.prose(block, place, level), "regions" in given)

    def _defaults_for(self, method: Method, given: dict[str, Any]) -> dict[str, Any]:
        defaults = {key: value for key, value in self.config.defaults.items() if key in method.options.model_fields}
        if not issubclass(method.options, StrataOptions):  # a standard population is for rates, not for patients
            defaults.pop("standard", None)
        if "periods" in given:  # they exclude years
            defaults.pop("years", None)
        return defaults

    def _earlier(self, name: str) -> PlannedSection | None:
        if name not in self._by_name:
            raise mistake(
                "no-such-analysis",
                "No earlier analysis is named '{name}'. {suggestion}",
                name=name,
                suggestion=suggestion(name, self._by_name),
            )
        return self._by_name[name]

    def _check_names(self, section: PlannedSection) -> None:
        """Its own must be new, and those that it refers to must exist."""
        options, name = section.options, section.block.name
        if name in self._by_name:
            raise mistake("name-twice", "An earlier analysis is named '{name}' too. Rename one of them.", name=name)
        if (source := Choices.of(options).earlier_analysis) is not None:
            self._earlier(source)
        if self.definitions and isinstance(options, Selection):
            self.definitions.scheme(options.site_scheme)
        if self.definitions and isinstance(options, StrataOptions):
            self.definitions.standard(options.standard)


def _with_places(outer_place: str, blocks: list[dict[str, Any]]) -> Iterator[tuple[str, dict[str, Any]]]:
    for number, values in enumerate(blocks, 1):
        title = f" ('{values['title']}')" if "title" in values else ""
        yield f"{outer_place} {number}{title}", values
