"""Turns estimates into rows, and adds up their draws for totals."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from oncoreg import PER, Ages, OncoregError, suggestion
from oncoreg_methods.common.arrays import Floats, Integers, divided
from oncoreg_methods.common.columns import limit_names
from oncoreg_methods.common.no_fit import NoFit
from oncoreg_methods.rim.origins import Estimate, Origin
from oncoreg_methods.rim.reading import Area, Data

STANDARDS = ("segi", "europe1976", "europe2013")
Row = dict[str, Any]


@dataclass
class Drawn:
    """An estimate for one area and year. The first row of `counts` is the point, and the others are draws."""

    ages: Integers
    people: Floats
    observed: float
    counts: Floats | None = None
    has_ages: bool = True
    deaths: float = np.nan
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)  # on the data, which a sum keeps

    def plus(self, other: Self) -> "Drawn":
        total = Drawn(self.ages, self.people, self.observed + other.observed, deaths=self.deaths + other.deaths)
        total.cautions = list(dict.fromkeys([*self.cautions, *other.cautions]))
        if self.counts is None or other.counts is None:
            total.notes = ["One of its parts has no estimate"]
        elif self.has_ages and other.has_ages and np.array_equal(self.ages, other.ages):
            total.counts = self.counts + other.counts
        else:
            total.counts, total.has_ages = (self.counts.sum(axis=1) + other.counts.sum(axis=1))[:, None], False
        return total

    def row(self, standards: Mapping[str, Mapping[Ages, float]], confidence: float) -> Row:
        """`standards` are by the name of their column."""
        row: Row = {"observed": round(self.observed, 6), "deaths": self.deaths, "person_years": self.people.sum()}
        notes = [*self.notes, *self.cautions]
        if self.counts is not None:
            totals = self.counts.sum(axis=1, dtype=float)
            values = {"predicted": totals, "crude": PER * totals / (self.people.sum() or np.nan)}
            for name, standard in standards.items() if self.has_ages else ():
                weights = _weights(standard, self.ages)
                values[name] = self.counts @ (PER * divided(weights, self.people) + 0 * self.people + 0 * weights)
            for name, own in values.items():
                limits = np.quantile(own[1:], [(1 - confidence) / 2, (1 + confidence) / 2])
                row |= {name: own[0], **dict(zip(limit_names(name), limits, strict=True))}
            notes += ["Smoothing has no ages, and so no standardised rate"] * bool(standards and not self.has_ages)
            is_said = any(note.startswith("No population") for note in notes)
            notes += ["No population"] * bool(standards and np.isnan(self.people).any() and not is_said)
        return row | {"note": ". ".join(dict.fromkeys(notes)) or None}


def _weights(standard: Mapping[Ages, float], ages: Integers) -> Floats:
    """NaN if a group of the standard is split, or there are no ages."""
    weights = np.array([sum(w for own, w in standard.items() if own in Ages(*group)) for group in ages], float)
    is_whole = np.isclose(weights.sum(), sum(standard.values())) and len(ages) > 1
    return np.asarray(weights / (weights.sum() if is_whole else np.nan))


def drawn(origin: Origin, estimator: str, area: Area, year: int, cases: Floats) -> tuple[Drawn, Estimate | None]:
    """`cases` are all that were registered, whether the origin knows them or not."""
    panel, column = origin.panel, origin.panel.column(year)
    found = Drawn(panel.ages, panel.people[area.regions, :, column].sum(axis=0), cases[area.regions, :, column].sum())
    try:
        estimate = origin.estimate(estimator, area.regions, year)
    except NoFit as reason:
        found.notes.append(str(reason))
        return found, None
    found.counts = np.vstack(
        [estimate.by_region.sum(axis=0), estimate.counts(origin.random("counts", area.name, year))]
    )
    found.has_ages, found.deaths, found.notes = estimate.has_ages, estimate.deaths, estimate.notes
    return found, estimate


class Totals:
    """Sums over sites and sexes, draw by draw."""

    ALL_SITES = "All sites in the data"

    def __init__(self, data: Data) -> None:
        self._asked = [name for name in ("site", "sex") if name in data.options.totals]
        self.sums: dict[tuple[tuple[str, Any], ...], Drawn] = {}
        sites = data.cases.sites
        self.parts = [site for site in sites if site.name in data.cases.ranked_sites or site.residual]
        for one in self.parts if "site" in self._asked else ():
            for other in (
                own
                for own in self.parts
                if own is not one and own.codes and one.codes and own.codes.overlaps(one.codes)
            ):
                raise OncoregError(
                    f"--totals site: '{one.name}' and '{other.name}' overlap. Choose sites that are apart with --sites."
                )
        self._shares_deaths = bool(data.options.redistribute)
        self._people: dict[tuple[tuple[str, Any], ...], dict[str, Floats]] = {}

    def add(self, labels: Row, found: Drawn) -> None:
        is_part = "site" in self._asked and labels["site"] in (site.name for site in self.parts)
        sites = [{}, *[{"site": self.ALL_SITES}] * is_part]
        sexes = [{}, *[{"sex": "both"}] * ("sex" in self._asked and labels["sex"] in ("male", "female"))]
        for change in [site | sex for site in sites for sex in sexes][1:]:
            key = tuple((labels | change).items())
            self.sums[key] = (
                self.sums[key].plus(found)
                if key in self.sums
                else replace(found, notes=[] if found.counts is not None else found.notes)
            )
            if "site" in change and self._shares_deaths:  # which would count twice
                self.sums[key].deaths = np.nan
            # Each sex brings its people once, however many its sites.
            people = self._people.setdefault(key, {})
            people[labels.get("sex", "")] = max(
                found.people, people.get(labels.get("sex", ""), found.people), key=np.nansum
            )
            alike = all(own.shape == self.sums[key].people.shape for own in people.values())
            self.sums[key].people = np.sum(list(people.values()), axis=0) if alike else self.sums[key].people * np.nan


def check_overrides(data: Data) -> None:
    rows = data.cases.rows.to_dicts()
    known = {name for row in rows for name in (row.get("site", ""), f"{row.get('sex', '')} {row.get('site', '')}")}
    for key in data.options.override:
        if key.lower() not in map(str.lower, known):
            raise OncoregError(f"--override: there is no row '{key}'. {suggestion(key, sorted(known))}")
