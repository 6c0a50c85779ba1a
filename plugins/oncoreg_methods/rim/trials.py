"""The three designs of a back-test. Each hides some cases from an origin, which then estimates them."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.special import xlogy

from oncoreg import OncoregError, Registry, Years, runs
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.rim.options import BacktestOptions
from oncoreg_methods.rim.origins import Origin
from oncoreg_methods.rim.panels import Panel
from oncoreg_methods.rim.reading import Area, Data
from oncoreg_methods.rim.results import Row, Totals, check_overrides, drawn

_FEWEST_YEARS = 5


@dataclass
class Backtest:
    registry: Registry
    options: BacktestOptions
    rows: list[Row] = field(default_factory=list)
    wins: list[Row] = field(default_factory=list)

    def __post_init__(self) -> None:
        options = self.options
        self.data = data = Data(self.registry, options)
        self.totals, self.years = Totals(data), self._target_years()
        self.estimators = list(dict.fromkeys([*options.estimators, *options.override.values(), "baseline"]))
        check_overrides(data)
        strata = data.cases.rows.n_unique(data.by) if data.by else 1
        for done, (labels, whole) in enumerate(data.panels(self.years)):
            self.registry.progress(", ".join(labels.values()), done / strata)
            for panel, areas, years in self._hidden(data.learnt_from(whole)):
                origin = Origin(panel, options, [*labels.values(), years[0]])
                self._estimate(labels, origin, areas, years, whole.cases)
                if options.design == "hold-out":
                    self._contest(labels, origin, whole.cases)
        self.rows += [dict(key) | found.row({}, options.confidence) for key, found in self.totals.sums.items()]

    def _target_years(self) -> Years:
        options, registered = self.options, self.data.cases.years
        number, lag = (10, options.case_lag) if options.design == "rolling" else (5, 1)
        earliest = registered[0] + (lag + _FEWEST_YEARS - 1) * (options.design != "leave-out")
        years = options.target_years or Years(max(registered[-1] - number + 1, earliest), registered[-1])
        if years.first > years.last or not set(years.each()) <= set(registered):
            raise OncoregError(
                f"The cases cover {runs(registered)}, which does not do for this back-test. Choose --target-years "
                "among those, or shorter lags."
            )
        return years

    def _hidden(self, panel: Panel) -> Iterator[tuple[Panel, list[Area], list[int]]]:
        options, areas, years = self.options, self.data.areas, list(self.years.each())
        if options.design == "rolling":
            yield from (
                (panel.until(year - options.case_lag, year - options.death_lag), areas, [year]) for year in years
            )
        elif options.design == "hold-out":
            yield panel.until(years[0] - 1, years[-1]), areas, years
        else:
            areas = [area for area in areas if not area.is_total]
            if len(self.data.cases.regions) < 2:
                raise OncoregError("--design leave-out needs the cases of at least two regions. Choose another design.")
            folds = min(options.folds or len(areas), len(areas))
            for hidden in (areas[fold::folds] for fold in range(folds)):
                yield (
                    panel.until(years[-1], years[-1]).without_cases_in(
                        np.concatenate([area.regions for area in hidden])
                    ),
                    hidden,
                    years,
                )

    def _estimate(self, labels: Row, origin: Origin, areas: list[Area], years: list[int], cases: Floats) -> None:
        for area in areas:
            for year in years:
                for estimator in self.estimators:
                    found, _ = drawn(origin, estimator, area, year, cases)
                    if np.isnan(found.observed):
                        found.counts, found.notes = None, ["Not every region was registered in this year"]
                    own = labels | {"region": area.name, "year": year, "estimator": estimator}
                    self.rows.append(own | found.row({}, self.options.confidence))
                    self.totals.add(own, found)

    def _contest(self, labels: Row, origin: Origin, cases: Floats) -> None:
        """Elías's choice: in each draw, the estimator that lies nearest to the cells of all areas and years wins."""
        regions = np.unique(np.concatenate([area.regions for area in self.data.areas if not area.is_total]))
        misses, rows = {}, {}
        for estimator in self.estimators:
            parts = [
                (
                    *drawn(origin, estimator, Area(origin.panel.regions[region], np.array([region])), year, cases),
                    cases[region, :, origin.panel.column(year)],
                )
                for region in regions
                for year in self.years.each()
                if np.isfinite(cases[region, 0, origin.panel.column(year)])
            ]
            if not parts:
                return
            total = parts[0][0]
            for found, *_ in parts[1:]:
                total = total.plus(found)
            rows[estimator] = labels | {"estimator": estimator} | total.row({}, self.options.confidence)
            cells = [
                (found.counts[1:], own.means, observed)
                for found, own, observed in parts
                if own and own.has_ages and found.counts is not None
            ]
            if len(cells) == len(parts):
                misses[estimator] = np.sum([_miss(*cell, self.options.score) for cell in cells], axis=0)
                rows[estimator]["unforeseen"] = sum(
                    float(observed @ (means.max(axis=0) == 0)) for _, means, observed in cells
                )
        winners = np.argmin(list(misses.values()), axis=0) if misses else np.zeros(0)
        for index, estimator in enumerate(misses):
            rows[estimator]["wins"] = 100 * np.mean(winners == index)
        self.wins += rows.values()


def _miss(counts: Floats, means: Floats, observed: Floats, score: str) -> Floats:
    """For each draw. Cells in which nothing is expected add nothing, and are counted apart."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if score == "thesis":
            return np.asarray(np.where(counts > 0, (counts - observed) ** 2 / counts, 0).sum(axis=1))
        return np.asarray(2 * np.where(means > 0, xlogy(observed, observed / means) - observed + means, 0).sum(axis=1))
