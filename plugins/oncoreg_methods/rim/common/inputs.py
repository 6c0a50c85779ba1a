"""Asks the registry for the cases, deaths and population of each region, and for the areas to estimate."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from oncoreg import (
    FIVE_YEAR_GROUPS,
    Note,
    OncoregError,
    Registry,
    Scope,
    Strata,
    Years,
    decode_notes,
    detail,
    joined,
    message,
    mistake,
    suggestion,
    term,
)
from oncoreg_methods.common.arrays import Integers
from oncoreg_methods.rim.common.adjustments import of_whole_years, with_unknown_regions_shared_out
from oncoreg_methods.rim.common.options import EstimatorOptions

Labels = dict[str, str]  # of a stratum: its value in each column of `Inputs.by`


@dataclass(frozen=True)
class Area:
    """What a row estimates: one stored region, or several."""

    name: str
    regions: Integers  # their indexes in `Inputs.regions`
    is_total: bool = False


class Inputs:
    """A stratum here is a row of `by`, such as a sex and site. Its regions and years are estimated together."""

    def __init__(self, registry: Registry, options: EstimatorOptions) -> None:
        self.options = options
        self.by = [name for name in options.by if name not in ("region", "year")]
        self._registry = registry
        # The standard is fixed, so that the one that is asked for cannot change the cells, and with them the estimates.
        self._by_region = options.changed(
            by=[*self.by, "region"], totals=[], age_groups=options.age_groups or list(FIVE_YEAR_GROUPS), standard="segi"
        )
        self.cases = self._read_cases()
        self.deaths = self.deaths_of(options.sites)
        for strata in (self.cases, self.deaths):
            if (strata.cells["year"] != strata.cells["year_to"]).any():
                raise mistake(
                    "needs-single-years",
                    "This method needs cases, deaths and a population by single year, not by period.",
                )
        self.regions: list[str] = sorted({*self.cases.rows["region"], *self.deaths.rows["region"]})
        self.areas = self._areas()
        self._check_overrides()

    def deaths_of(self, sites: list[str]) -> Strata:
        """In all regions and years, whichever cases were chosen to learn from."""
        options = self._by_region.changed(source="deaths", years=None, regions=[], sites=sites)
        return with_unknown_regions_shared_out(self._registry.strata(options, split=["year"]))

    def people(self, years: Years) -> pl.DataFrame:
        """By region, sex, group of people, year and age. There are no rows if the store has no population."""
        groups = self.options.by_covariates
        populations = pl.DataFrame({"population_sex": ["male", "female", "both"]})
        if groups:
            populations = populations.join(self.cases.rows.select(groups).unique(), how="cross")
        populations = populations.with_row_index("stratum")
        # The registry gives the people of strata, so each population is made a stratum of all the regions.
        as_strata = replace(self.cases, rows=populations.with_columns(regions=pl.lit(self.regions)))
        named_regions = [] if self.regions == [""] else self.regions
        try:
            people = self._registry.person_years(as_strata, self._by_region, years, named_regions)
        except OncoregError:  # counts can be estimated without a population, unless one was asked for
            if self.options.population:
                raise
            return self.cases.cells.clear().with_columns(pl.lit("").alias(name) for name in ("region", "sex", *groups))
        return (
            people.filter(pl.col("area") == pl.col("region"))
            .drop_nulls("person_years")
            .join(populations.select("stratum", *groups), on="stratum", maintain_order="left")
        )

    def base_counts(self) -> Strata:
        """The registered cases that each stratum's estimates rest on."""
        return self._registry.counts(self._by_region.changed(by=self.by))

    def cautions(self, labels: Labels, area: Area) -> list[Note]:
        """The registry's, on the cases and deaths of the area."""
        is_in_area = pl.col("region").is_in([self.regions[region] for region in area.regions])
        cells = {
            cell
            for strata in (self.cases, self.deaths)
            for cell in strata.rows.filter(is_in_area, **labels)["data_cautions"].drop_nulls()
        }
        return [note for notes in sorted(map(decode_notes, cells)) for note in notes]

    def scope(self) -> Scope:
        """Of the cases that are learnt from, and the regions that are estimated."""
        options = self.options
        learnt_from = self._registry.counts(self._by_region) if options.years or options.exclude_years else self.cases
        if not options.target_regions:
            return learnt_from.scope
        if self._targets_all_regions():
            return learnt_from.scope.adding(message("target: all regions with deaths"))
        return learnt_from.scope.adding(
            message("target: {regions}", regions=joined(map(term, options.target_regions), ", "))
        )

    def notes(self) -> list[str]:
        on_sites = [
            detail(
                "deaths-redistributed",
                "The deaths of {site} are shared out to {other_sites}. A row of {site} itself still rests on them.",
                site=term(giver),
                other_sites=term(takers),
            )
            for giver, takers in self.options.redistribute.items()
        ]
        on_regions = [
            detail(
                "deaths-apportioned",
                "{part} has its share of the deaths of {whole}.",
                part=term(part),
                whole=term(whole),
            )
            for part, whole in self.options.part_of.items()
        ]
        return [*self.cases.notes, *on_sites, *on_regions]

    def _read_cases(self) -> Strata:
        """Of all years, since those that are not learnt from are still shown and scored against."""
        regions = []
        if self.options.regions:  # a parent region stands for the registries in it, each by itself
            regions = self._registry.counts(self._by_region.changed(years=None, by=["region"])).regions
        options = self._by_region.changed(years=None, exclude_years=[], regions=regions)
        return of_whole_years(with_unknown_regions_shared_out(self._registry.strata(options, split=["year"])))

    def _targets_all_regions(self) -> bool:
        return [name.lower() for name in self.options.target_regions] == ["all"]

    def _areas(self) -> list[Area]:
        options = self.options
        if options.target_regions and not self._targets_all_regions():
            members, pooled = self._named_targets()
            totals = [name for name, regions in members.items() if len(members) > 1 and regions != [name]]
        else:
            source = self.deaths if options.target_regions else self.cases
            members = {name: [name] for name in source.rows["region"]}
            totals = source.totals["region"]
            pooled = [name for name in members if name not in totals]
        all_regions = Area("All regions", np.searchsorted(self.regions, sorted(set(pooled))))
        if "region" not in options.by:
            return [all_regions]
        areas = [
            Area(name, np.searchsorted(self.regions, regions), is_total=name in totals)
            for name, regions in members.items()
        ]
        if "region" in options.totals:
            areas.append(replace(all_regions, is_total=True))
        return areas

    def _named_targets(self) -> tuple[dict[str, list[str]], list[str]]:
        """The stored regions of each target, and those of all together, without any that lies in another."""
        # A part of a region has no deaths in the store, so the registry cannot be asked for it.
        parts = [name for name in self.options.target_regions if name in self.options.part_of]
        with_deaths = [name for name in self.options.target_regions if name not in parts]
        members, pooled = {}, []
        if with_deaths:
            options = self._by_region.changed(
                source="deaths", years=None, regions=with_deaths, by=["region"], totals=["region"]
            )
            *targets, (_, pooled) = self._registry.counts(options).rows.select("region", "regions").rows()
            members = {name: [name] if name in self.regions else regions for name, regions in targets}
        return members | {name: [name] for name in parts}, pooled + parts

    def _check_overrides(self) -> None:
        row_names = set()
        for row in self.cases.rows.iter_rows(named=True):
            site = row.get("site", "")
            row_names |= {site, f"{row.get('sex', '')} {site}"}
        for key in self.options.override:
            if key.lower() not in map(str.lower, row_names):
                raise mistake(
                    "no-such-row",
                    "there is no row '{name}'. {suggestion}",
                    name=key,
                    suggestion=suggestion(key, sorted(row_names)),
                ).in_option("override")
