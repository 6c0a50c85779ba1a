"""What has been read from one store and counted, for as long as a run or a report lasts."""

from oncoreg.errors import mistake
from oncoreg.registry.arranging.counted_events import HandedOut
from oncoreg.registry.counting.selected import select
from oncoreg.registry.counting.tally import Tally, make_tally
from oncoreg.registry.options import Selection
from oncoreg.registry.query import Query
from oncoreg.registry.stored.covariates import Covariates, MakeChecks
from oncoreg.registry.stored.definitions import Definitions
from oncoreg.registry.stored.estimates import Estimates
from oncoreg.registry.stored.groups import Groups
from oncoreg.registry.stored.population import Population
from oncoreg.registry.stored.source import Source
from oncoreg.registry.stored.vital_status import VitalStatus
from oncoreg.store import Store
from oncoreg.vocabulary.options import Options


class StoreView:
    """Whoever runs methods owns one, and gives them a `Registry` over it.

    The covariates `checks` and `primary` rest on the checks of cases. Those are a layer above, so are handed in.
    """

    def __init__(self, store: Store, make_checks: MakeChecks) -> None:
        self.store = store
        self.definitions = Definitions(store)
        self.groups = Groups(store)
        self.vital_status = VitalStatus(store)
        self.handed_out = HandedOut()
        self._make_checks = make_checks
        self._estimates: dict[str, Estimates] = {}  # by their name as a source
        self._covariates: dict[str, Covariates] = {}
        self._sources: dict[str, Source] = {}
        self._populations: dict[tuple[str | None, bool], Population] = {}
        self._tallies: dict[Query, Tally] = {}

    def tally(self, query: Query) -> Tally:
        if query not in self._tallies:
            population = self.population(query.population, is_ignored=not query.needs_population)
            selected = select(query, self.source(query.source), self.definitions, population.sexes)
            inherited = population.group_chosen_by(self.where_of_origin(query.source))
            self._tallies[query] = make_tally(query, selected, population, inherited)
        return self._tallies[query]

    def source(self, name: str) -> Source:
        if name.startswith("analysis:") and name not in self._estimates:
            raise mistake(
                "no-estimates",
                "The source '{source}' has no estimated counts. It must name an earlier analysis of the "
                "same report that made some.",
                source=name,
            )
        if name not in self._sources:
            self._sources[name] = Source(self.store, name, self.covariates(name), self._estimates.get(name))
        return self._sources[name]

    def covariates(self, source: str) -> Covariates:
        if source not in self._covariates:
            self._covariates[source] = Covariates(self.store, source, self.groups, self.vital_status, self._make_checks)
        return self._covariates[source]

    def population(self, name: str | None, *, is_ignored: bool = False) -> Population:
        if (name, is_ignored) not in self._populations:
            self._populations[name, is_ignored] = Population(self.store, name, self.groups, is_ignored=is_ignored)
        return self._populations[name, is_ignored]

    def keep_estimates(self, analysis: str, estimates: Estimates) -> None:
        """Makes them the source `analysis:NAME`, in the place of any earlier ones of that name."""
        source = f"analysis:{analysis}"
        self._estimates[source] = estimates
        self._sources.pop(source, None)
        self._tallies = {query: tally for query, tally in self._tallies.items() if query.source != source}

    def origin(self, source: str) -> Options | None:
        """The options of the analysis that an estimated source comes from."""
        return self._estimates[source].options if source in self._estimates else None

    def where_of_origin(self, source: str) -> dict[str, str]:
        """Estimates for one group are of that group's people in every later analysis too."""
        origin = self.origin(source)
        if not isinstance(origin, Selection):
            return {}
        if origin.source == source:  # it has taken the place of its own source
            return origin.where
        return origin.where | self.where_of_origin(origin.source)
