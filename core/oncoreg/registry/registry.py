"""What a method may ask of the store."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

import polars as pl

from oncoreg.errors import mistake
from oncoreg.messages import term
from oncoreg.registry.arranging.arrange import arrange
from oncoreg.registry.arranging.cases import read_cases
from oncoreg.registry.arranging.records import Records, arrange_records
from oncoreg.registry.arranging.strata import Strata
from oncoreg.registry.arranging.target_people import target_people
from oncoreg.registry.options import CountOptions, StrataOptions
from oncoreg.registry.query import Arrangement, Query, resolve_counts, resolve_strata, resolve_target
from oncoreg.registry.store_view import StoreView
from oncoreg.registry.stored.life_tables import life_table
from oncoreg.registry.stored.named_tables import named_table
from oncoreg.vocabulary.options import Options
from oncoreg.vocabulary.progress import Progress
from oncoreg.vocabulary.spans import FIVE_YEAR_GROUPS, Years
from oncoreg.vocabulary.standards import Standard


class Registry:
    """A read-only view of one store, for as long as a run or a report lasts."""

    def __init__(self, view: StoreView, extensions: Mapping[tuple[str, str], object], progress: Progress) -> None:
        self._view = view
        self._extensions = extensions
        self._progress = progress

    def strata(self, options: StrataOptions, split: Sequence[Literal["year", "sex"]] = ()) -> Strata:
        """Counts and person-years. `split` divides each stratum's cells further: by `year` (to `year_to`), or `sex`."""
        query, arrangement = resolve_strata(options, self.standard(options.standard), split)
        return self._strata(query, arrangement)

    def people(
        self, options: StrataOptions, split: Sequence[Literal["year", "sex"]] = (), whole_years: bool = False
    ) -> Strata:
        """As `strata`, with cells that have no counts, and so are as narrow as the population's own age groups.

        With `whole_years`, a year that the cases cover in part has all its person-years.
        """
        query, arrangement = resolve_strata(options, self.standard(options.standard), split, whole_years=whole_years)
        return self._strata(query, replace(arrangement, has_cells_of_people=True))

    def counts(self, options: CountOptions, single_ages: bool = False) -> Strata:
        """As `strata`, without the population. With `single_ages`, cells are as narrow as the data allow."""
        query, arrangement = resolve_counts(options, single_ages=single_ages)
        return self._strata(query, arrangement)

    def records(
        self,
        options: CountOptions,
        covariates: Sequence[str] = (),
        age_groups: Sequence[int] = FIVE_YEAR_GROUPS,
        option: str = "--covariates",
    ) -> Records:
        """The cases of each stratum. `age_groups` are the lower bounds for `by`; `option` names `covariates`."""
        if options.source != "cases":
            raise mistake(
                "needs-records",
                "this method needs a record of each case, which {source} lack.",
                source=term(options.source),
            ).in_option("source")
        # Each case has its own age, so the strata are first made for all ages, and the cases then divide them.
        query, at_all_ages = resolve_counts(options.pooling("age").changed(ages=None))
        arrangement = replace(
            at_all_ages, columns=tuple(options.strata), ages=options.ages, age_groups=tuple(age_groups)
        )
        view = self._view
        strata, tally = self._strata(query, at_all_ages), view.tally(query)
        cases = read_cases(view.store, view.vital_status, tally, strata.by, covariates, option)
        records = arrange_records(cases, strata, arrangement, view.vital_status)
        view.handed_out.add(records.strata, tally, arrangement)
        return records

    def person_years(
        self, strata: Strata, options: CountOptions, years: Years | None, regions: Sequence[str] = ()
    ) -> pl.DataFrame:
        """Those of each stratum in other `years`, by default all the later ones, or in other `regions`.

        The columns are `stratum`, `area` (one of `regions`, if the options go by region) and its `place`, a stored
        `region` inside it, `sex`, `year`, `year_to`, `age_from`, `age_to`, `person_years`, `forecast` and
        `data_cautions`. The options `population` and `age_groups` apply if there are such.
        """
        target, view = resolve_target(options, years, regions), self._view
        population = view.population(target.population)
        group = population.group_chosen_by(view.where_of_origin(target.source) | dict(target.where))
        covariates = view.source(target.source).covariates
        return target_people(strata, target, population, group, covariates, view.definitions.parents)

    def life_table(self, name: str | None, regions: Sequence[str], by: Sequence[str] = ()) -> pl.DataFrame:
        """`region`, `sex`, `year`, `year_to`, `age_from`, `age_to` and the yearly `hazard`.

        Each of `regions` has its own rows, or else those of the nearest region around it, or else the general ones.
        A table by groups is pooled. `by` adds the rows of each group, with its level under `covariate:NAME`.
        """
        view = self._view
        return life_table(view.store, view.groups, view.definitions.parents, name, regions, by)

    def table(self, name: str, numbers: Sequence[str] = (), texts: Sequence[str] = ()) -> pl.DataFrame:
        """A table loaded with `oncoreg load table`. It must have the columns named; all but `numbers` are text."""
        return named_table(self._view.store, name, numbers, texts)

    def standard(self, name: str) -> Standard:
        """A built-in or loaded one."""
        return self._view.definitions.standard(name)

    def groups(self, kind: Literal["population", "lifetable"], name: str | None) -> dict[str, bool]:
        """The covariates by which a population or life table is divided, and whether the cases have each."""
        of_cases = self._view.covariates("cases")
        return {covariate: of_cases.has(covariate) for covariate in self._view.groups.of(kind, name)}

    def origin(self, source: str) -> Options | None:
        """The options of the analysis that an estimated source comes from."""
        return self._view.origin(source)

    def extensions(self, kind: str) -> dict[str, Any]:
        """What plugins have added of this kind, by name."""
        return {name: value for (its_kind, name), value in self._extensions.items() if its_kind == kind}

    def progress(self, step: str, done: float) -> None:
        """Tells whoever is watching which step is under way, and what share of the work is done."""
        self._progress(step, done)

    def _strata(self, query: Query, arrangement: Arrangement) -> Strata:
        tally = self._view.tally(query)
        strata = arrange(tally, arrangement, self._view.definitions)
        self._view.handed_out.add(strata, tally, arrangement)
        return strata
