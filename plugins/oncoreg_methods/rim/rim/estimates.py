"""What `rim` hands on to an analysis that takes it as its source."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from oncoreg import Note, caution, encode_notes, message
from oncoreg_methods.rim.common.estimators.estimate import Estimate
from oncoreg_methods.rim.common.inputs import Area, Inputs, Labels
from oncoreg_methods.rim.numerics.regional_data import RegionalData

_CELL = ("region", "sex", "site", "year", "age_from")
_INCOMPLETE = caution(
    "estimates-incomplete", "Rows without an estimate by age, such as those by smoothing, are missing from any total."
)
_POOLED = caution(
    "regions-share-rates", "Registries were estimated together and have the same rates, so do not compare them."
).with_advice(message("For each one's own estimate, run rim by region."))


class Estimates:
    """By stored region and age group. A region that is in several areas takes the estimate of the first."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._parts: list[pl.DataFrame] = []
        self._covered: set[tuple[object, ...]] = set()  # the labels, region and year of each
        self._has_pooled_registries = False

    def add(
        self, labels: Labels, data: RegionalData, area: Area, year: int, estimate: Estimate, cautions: Sequence[Note]
    ) -> None:
        units = {(*labels.values(), region, year) for region in area.regions}
        is_stored_total = area.is_total and area.name in data.regions  # its parts would count twice
        if not estimate.has_ages or is_stored_total or units <= self._covered:
            return
        self._covered |= units
        self._has_pooled_registries |= estimate.is_pooled

        cases = self._inputs.cases
        ages = np.tile(data.ages, (area.regions.size, 1))
        cells = {
            "region": np.repeat(np.array(data.regions)[area.regions], len(data.ages)),
            "age_from": ages[:, 0],
            "age_to": ages[:, 1],
            "count": estimate.by_region.ravel(),
            "sex": labels.get("sex") or cases.rows.filter(True, **labels)["population_sex"][0],
            "site": labels.get("site", cases.sites[0].name),
            "year": year,
        }
        notes = encode_notes(dict.fromkeys(cautions))
        self._parts.append(pl.DataFrame(cells).with_columns(row_notes=pl.lit(notes, pl.String)))

    def counts(self) -> pl.DataFrame | None:
        return pl.concat(self._parts).unique(_CELL, keep="first").sort(_CELL) if self._parts else None

    def notes(self, *, is_complete: bool) -> list[Note]:
        notes = []
        if not is_complete:
            notes.append(_INCOMPLETE)
        if self._has_pooled_registries:
            notes.append(_POOLED)
        return notes
