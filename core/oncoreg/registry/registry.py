"""What a method may ask of the store."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import polars as pl

from oncoreg.errors import OncoregError
from oncoreg.messages import without_notes
from oncoreg.registry.arranging.age_cells import cut
from oncoreg.registry.arranging.counted_events import CountedEvents, extents_of
from oncoreg.registry.arranging.records import Records, by_stratum, read_records
from oncoreg.registry.arranging.strata import Strata, with_english_notes
from oncoreg.registry.arranging.target_people import Target, people_of_strata
from oncoreg.registry.counting.coverage import in_words
from oncoreg.registry.counting.levels import group_of
from oncoreg.registry.counting.selected import Scope, left_out_note, scope_of
from oncoreg.registry.counting.tally import Cube, build_cube
from oncoreg.registry.options import CountOptions, Selection, StrataOptions
from oncoreg.registry.stored.covariates import Covariates
from oncoreg.registry.stored.definitions import Definitions
from oncoreg.registry.stored.groups import Group, Groups
from oncoreg.registry.stored.life_tables import life_table
from oncoreg.registry.stored.named_tables import named_table
from oncoreg.registry.stored.population import Population
from oncoreg.registry.stored.source import Source
from oncoreg.registry.stored.vital_status import VitalStatus
from oncoreg.store import Store
from oncoreg.vocabulary.options import Options
from oncoreg.vocabulary.progress import Progress
from oncoreg.vocabulary.spans import FIVE_YEAR_GROUPS, OLDEST, Years, age_groups
from oncoreg.vocabulary.standards import Standard

# Enough for every built-in standard, so that one query serves all the analyses of a report.
_FINEST = {1, *range(0, 95, 5), OLDEST + 1}


class Estimates(NamedTuple):
    counts: pl.DataFrame
    options: Options  # of the analysis that made them


class Registry:
    """A read-only view of one store, for as long as a run or a report lasts."""

    def __init__(
        self,
        store: Store,
        definitions: Definitions,
        estimates: Mapping[str, Estimates],
        extensions: Mapping[tuple[str, str], object],
        progress: Progress,
    ) -> None:
        self._extensions = extensions
        self._progress = progress
        self._store = store
        self._estimates = estimates
        self._definitions = definitions
        self._groups, self._vital_status = Groups(store), VitalStatus(store)
        self._sources: dict[str, Source] = {}
        self._populations: dict[tuple[str | None, bool], Population] = {}
        self._cubes: dict[tuple[str, str], Cube] = {}
        self._handed: dict[str, tuple[Strata, CountOptions, Scope]] = {}

    def strata(self, options: StrataOptions, split: Sequence[Literal["year", "sex"]] = ()) -> Strata:
        """Counts and person-years. `split` divides each stratum's cells further: by `year` (to `year_to`), or `sex`."""
        return self._strata(
            options, self._definitions.standard(options.standard), self._population(options.population), split
        )

    def people(
        self, options: StrataOptions, split: Sequence[Literal["year", "sex"]] = (), whole_years: bool = False
    ) -> Strata:
        """As `strata`, with cells that have no counts, and so are as narrow as the population's own age groups.

        With `whole_years`, a year that the cases cover in part has all its person-years.
        """
        standard, population = self._definitions.standard(options.standard), self._population(options.population)
        return self._strata(options, standard, population, split, of_people=True, whole_years=whole_years)

    def counts(self, options: CountOptions, single_ages: bool = False) -> Strata:
        """As `strata`, without the population. With `single_ages`, cells are as narrow as the data allow."""
        strata = self._strata(*self._without_population(options, single_ages), ())
        return replace(strata, rows=strata.rows.drop("person_years"), cells=strata.cells.drop("person_years", "weight"))

    def records(
        self,
        options: CountOptions,
        covariates: Sequence[str] = (),
        age_groups: Sequence[int] = FIVE_YEAR_GROUPS,
        option: str = "--covariates",
    ) -> Records:
        """The cases of each stratum. `age_groups` are the lower bounds for `by`; `option` names `covariates`."""
        if options.source != "cases":
            raise OncoregError(f"--source: this method needs a record of each case, which {options.source} lack.")
        ageless = options.pooling("age").changed(ages=None)
        strata, cube = self.counts(ageless), self._cube(*self._without_population(ageless, False), ())
        known = self._source("cases").covariates
        cases, cells, links = read_records(self._store, known, self._vital_status, cube, options, covariates, option)
        whole = Records(strata, cases, cells, links.clear())
        whole.require_cuts(age_groups if "age" in options.by else (), "--age-groups")
        if ages := options.ages:
            whole.require_cuts((ages.first, ages.last + 1), "--ages")
            cases = cases.filter(pl.col("age_from") >= ages.first, pl.col("age_to") <= ages.last)
        numbered = cases.select("cell", "count", *["age_from", "age_to"] * ("age" in options.by)).with_row_index("row")
        rows, members = by_stratum(numbered, links, strata.rows, options.strata, age_groups)
        rows = rows.with_columns(data_notes=without_notes("data_notes", "unknown-ages"))
        strata = replace(
            strata,
            by=options.strata,
            rows=with_english_notes(self._vital_status.with_cautions(rows)),
            notes=[*strata.notes, *self._vital_status.notes(strata.regions or [""])],
            cells=strata.cells.clear(),
            scope=in_words(options, cube.scope, cube.units, self._definitions.label),
        )
        self._handed[f"records {options!r}"] = strata, options, cube.scope
        return Records(strata, cases, cells, members)

    def life_table(self, name: str | None, regions: Sequence[str], by: Sequence[str] = ()) -> pl.DataFrame:
        """`region`, `sex`, `year`, `year_to`, `age_from`, `age_to` and the yearly `hazard`.

        Each of `regions` has its own rows, or else those of the nearest region around it, or else the general ones.
        A table by groups is pooled. `by` adds the rows of each group, with its level under `covariate:NAME`.
        """
        return life_table(self._store, self._groups, self._definitions.parents, name, regions, by)

    def groups(self, kind: Literal["population", "lifetable"], name: str | None) -> dict[str, bool]:
        """The covariates by which a population or life table is divided, and whether the cases have each."""
        cases = Covariates(self._store, "cases", self._groups, self._vital_status)
        return {own: cases.has(own) for own in self._groups.of(kind, name)}

    def origin(self, source: str) -> Options | None:
        """The options of the analysis that an estimated source comes from."""
        estimates = self._estimates.get(source.removeprefix("analysis:")) if source.startswith("analysis:") else None
        return estimates.options if estimates else None

    def extensions(self, kind: str) -> dict[str, Any]:
        """What plugins have added of this kind, by name."""
        return {name: value for (own, name), value in self._extensions.items() if own == kind}

    def progress(self, step: str, done: float) -> None:
        """Tells whoever is watching which step is under way, and what share of the work is done."""
        self._progress(step, done)

    def standard(self, name: str) -> Standard:
        """A built-in or loaded one."""
        return self._definitions.standard(name)

    def _without_population(
        self, options: CountOptions, single_ages: bool
    ) -> tuple[StrataOptions, Standard, Population]:
        given = {name: getattr(options, name) for name in CountOptions.model_fields}
        given["age_groups"] = list(FIVE_YEAR_GROUPS) if "age" in options.by else []  # of the rows, if they are by age
        widths = Standard("", dict.fromkeys(age_groups(range(OLDEST) if single_ages else FIVE_YEAR_GROUPS), 1.0))
        return StrataOptions.model_construct(**given), widths, self._population(None, is_ignored=True)

    def _cube(
        self,
        options: StrataOptions,
        standard: Standard,
        population: Population,
        split: Sequence[str],
        whole_years: bool = False,
    ) -> Cube:
        lower_bounds = {*_FINEST, *standard.lower_bounds, *options.age_groups}
        if options.ages:
            lower_bounds |= {options.ages.first, options.ages.last + 1}
        same_cube = StrataOptions.model_fields.keys() - {"ages", "age_groups", "standard", "confidence", "seed"}
        ageless = options.pooling("age")
        chosen = [getattr(ageless, name) for name in sorted(same_cube)]
        part_years = self._source(options.source).part_years
        part_years = part_years.clear() if whole_years else part_years
        key = (
            options.source,
            repr((chosen, sorted(lower_bounds), sorted(split), population.is_ignored, part_years.height)),
        )
        if key not in self._cubes:
            scope = self._scope(options, list(options.totals), lower_bounds, population.sexes)
            inherited = group_of(self._where_of_origin(options.source), population)

            def people(group: Group) -> Population:
                return population.of_group({**inherited, **group}).during(part_years)

            self._cubes[key] = build_cube(scope, options, population, lower_bounds, split, people)
        return self._cubes[key]

    def _where_of_origin(self, source: str) -> dict[str, str]:
        """Estimates for one group are of that group's people in every later analysis too."""
        origin = self.origin(source)
        if not isinstance(origin, Selection):
            return {}
        return origin.where | (self._where_of_origin(origin.source) if origin.source != source else {})

    def _strata(
        self,
        options: StrataOptions,
        standard: Standard,
        population: Population,
        split: Sequence[str],
        of_people: bool = False,
        whole_years: bool = False,
    ) -> Strata:
        cube = self._cube(options, standard, population, split, whole_years)
        rows, cells, of_ages = cut(cube, options, standard, population, of_people)
        strata = Strata(
            by=options.strata,
            rows=with_english_notes(rows),
            cells=cells,
            totals=cube.scope.totals,
            sites=cube.scope.sites,
            regions=[region for region in cube.units["region"].unique().sort() if region],
            years=cube.units["year"].unique().sort().to_list(),
            standard=standard.title,
            scope=in_words(options, cube.scope, cube.units, self._definitions.label),
            notes=[*of_ages, *left_out_note(cube.scope, options, cube.units), *cube.notes],
        )
        self._handed[repr((options, split, of_people))] = strata, options, cube.scope
        return strata

    def _forget(self, source: str) -> None:
        self._sources.pop(source, None)
        self._cubes = {key: cube for key, cube in self._cubes.items() if key[0] != source}

    def _take_extents(self) -> Callable[[], list[CountedEvents]]:
        """Those of all that was handed out since the last call. They are worked out only if they are needed."""
        handed = [(*own, self._source(own[1].source)) for own in self._handed.values()]
        parents, self._handed = self._definitions.parents, {}
        return lambda: [extents for own in handed for extents in extents_of(*own, parents)]

    def person_years(
        self, strata: Strata, options: CountOptions, years: Years | None, regions: Sequence[str] = ()
    ) -> pl.DataFrame:
        """Those of each stratum in other `years`, by default all the later ones, or in other `regions`.

        The columns are `stratum`, `area` (one of `regions`, if the options go by region) and its `place`, a stored
        `region` inside it, `sex`, `year`, `year_to`, `age_from`, `age_to`, `person_years`, `forecast` and `data_cautions`.
        The options `population` and `age_groups` apply if there are such.
        """
        population = self._population(getattr(options, "population", None))
        chosen = group_of(self._where_of_origin(options.source) | options.where, population)
        is_derived = self._source(options.source).covariates.is_derived
        return people_of_strata(
            strata, options, Target(population, self._definitions.parents, years, regions), chosen, is_derived
        )

    def table(self, name: str, numbers: Sequence[str] = (), texts: Sequence[str] = ()) -> pl.DataFrame:
        """A table loaded with `oncoreg load table`. It must have the columns named; all but `numbers` are text."""
        return named_table(self._store, name, numbers, texts)

    def _source(self, name: str) -> Source:
        if name not in self._sources:
            estimates = None
            if name.startswith("analysis:"):
                estimates = self._estimates.get(name.removeprefix("analysis:"))
                if estimates is None:
                    raise OncoregError(
                        f"The source '{name}' has no estimated counts. It must name an earlier analysis of the "
                        "same report that made some."
                    )
            covariates = Covariates(self._store, name, self._groups, self._vital_status)
            self._sources[name] = Source(self._store, name, covariates, estimates.counts if estimates else None)
        return self._sources[name]

    def _population(self, name: str | None, is_ignored: bool = False) -> Population:
        if (name, is_ignored) not in self._populations:
            self._populations[name, is_ignored] = Population(self._store, name, is_ignored, self._groups)
        return self._populations[name, is_ignored]

    def _scope(self, options: Selection, totals: list[str], lower_bounds: set[int], peopled: set[str]) -> Scope:
        scheme = self._definitions.scheme(options.site_scheme)
        source = self._source(options.source)
        if source.as_written:
            scheme = [*scheme, *self._definitions.loaded_sites]
        return scope_of(source, options, totals, scheme, self._definitions.parents, lower_bounds, peopled)
