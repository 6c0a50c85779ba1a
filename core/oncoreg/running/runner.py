"""Runs methods over an open store."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from oncoreg.contract.figures import Choropleth
from oncoreg.contract.method import Method
from oncoreg.contract.plugins import Plugins
from oncoreg.contract.result import Result
from oncoreg.errors import OncoregError
from oncoreg.registry.registry import Estimates, Registry
from oncoreg.registry.stored.definitions import Definitions
from oncoreg.running.analysis import Analysis
from oncoreg.store import DEFAULT_PATH, Store, empty, reading
from oncoreg.vocabulary.options import Options, checked
from oncoreg.vocabulary.progress import Progress, unwatched


class Runner:
    def __init__(
        self,
        store: Store,
        plugins: Plugins,
        earlier: Mapping[str, Analysis] | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.store = store
        self._translations = tuple(plugins.translations)
        self.definitions = Definitions(store)
        self._earlier: dict[str, Result] = {}
        self._estimates: dict[str, Estimates] = {}
        self.registry = Registry(store, self.definitions, self._estimates, plugins.extensions, progress or unwatched)
        for name, analysis in (earlier or {}).items():
            self.keep(name, analysis)

    def last_year(self) -> int:
        """The last year with cases, or with deaths if there are no cases."""
        for kind in ("cases", "deaths"):
            if year := self.store.value("last_year", kind=kind):
                return int(year)
        raise OncoregError(f"{self.store.path} holds no cases or deaths. Load some with 'oncoreg load'.")

    def run(self, method: Method, options: Options) -> Analysis:
        self.registry._take_extents()
        result = method.run(self.registry, options)
        if (earlier := earlier_analysis(options)) in self._earlier:
            note = (
                f"The counts are estimates from the analysis '{earlier}' ({self._earlier[earlier].scope}). "
                "The limits leave out their error."
            )
            result = replace(result, notes=[note, *self._earlier[earlier].estimate_notes, *result.notes])
        labels = {
            (column, value): self.definitions.label(column, value)
            for table in result.tables
            for column in {"site", "region"} & set(table.strata)
            for value in table.rows[column].drop_nulls().cast(pl.String).unique()
        }
        for column in (column for table in result.tables for column in table.columns):
            labels |= {(column.name, value): label for value, label in column.labels.items()}
        shapes = self.definitions.shapes if any(isinstance(own, Choropleth) for own in result.figures) else {}
        labels |= {("region", region): self.definitions.label("region", region) for region in shapes}
        return Analysis(method, options, result, labels, shapes, self.registry._take_extents(), self._translations)

    def keep(self, name: str, analysis: Analysis) -> None:
        """Makes its estimates a source, in the place of any earlier ones of that name."""
        if (counts := analysis._result.estimates) is not None:
            self._earlier[name], self._estimates[name] = analysis._result, Estimates(counts, analysis.options)
            self.registry._forget(f"analysis:{name}")


def earlier_analysis(options: Options) -> str | None:
    """The analysis whose estimates these options take as their source."""
    kind, _, name = str(getattr(options, "source", "")).partition(":")
    return name if kind == "analysis" else None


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
    found = loaded.method(method)
    results = {}
    if isinstance(earlier := options.get("source"), Analysis):
        if earlier._result.estimates is None:
            raise OncoregError(f"source: this analysis by {earlier._method.name} has no estimated counts to pass on.")
        results[earlier._method.name] = earlier
        options["source"] = f"analysis:{earlier._method.name}"
    with (reading if found.needs_store or Path(db).exists() else empty)(db) as store:
        runner = Runner(store, loaded, results, progress)
        return runner.run(found, checked(found.options, options, report_year=runner.last_year))
