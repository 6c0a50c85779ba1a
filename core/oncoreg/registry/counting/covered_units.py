"""Which units a source covers, so that no row means zero there. A unit is one site, region, year and sex."""

from collections.abc import Sequence

import polars as pl

from oncoreg.registry.dimensions.sites import Site, site_members
from oncoreg.registry.dimensions.tumour_sites import icd_code
from oncoreg.registry.stored.source import Source
from oncoreg.vocabulary.icd import takes_in
from oncoreg.vocabulary.spans import each_year
from oncoreg.vocabulary.words import SEXES

TWO_SEXES = ("male", "female")
PLACE = ["site", "region", "year"]  # the units of all sexes


def covered_units(
    source: Source, sites: Sequence[Site], counts: pl.DataFrame, population_sexes: set[str]
) -> pl.DataFrame:
    """`site` is the number of one of `sites`. `counts` are all that the source has."""
    stored = _StoredSites(counts, population_sexes, as_written=source.as_written)
    coverage = source.coverage.group_by("region", "sex", "year", "year_to").agg(declared=pl.col("site").sort())
    # Most regions and years declare the same, so each declaration is judged once.
    declarations = coverage.select("sex", "declared").unique()
    covered = [
        [index for index, site in enumerate(sites) if stored.covers(site, sex, declared)]
        for sex, declared in declarations.rows()
    ]
    declarations = declarations.with_columns(site=pl.Series(covered, dtype=pl.List(pl.Int32)))
    units = coverage.join(declarations, on=["sex", "declared"]).drop("declared").explode("site").drop_nulls("site")
    if stored.with_rows["both"]:
        units = _without_false_sexes(units, sites, counts, stored.with_rows["both"])
    return each_year(units)


def without(units: pl.DataFrame, others: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    return units.join(others, on=keys, how="anti") if others.height and units.height else units


class _StoredSites:
    """For each sex, the stored sites that have rows, and those that have events."""

    def __init__(self, counts: pl.DataFrame, population_sexes: set[str], *, as_written: bool) -> None:
        stored = counts.group_by("site", "sex").agg(pl.col("any").any())
        self.with_rows = {sex: set(stored.filter(sex=sex)["site"]) for sex in SEXES}
        self._with_events = {sex: set(stored.filter("any", sex=sex)["site"]) for sex in SEXES}
        self._population_sexes = population_sexes & set(TWO_SEXES)
        self._as_written = as_written

    def covers(self, site: Site, sex: str, declared: list[str | None]) -> bool:
        """`declared` are the sites that the loads cover for this sex, where None stands for all."""
        if site.excludes_other_sex and sex not in (site.sex, "both"):
            return False
        if sex in ("other", "unknown") or (sex in TWO_SEXES and site.sex not in (None, sex)):
            # Nobody expects a row for these, but an event is never dropped.
            return bool(site.members & self._with_events[sex])
        if self._is_outside_a_store_of_one_sex(sex):
            return False
        needed = site.members & self.with_rows[sex]
        if None in declared:
            is_only_by_sex = not needed and site.members & (self.with_rows["male"] | self.with_rows["female"])
            return not (sex == "both" and is_only_by_sex)
        if self._as_written:
            return bool(needed) and needed <= set(declared)
        if needed:
            return all(_is_declared(member, declared) for member in needed)
        return any(_is_declared(member, declared) for member in site.members or [site.name])

    def _is_outside_a_store_of_one_sex(self, sex: str) -> bool:
        only_other_has_people = bool(self._population_sexes) and sex not in self._population_sexes
        return sex in TWO_SEXES and only_other_has_people and not self.with_rows[sex]


def _is_declared(member: str, declared: list[str | None]) -> bool:
    code = icd_code(member)
    return code in declared or any(takes_in(name, code) for name in declared)


def _without_false_sexes(
    units: pl.DataFrame, sites: Sequence[Site], counts: pl.DataFrame, stored_for_both: set[str]
) -> pl.DataFrame:
    """Events that are given only for both sexes are not zero for each, and a total needs all its sites."""
    is_both = pl.col("sex") == "both"
    by_sex, for_both = units.filter(~is_both), units.filter(is_both)
    only_for_both = counts.filter(is_both, "any").join(counts.filter(~is_both), on=PLACE, how="anti")
    only_for_both = only_for_both.select("region", "year", member="site").join(site_members(sites), on="member")
    # In a load of totals alone, an absent site is zero.
    if for_both.join(by_sex, on=["region", "year"], how="semi").height:
        summed_from_sexes = [index for index, site in enumerate(sites) if not site.members <= stored_for_both]
        incomplete = for_both.filter(pl.col("site").is_in(summed_from_sexes)).join(by_sex, on=PLACE, how="anti")
        for_both = without(for_both, incomplete, PLACE)
    return pl.concat([without(by_sex, only_for_both, PLACE), for_both])
