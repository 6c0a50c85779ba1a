"""Makes a panel of each sex and site from the registry's cases, deaths and population."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from oncoreg import FIVE_YEAR_GROUPS, OncoregError, Registry, Strata, Years, common_age_groups, suggestion, whole_sum
from oncoreg_methods.common.arrays import Integers
from oncoreg_methods.rim.adjustments import NO_LONGER_TRUE, of_whole_years, shared_out
from oncoreg_methods.rim.options import EstimatorOptions
from oncoreg_methods.rim.panels import Panel

_AGES = ["age_from", "age_to"]


@dataclass(frozen=True)
class Area:
    name: str
    regions: Integers
    is_total: bool = False


class Data:
    def __init__(self, registry: Registry, options: EstimatorOptions) -> None:
        self.registry, self.options = registry, options
        self.by = [name for name in options.by if name not in ("region", "year")]
        groups = options.age_groups or list(FIVE_YEAR_GROUPS)
        self._own = options.changed(by=[*self.by, "region"], totals=[], age_groups=groups, standard="segi")
        # A parent region stands for the registries in it, each by itself.
        regions = registry.counts(self._own.changed(years=None, by=["region"])).regions if options.regions else []
        cases = registry.strata(self._own.changed(years=None, exclude_years=[], regions=regions), split=["year"])
        self.cases = of_whole_years(shared_out(cases))
        self.deaths = self._deaths(options.sites)
        if (self.cases.cells["year"] != self.cases.cells["year_to"]).any() or (
            self.deaths.cells["year"] != self.deaths.cells["year_to"]
        ).any():
            raise OncoregError("This method needs cases, deaths and a population by single year, not by period.")
        self.names = sorted({*self.cases.rows["region"], *self.deaths.rows["region"]})
        self.areas = self._areas()

    def _deaths(self, sites: list[str]) -> Strata:
        options = self._own.changed(source="deaths", years=None, regions=[], sites=sites)
        return shared_out(self.registry.strata(options, split=["year"]))

    def cautions(self, labels: dict[str, Any], area: Area) -> list[str]:
        """Those of the cases and deaths that an estimate rests on."""
        names = [self.names[index] for index in area.regions]
        rows = pl.concat(own.rows.select("region", "caution", *self.by) for own in (self.cases, self.deaths))
        texts = rows.filter(pl.col("region").is_in(names), **labels)["caution"].drop_nulls().unique().sort()
        return [own for text in texts for own in text.split(". ") if own != NO_LONGER_TRUE]

    def _areas(self) -> list[Area]:
        options, targets = self.options, self.options.target_regions
        if not targets or [name.lower() for name in targets] == ["all"]:
            source = self.deaths if targets else self.cases
            members, holders = {name: [name] for name in source.rows["region"]}, source.totals["region"]
            pooled = [name for name in members if name not in holders]
        else:
            members, pooled = self._named_regions()
            holders = [name for name, regions in members.items() if len(members) > 1 and regions != [name]]
        whole = Area("All regions", np.searchsorted(self.names, sorted(set(pooled))))
        if "region" not in options.by:
            return [whole]
        areas = [Area(name, np.searchsorted(self.names, regions), name in holders) for name, regions in members.items()]
        return areas + [replace(whole, is_total=True)] * ("region" in options.totals)

    def _named_regions(self) -> tuple[dict[str, list[str]], list[str]]:
        """The stored regions of each target, and those of all together, without any that lies in another."""
        parts = [name for name in self.options.target_regions if name in self.options.part_of]
        named = [name for name in self.options.target_regions if name not in parts]
        members = {name: [name] for name in parts}
        if not named:
            return members, parts
        own = self._own.changed(source="deaths", years=None, regions=named, by=["region"], totals=["region"])
        *rows, (_, pooled) = self.registry.counts(own).rows.select("region", "regions").rows()
        return {name: [name] if name in self.names else regions for name, regions in rows} | members, pooled + parts

    @property
    def base(self) -> Strata:
        return self.registry.counts(self._own.changed(by=self.by))

    @property
    def scope(self) -> str:
        """Of the cases that are learnt from, and the regions that are estimated."""
        options = self.options
        chosen = self.registry.counts(self._own) if options.years or options.exclude_years else self.cases
        targets = ", ".join(options.target_regions)
        if not targets:
            return chosen.scope
        return f"{chosen.scope} · target: {'all regions with deaths' if targets.lower() == 'all' else targets}"

    @property
    def notes(self) -> list[str]:
        moved = [
            f"The deaths of {giver} are shared out to {takers}. A row of {giver} itself still rests on them."
            for giver, takers in self.options.redistribute.items()
        ]
        parts = [f"{part} has its share of the deaths of {whole}." for part, whole in self.options.part_of.items()]
        return [*self.cases.notes, *moved, *parts]

    def panels(self, years: Years) -> Iterator[tuple[dict[str, Any], Panel]]:
        """The labels of each stratum, without its region, and its panel. That spans the data's years and these."""
        first = min(self.cases.years[0], self.deaths.years[0], years.first)
        span = Years(first, max(self.cases.years[-1], self.deaths.years[-1], years.last))
        cases, deaths = (self._cells(own) for own in (self.cases, self.deaths))
        moved, people = self._redistributed(), self._people(span)
        for key, own in cases.items():
            labels = dict(zip(self.by, key[1:], strict=True))
            frames = [
                own,
                deaths.get(key, own.clear()),
                people.filter(
                    sex=own["population_sex"].drop_nulls().first() or "",
                    **{name: labels[name] for name in self.options.by_covariates},
                ),
            ]
            of_sex = (0, *(label for name, label in labels.items() if name != "site"))
            extra = [
                cells[of_sex].with_columns(pl.col("count") * share)
                for site, share, cells in moved
                if labels["site"] == site and of_sex in cells
            ]
            ages, (of_cases, of_deaths, of_people, *gifts) = _in_common_groups([*frames, *extra])
            shape = (len(self.names), len(ages), span.last - first + 1)

            def grid(
                frame: pl.DataFrame, value: str, ages: Integers = ages, shape: tuple[int, ...] = shape
            ) -> np.ndarray:
                values = np.full(shape, np.nan)
                frame = frame.filter(pl.col("region").is_in(self.names))
                region = frame["region"].replace_strict(self.names, range(shape[0]), return_dtype=pl.Int64).to_numpy()
                values[
                    region, ages[:, 0].searchsorted(frame["age_from"].to_numpy()), frame["year"].to_numpy() - first
                ] = frame[value].to_numpy()
                return values

            counts = grid(of_deaths, "count") + sum(np.nan_to_num(grid(gift, "count")) for gift in gifts)
            panel = Panel(
                self.names,
                ages,
                first,
                grid(of_cases, "count"),
                counts,
                grid(of_people, "person_years"),
                np.nan_to_num(1 / grid(of_cases, "scale")[:, 0], nan=1),
            )
            yield labels, self._with_parts(panel)

    def learnt_from(self, panel: Panel) -> Panel:
        """Without the cases of other years than those chosen, or of a region that holds others."""
        options = self.options
        is_used = ~np.isin(panel.years, [year for span in options.exclude_years for year in span.each()])
        is_used &= np.isin(panel.years, options.years.each()) if options.years else True
        holders = np.flatnonzero(np.isin(self.names, self.cases.totals["region"]))
        return replace(panel, cases=np.where(is_used, panel.cases, np.nan)).without_cases_in(holders)

    def _cells(self, strata: Strata, by: list[str] | None = None) -> dict[tuple[Any, ...], pl.DataFrame]:
        rows = strata.rows.select("stratum", *strata.by, "population_sex", __all=0)
        cells = rows.join(strata.cells, on="stratum", maintain_order="left").with_columns(
            pl.col("count") * pl.col("scale")
        )
        return cells.partition_by("__all", *(self.by if by is None else by), as_dict=True, maintain_order=True)

    def _people(self, years: Years) -> pl.DataFrame:
        sexes, groups = pl.DataFrame({"population_sex": ["male", "female", "both"]}), self.options.by_covariates
        sexes = sexes.join(self.cases.rows.select(groups).unique(), how="cross") if groups else sexes
        sexes = sexes.with_row_index("stratum")
        everybody = replace(self.cases, rows=sexes.with_columns(regions=pl.lit(self.names)))
        try:
            named = [] if self.names == [""] else self.names
            return (
                self.registry.person_years(everybody, self._own, years, named)
                .filter(pl.col("area") == pl.col("region"))
                .drop_nulls("person_years")
                .join(sexes.select("stratum", *groups), on="stratum", maintain_order="left")
            )
        except OncoregError:  # counts can be had without a population
            if self.options.population:
                raise
        return self.cases.cells.clear().with_columns(pl.lit("").alias(name) for name in ("region", "sex", *groups))

    def _redistributed(self) -> list[tuple[str, float, dict[tuple[Any, ...], pl.DataFrame]]]:
        """Each site that gets deaths, its share, and the cells that they come from, by sex."""
        moved = []
        for giver, takers in self.options.redistribute.items():
            if "site" not in self.by:
                raise OncoregError("--redistribute moves deaths between sites. Add site to --by.")
            sites = self._deaths([takers]).sites
            cells = self._cells(self._deaths([giver]), [name for name in self.by if name != "site"])
            moved += [(site.name, 1 / len(sites), cells) for site in sites]
        return moved

    def _with_parts(self, panel: Panel) -> Panel:
        for part, whole in self.options.part_of.items():
            if whole not in self.names or part not in self.cases.regions:
                wrong, choices = (whole, self.deaths.regions) if whole not in self.names else (part, self.cases.regions)
                raise OncoregError(
                    f"--part-of: there is no region '{wrong}' in these data. {suggestion(wrong, choices)}"
                )
            own, other = self.names.index(part), self.names.index(whole)
            panel.deaths[own] = (
                panel.deaths[other] * panel.people[own] / np.where(panel.people[other] > 0, panel.people[other], np.inf)
            )
        return panel


def _in_common_groups(frames: list[pl.DataFrame]) -> tuple[Integers, list[pl.DataFrame]]:
    own = pl.concat(frame.select(_AGES).unique() for frame in frames).unique()
    groups = common_age_groups(own.with_columns(own_from="age_from", own_to="age_to"), [])
    merged = [
        frame.rename({"age_from": "own_from", "age_to": "own_to"})
        .join(groups, on=["own_from", "own_to"], maintain_order="left")
        .group_by("region", "year", "age_from")
        .agg(
            *(whole_sum(name) for name in ("count", "person_years") if name in frame.columns), pl.col("^scale$").first()
        )
        for frame in frames
    ]
    return np.unique(groups.select(_AGES).to_numpy().astype(np.int64), axis=0), merged
