"""A config's chapters and analyses, all checked before any work is done."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from markupsafe import Markup

from oncoreg.contract.method import Method
from oncoreg.contract.plugins import Plugins
from oncoreg.errors import OncoregError, suggestion
from oncoreg.output.prose import as_html
from oncoreg.registry.options import Selection, StrataOptions
from oncoreg.registry.stored.definitions import Definitions
from oncoreg.reporting.config import Block, Chapter, Config, Prose
from oncoreg.running.runner import earlier_analysis
from oncoreg.vocabulary.options import Options, checked
from oncoreg.vocabulary.toml_files import read_text


@dataclass(frozen=True)
class PlannedSection:
    block: Block
    method: Method
    options: Options
    prose: Markup
    names_regions: bool

    @property
    def title(self) -> str:
        return self.block.title or self.method.summary or self.method.name


@dataclass(frozen=True)
class PlannedChapter:
    keys: Chapter
    prose: Markup
    sections: list[PlannedSection]


@dataclass
class Planner:
    path: Path
    config: Config
    plugins: Plugins
    definitions: Definitions | None
    year: Callable[[], int]
    mistakes: list[str]
    _named: dict[str, PlannedSection | None] = field(default_factory=dict)

    def chapters(self) -> list[PlannedChapter]:
        path, config = self.path, self.config
        if not config.analysis and not config.chapter:
            self.mistakes.append(f'{path} has no analysis. Add a block that starts [[analysis]], with method = "NAME".')
        known = {key for method in self.plugins.methods.values() for key in method.options.model_fields}
        for key in sorted(config.defaults.keys() - known):
            self.mistakes.append(
                f"{path}, defaults, {key}: no method has this option. {suggestion(key, sorted(known))}"
            )
        chapters = []
        for place, values in _placed(f"{path}, chapter", config.chapter):
            with self.noting():
                chapters.append(self._chapter(place, values))
        loose = self._sections(f"{path}, analysis", config.analysis, 3)
        return [*chapters, *(PlannedChapter(Chapter(title=own.title), Markup(), [own]) for own in loose)]

    def prose(self, keys: Prose, place: str, level: int) -> Markup:
        folder, parts = self.path.parent, []
        with self.noting(place):
            parts += [as_html(keys.text, folder, level)] if keys.text else []
            if keys.text_file:
                file = folder / keys.text_file
                parts.append(as_html(read_text(file, "Correct text_file."), file.parent, level))
        return Markup().join(parts)

    @contextmanager
    def noting(self, place: str = "") -> Iterator[None]:
        """Keeps a mistake for later, so that all are told at once."""
        try:
            yield
        except OncoregError as mistake:
            self.mistakes.append(f"{place}: {mistake}" if place else str(mistake))

    def _chapter(self, place: str, values: dict[str, Any]) -> PlannedChapter:
        keys = checked(Chapter, values, lambda key: f"{place}, {key}")
        sections = self._sections(f"{place}, analysis", keys.analysis, 4)
        with self.noting(f"{place}, facts_from"):
            for name in keys.facts_from:
                self._earlier(name)
        return PlannedChapter(keys, self.prose(keys, place, 3), sections)

    def _sections(self, where: str, blocks: list[dict[str, Any]], level: int) -> list[PlannedSection]:
        sections = []
        for place, values in _placed(where, blocks):
            section = None
            with self.noting():
                section = self._section(place, values, level)
            if section:
                sections.append(section)
                with self.noting(place):
                    self._check_names(section)
            if "name" in values:
                self._named[str(values["name"])] = section
        return sections

    def _section(self, place: str, values: dict[str, Any], level: int) -> PlannedSection | None:
        def at(key: str) -> str:
            return f"{place}, {key}"

        if "method" not in values:
            block = checked(Block, values, at)
            if block.show is None:
                raise OncoregError(f"{at('method')}: this is required.")
            with self.noting(at("show")):
                if shown := self._earlier(block.show):
                    prose = self.prose(block, place, level)
                    return PlannedSection(block, shown.method, shown.options, prose, shown.names_regions)
            return None
        try:
            method = self.plugins.method(str(values["method"]))
        except OncoregError as mistake:
            raise OncoregError(f"{place}: {mistake}") from None
        its_keys = method.options.model_fields  # they go before the report's
        own = {key: value for key, value in values.items() if key in Block.model_fields and key not in its_keys}
        block, given = checked(Block, own, at), {key: value for key, value in values.items() if key not in own}
        if block.show:
            raise OncoregError(f"{place}: method and show exclude each other. Give one of them.")
        defaults = {key: value for key, value in self.config.defaults.items() if key in its_keys}
        if not issubclass(method.options, StrataOptions):  # a standard population is for rates, not for patients
            defaults.pop("standard", None)
        if "periods" in given:
            defaults.pop("years", None)
        options = checked(method.options, defaults | given, at, self.year, Block.model_fields)
        return PlannedSection(block, method, options, self.prose(block, place, level), "regions" in given)

    def _earlier(self, name: str) -> PlannedSection | None:
        if name not in self._named:
            raise OncoregError(f"No earlier analysis is named '{name}'. {suggestion(name, self._named)}")
        return self._named[name]

    def _check_names(self, section: PlannedSection) -> None:
        options = section.options
        if section.block.name in self._named:
            raise OncoregError(f"An earlier analysis is named '{section.block.name}' too. Rename one of them.")
        if (source := earlier_analysis(options)) is not None:
            self._earlier(source)
        if self.definitions and isinstance(options, Selection):
            self.definitions.scheme(options.site_scheme)
        if self.definitions and isinstance(options, StrataOptions):
            self.definitions.standard(options.standard)


def _placed(where: str, blocks: list[dict[str, Any]]) -> Iterator[tuple[str, dict[str, Any]]]:
    for number, values in enumerate(blocks, 1):
        yield f"{where} {number}" + (f" ('{values['title']}')" if "title" in values else ""), values
