"""Simulates each stratum of `prevalence-simulation`, for one index date."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from oncoreg import Registry, Strata
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.common.seeding import generator
from oncoreg_methods.prevalence import cells, counting, targets
from oncoreg_methods.prevalence.cohorts import cohort
from oncoreg_methods.prevalence.curves import Parametric
from oncoreg_methods.prevalence.options import FOLLOW_UP_SIMULATORS, SimulationOptions
from oncoreg_methods.prevalence.reading import ageless, as_observed, gaps, read_patients
from oncoreg_methods.prevalence.reference import Reference, SurvivalReference, known_simulators, reference_of
from oncoreg_methods.prevalence.views import Views
from oncoreg_methods.survival.common.follow_up import FollowUp


@dataclass
class Simulation:
    registry: Registry
    options: SimulationOptions
    counts: list[pl.DataFrame] = field(default_factory=list)
    models: list[dict[str, Any]] = field(default_factory=list)
    cohorts: list[pl.DataFrame] = field(default_factory=list)
    follow_up: FollowUp | None = None

    def __post_init__(self) -> None:
        registry, options = self.registry, self.options
        self.views, self.target = Views(options), targets.read_target(registry, options)
        rows = self.strata.rows.to_dicts()
        draws = None
        if options.incidence_draws:
            draws = registry.table(options.incidence_draws, ["draw", "year", "count"], ["age", *self._varying])
        for done, (row, reference, cases) in enumerate(self._references(rows)):
            labels = {name: row[name] for name in self.strata.by}
            registry.progress(", ".join(map(str, labels.values())), done / len(rows))
            incidence = self.target.incidence[row["stratum"]]
            incidence = incidence if draws is None or not row["count"] else targets.with_draws(incidence, draws, labels)
            self._simulate(row, incidence, reference, cases)
            self._describe(row["stratum"], reference)

    @property
    def strata(self) -> Strata:
        return self.target.strata

    @property
    def _varying(self) -> list[str]:
        """The columns that tell apart the strata with cases."""
        filled = self.strata.rows.filter(pl.col("count") > 0)
        return [name for name in self.strata.by if filled[name].n_unique() > 1]

    def _references(
        self, rows: list[dict[str, Any]]
    ) -> Iterator[tuple[dict[str, Any], Reference | None, pl.DataFrame | None]]:
        """Each row of the target with its reference, and with the patients to count if they are its own."""
        options = self.options
        if options.parameters:
            has_rho = options.simulator != "exponential" or "rho" in self.registry.table(options.parameters).columns
            table = self.registry.table(options.parameters, ["lambda", *["rho"] * has_rho], ["age"])
            yield from (
                (row, targets.given_reference(table, {n: row[n] for n in self.strata.by}, options), None)
                for row in rows
            )
            return
        known = known_simulators(options, self.registry.extensions("simulator"), [options.simulator])
        own = ageless(as_observed(self.registry, options), *["region"] * bool(options.target_regions))
        must_reach = options.index_date if options.simulator in FOLLOW_UP_SIMULATORS else None
        self.follow_up = follow_up = read_patients(self.registry, own, must_reach)
        labels, waiting = follow_up.strata.rows.to_dicts(), {row["stratum"]: row for row in rows}
        is_whole = not (options.years or options.exclude_years or options.follow_up_years or options.target_regions)
        can_count = (
            is_whole
            and options.source == "cases"
            and options.index_date <= (follow_up.closing_date or options.index_date)
        )
        for stratum, cases in follow_up:
            reference = reference_of(cases, options.simulator, known, options)
            if caution := follow_up.strata.rows["caution"][stratum]:
                reference.notes.update(f"In the reference: {own}" for own in caution.split(". "))
            for row in [row for row in waiting.values() if all(row[name] == labels[stratum][name] for name in own.by)]:
                yield (
                    waiting.pop(row["stratum"]),
                    reference,
                    cases if can_count and not follow_up.has_counts(stratum) else None,
                )
        yield from ((row, None, None) for row in waiting.values())

    def _simulate(
        self,
        row: dict[str, Any],
        incidence: list[cells.Incidence],
        reference: Reference | None,
        cases: pl.DataFrame | None,
    ) -> None:
        options, stratum, day = self.options, row["stratum"], self.options.index_date
        random, years = (
            generator(options.seed, day, *(row[name] for name in self.strata.by)),
            options.diagnosis_years(day),
        )
        own = [cell for cell in incidence if cell.year in years.each()]
        try:
            if lacking := gaps(list(self.target.years[stratum]), years):
                raise NoFit(f"The incidence does not cover {lacking}: change --index-date, --duration or the source")
            if reference is None and own:
                raise NoFit("No reference patients")
            filled = reference.cells(own, day, self.views, random) if reference else []
            found = cells.summary(filled, self.views, options, random)
            why = ". ".join(sorted(reference.notes)) if reference else ""
            if options.cohort and reference:
                self.cohorts.append(
                    cohort(own, reference, day, random).with_columns(stratum=pl.lit(stratum, pl.UInt32))
                )
        except NoFit as reason:
            found, why = self.views.labels, str(reason)
        if cases is not None:
            found = found.with_columns(counted=counting.counted(cases, day, self.views)["prevalent"].fill_nan(None))
        self.counts.append(
            found.with_columns(stratum=pl.lit(stratum, pl.UInt32), year=day.year, why=pl.lit(why or None, pl.String))
        )

    def _describe(self, stratum: int, reference: Reference | None) -> None:
        for number, curve in sorted(reference.fitted.items()) if isinstance(reference, SurvivalReference) else ():
            assert isinstance(reference, SurvivalReference)
            row: dict[str, Any] = {"stratum": stratum, "age": str(reference.ages_of(number))}
            if isinstance(curve, Parametric):
                model = curve.model
                row |= {"distribution": model.distribution, "aic": model.aic, "r_squared": model.r_squared}
                row |= dict(zip(("lambda", "rho"), model.rate_and_shape, strict=True))
            self.models.append(row)
