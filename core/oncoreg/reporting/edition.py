"""Runs a plan for the whole area or one region, and settles what each section shows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from markupsafe import Markup

from oncoreg.errors import OncoregError, public_message
from oncoreg.output.showing import Showing
from oncoreg.registry.options import CountOptions
from oncoreg.reporting.plan import PlannedChapter, PlannedSection
from oncoreg.running.analysis import Analysis
from oncoreg.running.needs import Holdings, Need
from oncoreg.running.runner import Runner, earlier_analysis
from oncoreg.vocabulary.options import Options


@dataclass(frozen=True)
class Piece:
    """Something of one analysis."""

    title: str
    analysis: Analysis
    showing: Showing


@dataclass
class Section:
    title: str
    planned: PlannedSection | None = None  # a fact sheet has none
    pieces: list[Piece] = field(default_factory=list)
    failure: str | None = None


@dataclass(frozen=True)
class Chapter:
    title: str
    prose: Markup
    sections: list[Section]


class Edition:
    """`done` has the analyses of all the editions so far, so that none is computed twice."""

    def __init__(
        self,
        plan: Sequence[PlannedChapter],
        region: str | None,
        runner: Runner,
        holdings: Holdings,
        done: dict[str, Analysis],
        announce: Callable[[str], object],
    ) -> None:
        self.region = region
        self.summary: list[Piece] = []
        self.left_out: dict[str, list[str]] = {}  # for each reason, the titles
        self._runner, self._holdings, self._done, self._announce = runner, holdings, done, announce
        self._named: dict[str, Piece] = {}
        self._lacks: dict[str | None, str] = {}
        self._stated: dict[tuple[str, object], set[str]] = {}
        self._wanted_for_fact_sheets = {name for chapter in plan for name in chapter.keys.facts_from}
        self.chapters = [chapter for own in plan if (chapter := self._chapter(own))]

    @property
    def sections(self) -> list[Section]:
        return [section for chapter in self.chapters for section in chapter.sections]

    @property
    def pieces(self) -> list[Piece]:
        return [*self.summary, *(piece for section in self.sections for piece in section.pieces)]

    def _chapter(self, planned: PlannedChapter) -> Chapter | None:
        sections = [section for own in planned.sections if (section := self._section(own))]
        if planned.keys.facts_from:
            self._announce(planned.keys.title)
            try:
                sections += self._fact_sheets(planned)
            except Exception as error:
                sections.append(Section(planned.keys.title, failure=public_message(error, self._runner.store.path)))
        is_empty = not sections and (planned.sections or planned.keys.facts_from)
        return None if is_empty else Chapter(planned.keys.title, planned.prose, sections)

    def _section(self, planned: PlannedSection) -> Section | None:
        block, options, needs = planned.block, planned.options, list[Need](planned.block.needs)
        self._announce(planned.title)
        # A comparison of regions stays whole.
        is_own = not planned.names_regions and "region" not in getattr(options, "by", ())
        region = self.region if is_own and "regions" in type(options).model_fields else None
        if region is not None:
            options = options.changed(regions=[region])
            needs += [kind for kind in ("cases", "deaths") if kind == getattr(options, "source", "")]
        earlier = block.show or earlier_analysis(options)
        if lack := (earlier and self._lacks.get(earlier)) or self._holdings.lack(needs, options, region):
            self._lacks[block.name] = lack
            self.left_out.setdefault(lack, []).append(planned.title)
            return None
        try:
            analysis = self._run(planned, options)
            result = analysis._result
            showing = Showing.of(result, block.table, block.figures, block.columns, block.across)
            self._summarise(planned, analysis, showing)
            if block.name:
                self._named[block.name] = Piece(planned.title, analysis, showing)
            if block.name in self._wanted_for_fact_sheets:
                showing = showing.without_sites(result)
        except Exception as error:
            return Section(planned.title, planned, failure=public_message(error, self._runner.store.path))
        return Section(planned.title, planned, [Piece(planned.title, analysis, showing)])

    def _summarise(self, planned: PlannedSection, analysis: Analysis, showing: Showing) -> None:
        """By default with the first analysis of each method and source. Key figures come once; sentences may repeat."""
        kind = planned.method.name, getattr(analysis.options, "source", None)
        if planned.block.summary or (planned.block.summary is None and kind not in self._stated):
            stated = self._stated.setdefault(kind, set())
            fresh = [own for own in analysis._result.statements if own.text not in stated]
            self.summary.append(Piece(planned.title, analysis, showing.stating(fresh)))
            stated |= {own.text for own in fresh if own.figure}

    def _run(self, planned: PlannedSection, options: Options) -> Analysis:
        for name in {planned.block.show, earlier_analysis(options)} - {None, *self._named}:
            raise OncoregError(f"It rests on the analysis '{name}', which failed.")
        key = repr((planned.method.name, options, earlier_analysis(options) and self.region))
        if key not in self._done:
            self._done[key] = self._runner.run(planned.method, options)
        if planned.block.name:
            self._runner.keep(planned.block.name, self._done[key])
        return self._done[key]

    def _fact_sheets(self, planned: PlannedChapter) -> Iterator[Section]:
        pieces = [self._named[name] for name in planned.keys.facts_from if name in self._named]
        pieces = [own for own in pieces if "site" in getattr(own.analysis.options, "by", ())]
        sites = self._sites(pieces[0].analysis.options, planned.keys.sites) if pieces else []
        if not sites:
            self.left_out.setdefault("The data have no sites to set apart.", []).append(planned.keys.title)
        for site in sites:
            own = [Piece(p.title, p.analysis, p.showing.of_site(p.analysis._result, site)) for p in pieces]
            yield Section(self._runner.definitions.label("site", site), pieces=own)

    def _sites(self, options: Options, wanted: int | list[str]) -> list[str]:
        chosen = {name: getattr(options, name) for name in CountOptions.model_fields if hasattr(options, name)}
        chosen |= {"by": ["site"], "totals": [], "periods": []} | ({} if isinstance(wanted, int) else {"sites": wanted})
        strata = self._runner.registry.counts(CountOptions.model_construct(**chosen))
        if not isinstance(wanted, int):
            return [site.name for site in strata.sites]
        return strata.ranking(wanted) if len(strata.sites) > 1 else []
