"""Runs a plan for the whole area or one region, and settles what each section shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from markupsafe import Markup

from oncoreg.contract.method_run import MethodRun
from oncoreg.errors import mistake, public_message
from oncoreg.messages import Message, message
from oncoreg.output.shown_parts import ShownParts
from oncoreg.registry.options import CountOptions
from oncoreg.reporting.plan import PlannedChapter, PlannedSection
from oncoreg.running.choices import Choices
from oncoreg.running.needs import Need, StoreContents
from oncoreg.running.runner import Runner
from oncoreg.vocabulary.options import Options

RunKey = tuple[str, str, str | None]  # the method, its options as JSON, and the region of any estimates that it takes
_NO_SITES = message("The data have no sites to set apart.")


@dataclass(frozen=True)
class Excerpt:
    """What one place in a report shows of one run."""

    title: str
    run: MethodRun
    shown: ShownParts


@dataclass
class Section:
    title: str
    planned: PlannedSection | None = None  # a fact sheet has none
    excerpts: list[Excerpt] = field(default_factory=list)
    failure: Message | None = None


@dataclass(frozen=True)
class Chapter:
    title: str
    prose: Markup
    sections: list[Section]


@dataclass
class Edition:
    region: str | None
    summary: list[Excerpt] = field(default_factory=list)
    chapters: list[Chapter] = field(default_factory=list)
    left_out: dict[Message, list[str]] = field(default_factory=dict)  # for each reason, the titles

    @property
    def sections(self) -> list[Section]:
        return [section for chapter in self.chapters for section in chapter.sections]

    @property
    def excerpts(self) -> list[Excerpt]:
        return [*self.summary, *(excerpt for section in self.sections for excerpt in section.excerpts)]


class EditionBuilder:
    """`runs` are those of all the editions so far, so that none is computed twice."""

    def __init__(
        self,
        region: str | None,
        runner: Runner,
        store_contents: StoreContents,
        runs: dict[RunKey, MethodRun],
        announce: Callable[[str], object],
    ) -> None:
        self._edition = Edition(region)
        self._runner, self._store_contents, self._runs, self._announce = runner, store_contents, runs, announce
        self._by_name: dict[str, Excerpt] = {}
        self._unmet_by_name: dict[str, Message] = {}
        self._key_figures: dict[tuple[str, str], set[str]] = {}  # in the summary, by method and source

    def build(self, plan: Sequence[PlannedChapter]) -> Edition:
        in_fact_sheets = {name for chapter in plan for name in chapter.keys.facts_from}
        for chapter in plan:
            sections = [section for planned in chapter.sections if (section := self._section(planned, in_fact_sheets))]
            if chapter.keys.facts_from:
                sections += self._fact_sheets(chapter)
            is_text_alone = not chapter.sections and not chapter.keys.facts_from
            if sections or is_text_alone:
                self._edition.chapters.append(Chapter(chapter.keys.title, chapter.prose, sections))
        return self._edition

    def _section(self, planned: PlannedSection, in_fact_sheets: set[str]) -> Section | None:
        """None if it is left out. One that fails spares the others."""
        self._announce(planned.title)
        region = self._region_of(planned)
        options = planned.options if region is None else planned.options.changed(regions=[region])
        if unmet := self._unmet_need(planned, options, region):
            if planned.block.name:
                self._unmet_by_name[planned.block.name] = unmet
            self._edition.left_out.setdefault(unmet, []).append(planned.title)
            return None
        try:
            excerpt = self._excerpt(planned, options, in_fact_sheets)
        except Exception as error:
            return Section(planned.title, planned, failure=public_message(error, self._runner.store.path))
        return Section(planned.title, planned, [excerpt])

    def _region_of(self, planned: PlannedSection) -> str | None:
        """The edition's, unless the analysis compares regions or names its own."""
        choices = Choices.of(planned.options)
        stays_whole = planned.names_regions or "region" in choices.by or not choices.takes_regions
        return None if stays_whole else self._edition.region

    def _unmet_need(self, planned: PlannedSection, options: Options, region: str | None) -> Message | None:
        choices = Choices.of(options)
        earlier = planned.block.show or choices.earlier_analysis
        if earlier in self._unmet_by_name:
            return self._unmet_by_name[earlier]
        needs: list[Need] = list(planned.block.needs)
        if region is not None and choices.source in ("cases", "deaths"):  # a region may well have only one of them
            needs.append("cases" if choices.source == "cases" else "deaths")
        return self._store_contents.unmet_need(needs, choices, region)

    def _excerpt(self, planned: PlannedSection, options: Options, in_fact_sheets: set[str]) -> Excerpt:
        block, run = planned.block, self._run(planned, options)
        shown = ShownParts.of(run.result, block.table, block.figures, block.columns, block.across)
        self._add_to_summary(planned, run, shown)
        if block.name:
            self._by_name[block.name] = Excerpt(planned.title, run, shown)
        if block.name in in_fact_sheets:
            shown = shown.without_sites(run.result)
        return Excerpt(planned.title, run, shown)

    def _run(self, planned: PlannedSection, options: Options) -> MethodRun:
        source = Choices.of(options).earlier_analysis
        for name in (planned.block.show, source):
            if name is not None and name not in self._by_name:
                raise mistake("source-failed", "It rests on the analysis '{name}', which failed.", name=name)
        key = planned.method.name, options.model_dump_json(), self._edition.region if source else None
        if key not in self._runs:
            self._runs[key] = self._runner.run(planned.method, options)
        if planned.block.name:
            self._runner.offer_as_source(planned.block.name, self._runs[key].result, options)
        return self._runs[key]

    def _add_to_summary(self, planned: PlannedSection, run: MethodRun, shown: ShownParts) -> None:
        """By default the first analysis of each method and source. Key figures come once; sentences may repeat."""
        kind = run.method.name, Choices.of(run.options).source
        is_wanted = kind not in self._key_figures if planned.block.summary is None else planned.block.summary
        if not is_wanted:
            return
        key_figures = self._key_figures.setdefault(kind, set())
        statements = [statement for statement in run.result.statements if statement.text not in key_figures]
        self._edition.summary.append(Excerpt(planned.title, run, shown.only_statements(statements)))
        key_figures |= {statement.text for statement in statements if statement.figure}

    def _fact_sheets(self, chapter: PlannedChapter) -> list[Section]:
        title = chapter.keys.title
        self._announce(title)
        named = [self._by_name[name] for name in chapter.keys.facts_from if name in self._by_name]
        by_site = [excerpt for excerpt in named if "site" in Choices.of(excerpt.run.options).by]
        try:
            sites = self._sites(by_site[0].run.options, chapter.keys.sites) if by_site else []
            sheets = [self._fact_sheet(site, by_site) for site in sites]
        except Exception as error:
            return [Section(title, failure=public_message(error, self._runner.store.path))]
        if not sheets:
            self._edition.left_out.setdefault(_NO_SITES, []).append(title)
        return sheets

    def _fact_sheet(self, site: str, excerpts: Sequence[Excerpt]) -> Section:
        of_site = [Excerpt(whole.title, whole.run, whole.shown.of_site(whole.run.result, site)) for whole in excerpts]
        return Section(self._runner.definitions.label("site", site), excerpts=of_site)

    def _sites(self, options: Options, wanted: int | list[str]) -> list[str]:
        """The leading ones, or those named, in the data that these options choose."""
        shared = {name: value for name, value in options if name in CountOptions.model_fields}
        by_site = CountOptions().changed(**shared).changed(by=["site"], totals=[], periods=[])
        if isinstance(wanted, list):
            return [site.name for site in self._runner.registry.counts(by_site.changed(sites=wanted)).sites]
        strata = self._runner.registry.counts(by_site)
        return strata.ranking(wanted) if len(strata.sites) > 1 else []
