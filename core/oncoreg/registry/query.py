"""Options, resolved once into frozen values. The steps that count and arrange see only these."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from oncoreg.messages import Message, message
from oncoreg.registry.options import DIMENSIONS, CountOptions, StrataOptions
from oncoreg.vocabulary.spans import FIVE_YEAR_GROUPS, OLDEST, Ages, Years, age_groups
from oncoreg.vocabulary.standards import Standard

# Enough for every built-in standard, so that one scan of the store serves all the analyses of a report.
_USUAL_AGE_BOUNDS = frozenset({1, *range(0, 95, 5), OLDEST + 1})
_EVENTS = {"cases": message("cases"), "deaths": message("deaths")}


@dataclass(frozen=True)
class Query:
    """All that decides a `Tally`, and nothing else, so it is the key under which a tally is kept.

    An empty choice of sites, regions or sexes takes them all.
    """

    source: str
    site_scheme: str
    sites: tuple[str, ...]
    regions: tuple[str, ...]
    sexes: tuple[str, ...]
    years: Years | None
    periods: tuple[Years, ...]
    excluded_years: tuple[int, ...]
    where: tuple[tuple[str, str], ...]  # each covariate, and its levels as they were written
    by: tuple[str, ...]  # never age, which is a matter of the arrangement
    totals: frozenset[str]
    age_bounds: frozenset[int]  # where the tally's age groups start
    needs_population: bool = False
    population: str | None = None  # the name of a second one
    split: frozenset[str] = frozenset()  # year or sex, by which the cells of a stratum are divided
    whole_years: bool = False  # a year that the cases cover in part has all its person-years

    @property
    def covariate_columns(self) -> dict[str, str]:
        """The covariates of `by`, and their columns in a tally. Those are numbered, since a user's name may be any."""
        names = [name for name in self.by if name not in DIMENSIONS]
        return {name: f"covariate_{index}" for index, name in enumerate(names)}

    @property
    def covariates_in_use(self) -> list[str]:
        """Those that split the events or select them."""
        return list(dict.fromkeys([*self.covariate_columns, *dict(self.where)]))

    @property
    def events(self) -> Message:
        """What to call the counts inside a sentence."""
        return _EVENTS.get(self.source, message("estimated counts"))


@dataclass(frozen=True)
class Arrangement:
    """How a tally is made into strata. Analyses that differ only in this share their tally."""

    columns: tuple[str, ...]  # that tell the rows apart, in their order
    ages: Ages | None
    age_groups: tuple[int, ...]  # their lower bounds, if any were chosen
    standard: Standard = field(hash=False)
    has_cells_of_people: bool = False  # without counts, and so in the population's own age groups

    @property
    def is_by_age(self) -> bool:
        return "age" in self.columns


@dataclass(frozen=True)
class TargetQuery:
    """The people to whom the rates of some strata are to be applied."""

    source: str
    where: tuple[tuple[str, str], ...]
    population: str | None
    years: Years | None  # by default all that come after the strata's
    regions: tuple[str, ...]  # by default the strata's
    is_by_region: bool
    has_all_regions: bool  # whether there is an area for all of `regions` together
    ages: Ages | None
    age_groups: tuple[int, ...]


def resolve_strata(
    options: StrataOptions, standard: Standard, split: Sequence[str], *, whole_years: bool = False
) -> tuple[Query, Arrangement]:
    arrangement = Arrangement(tuple(options.strata), options.ages, tuple(options.age_groups), standard)
    query = replace(
        _query(options, arrangement),
        needs_population=True,
        population=options.population,
        split=frozenset(split),
        whole_years=whole_years,
    )
    return query, arrangement


def resolve_counts(options: CountOptions, *, single_ages: bool = False) -> tuple[Query, Arrangement]:
    # Nothing is standardised here, so this standard only sets the width of the cells.
    cell_groups = age_groups(range(OLDEST) if single_ages else FIVE_YEAR_GROUPS)
    standard = Standard("", dict.fromkeys(cell_groups, 1.0))
    row_groups = FIVE_YEAR_GROUPS if "age" in options.by else ()
    arrangement = Arrangement(tuple(options.strata), options.ages, row_groups, standard)
    return _query(options, arrangement), arrangement


def resolve_target(options: CountOptions, years: Years | None, regions: Sequence[str]) -> TargetQuery:
    values = dict(options)  # a method may declare `population` and `age_groups` without being a `StrataOptions`
    is_by_region = "region" in options.by
    return TargetQuery(
        source=options.source,
        where=tuple(options.where.items()),
        population=values.get("population"),
        years=years,
        regions=tuple(regions),
        is_by_region=is_by_region,
        has_all_regions=not is_by_region or "region" in options.totals,
        ages=options.ages,
        age_groups=tuple(values.get("age_groups", ())),
    )


def _query(options: CountOptions, arrangement: Arrangement) -> Query:
    age_bounds = {*arrangement.standard.lower_bounds, *arrangement.age_groups}
    if options.ages:
        age_bounds |= {options.ages.first, options.ages.last + 1}
    return Query(
        source=options.source,
        site_scheme=options.site_scheme,
        sites=tuple(options.sites),
        regions=tuple(options.regions),
        sexes=tuple(options.sex),
        years=options.years,
        periods=tuple(options.periods),
        excluded_years=tuple(year for years in options.exclude_years for year in years.each()),
        where=tuple(options.where.items()),
        by=tuple(name for name in options.by if name != "age"),
        totals=frozenset(options.totals),
        age_bounds=_USUAL_AGE_BOUNDS | age_bounds,
    )
