"""Runs methods over an open store."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from oncoreg.checking.cases import checks_of_store
from oncoreg.contract.figures import Choropleth
from oncoreg.contract.method import Method
from oncoreg.contract.method_run import MethodRun
from oncoreg.contract.plugins import Plugins
from oncoreg.contract.result import Result
from oncoreg.errors import mistake
from oncoreg.messages import caution
from oncoreg.messages.notes import as_message
from oncoreg.registry.registry import Registry
from oncoreg.registry.store_view import StoreView
from oncoreg.registry.stored.estimates import Estimates
from oncoreg.running.analysis import Analysis
from oncoreg.running.choices import Choices
from oncoreg.store import DEFAULT_PATH, Store, empty, reading
from oncoreg.vocabulary.options import Options, checked
from oncoreg.vocabulary.progress import Progress, unwatched


class Runner:
    """Its runs share one registry, and so the counts that it has read."""

    def __init__(self, store: Store, plugins: Plugins, progress: Progress | None = None) -> None:
        self.store = store
        self.view = StoreView(store, checks_of_store)
        self._earlier: dict[str, Result] = {}  # the results that have estimates, by the names of their analyses
        self.definitions = self.view.definitions
        self.registry = Registry(self.view, plugins.extensions, progress or unwatched)

    def last_year(self) -> int:
        """The last year with cases, or with deaths if there are no cases."""
        for kind in ("cases", "deaths"):
            if year := self.store.value("last_year", kind=kind):
                return int(year)
        raise mistake(
            "no-events", "{store} holds no cases or deaths. Load some with 'oncoreg load'.", store=self.store.path
        )

    def run(self, method: Method, options: Options) -> MethodRun:
        self.view.handed_out.take()  # what was asked for before this run is none of its counts
        result = self._with_notes_of_source(method.run(self.registry, options), options)
        has_map = any(isinstance(figure, Choropleth) for figure in result.figures)
        shapes = self.definitions.shapes if has_map else {}
        return MethodRun(method, options, result, self._labels(result, shapes), shapes, self.view.handed_out.take())

    def offer_as_source(self, name: str, result: Result, options: Options) -> None:
        """Its estimates, if it has any, take the place of any earlier ones of that name."""
        if result.estimates is not None:
            self._earlier[name] = result
            self.view.keep_estimates(name, Estimates(result.estimates, options))

    def _with_notes_of_source(self, result: Result, options: Options) -> Result:
        name = Choices.of(options).earlier_analysis
        if name not in self._earlier:
            return result
        source = self._earlier[name]
        estimated = caution(
            "estimated-counts",
            "The counts are estimates from the analysis '{name}' ({scope}). The limits leave out their error.",
            name=name,
            scope=as_message(source.scope),
        )
        return replace(result, notes=[estimated, *source.estimate_notes, *result.notes])

    def _labels(self, result: Result, mapped_regions: Iterable[str]) -> dict[tuple[str, str], str]:
        """The store's names for sites and regions, unless the method has its own."""
        labels = {("region", region): self.definitions.label("region", region) for region in mapped_regions}
        for table in result.tables:
            for stratum in {"site", "region"} & set(table.strata):
                values = table.rows[stratum].drop_nulls().cast(pl.String).unique()
                labels |= {(stratum, value): self.definitions.label(stratum, value) for value in values}
        for table in result.tables:
            labels |= {
                (column.name, value): label for column in table.columns for value, label in column.labels.items()
            }
        return labels


def run(
    method: str,
    *,
    db: str | Path = DEFAULT_PATH,
    plugins: str | Path | None = None,
    progress: Progress | None = None,
    **options: object,
) -> Analysis:
    """Runs one method. Its options are keywords, spelt as in a config. `source` may be an earlier `Analysis`."""
    loaded = Plugins(plugins)
    return Analysis(run_alone(loaded.method(method), options, db, loaded, progress), tuple(loaded.translations))


def run_alone(
    method: Method, options: Mapping[str, object], db: str | Path, plugins: Plugins, progress: Progress | None = None
) -> MethodRun:
    """Opens the store for this one run."""
    source = options.get("source")
    if isinstance(source, Analysis) and source.result.estimates is None:
        raise mistake(
            "no-estimates",
            "source: this analysis by {method} has no estimated counts to pass on.",
            method=source.method.name,
        )
    open_store = reading if method.needs_store or Path(db).exists() else empty
    with open_store(db) as store:
        runner = Runner(store, plugins, progress)
        if isinstance(source, Analysis):
            runner.offer_as_source(source.method.name, source.result, source.options)
            options = {**options, "source": f"analysis:{source.method.name}"}
        return runner.run(method, checked(method.options, options, report_year=runner.last_year))
