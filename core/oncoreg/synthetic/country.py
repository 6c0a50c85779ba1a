"""Synthetica's people, life table and map."""

import json

import numpy as np
import polars as pl

from oncoreg.synthetic import truth
from oncoreg.vocabulary.spans import FIVE_YEAR_GROUPS, snap_ages, span_label

YEARS = np.arange(truth.BURN_IN_YEAR, truth.FORECAST_YEAR + 1)
SEXES = ("male", "female")
_MIDDLE_AGES = np.add(truth.AGES, 0.5)
_SHARES_OF_BIRTHS = (0.505, 0.495)  # boys and girls
_LIFE_TABLE_AGES = np.arange(110)
_REGIONS_IN_A_ROW = 4  # of the map


def region_names(indices: truth.Integers) -> pl.Series:
    return pl.Series([region.name for region in truth.REGIONS]).gather(indices)


def sex_names(indices: truth.Integers) -> pl.Series:
    return pl.Series(SEXES).gather(indices)


def people(size: float) -> truth.Floats:
    """Person-years by region, sex, year and age: each year's births, thinned by the life table."""
    age, born = np.broadcast_arrays(_MIDDLE_AGES, YEARS[:, None] - truth.AGES)
    alive = [share * _surviving(sex, age, born) for sex, share in enumerate(_SHARES_OF_BIRTHS)]
    cohorts = np.stack(alive) * _level_of_births(born)
    births = np.array([region.births for region in truth.REGIONS])[:, None, None, None]
    # The large regions draw the young, and the small ones age.
    migration = np.exp(0.0025 * np.log(births / 2000) * (born - 1960))
    person_years: truth.Floats = np.round(size * births * cohorts * migration)
    return np.maximum(1.0, person_years)


def _surviving(sex: int, age: truth.Floats, born: truth.Floats) -> truth.Floats:
    """The share of a birth cohort that reaches an age, by Gompertz's law."""
    hazard_at_birth = truth.other_cause_hazard(sex, np.zeros_like(age), born)
    growth = truth.HAZARD_PER_YEAR_LIVED
    share: truth.Floats = np.exp(-hazard_at_birth * np.expm1(growth * age) / growth)
    return share


def _level_of_births(year: truth.Floats) -> truth.Floats:
    baby_boom = 0.35 * np.exp(-0.5 * ((year - 1966) / 11) ** 2)
    early_shortfall = 0.3 / (1 + np.exp((year - 1925) / 9))
    level: truth.Floats = 0.92 + baby_boom - early_shortfall
    return level


def in_age_groups(rows: pl.DataFrame, amount: str) -> pl.DataFrame:
    """Sums single years of age into five-year groups up to 90+."""
    groups = snap_ages(rows.with_columns(age_from="age", age_to="age"), (*FIVE_YEAR_GROUPS, 90))
    keys = [column for column in rows.columns if column not in ("age", amount)]
    sums = groups.group_by(*keys, "age_from", "age_to").agg(pl.col(amount).sum()).sort(*keys, "age_from")
    return sums.select(*keys, span_label("age_from", "age_to").alias("age"), amount)


def population(person_years: truth.Floats, by_deprivation: bool = False) -> pl.DataFrame:
    """In the layout that `load population` reads."""
    by_quintile = person_years[..., None]
    if by_deprivation:
        shares = np.stack([truth.deprivation_shares(sex, _MIDDLE_AGES) for sex in (truth.MALE, truth.FEMALE)])
        by_quintile = by_quintile * shares[:, None]
    region, sex, year, age, quintile = (index.ravel() for index in np.indices(by_quintile.shape))
    rows = pl.DataFrame(
        {
            "region": region_names(region),
            "sex": sex_names(sex),
            "year": YEARS[year],
            "age": age,
            "deprivation": quintile + 1,
            "population": by_quintile.ravel(),
        }
    )
    if not by_deprivation:
        rows = rows.drop("deprivation")
    sums = in_age_groups(rows.filter(pl.col("year") >= truth.FIRST_YEAR), "population")
    return sums.with_columns(pl.col("population").round().clip(1).cast(pl.Int64))


def life_table(by_deprivation: bool = False) -> pl.DataFrame:
    """The hazard of other deaths, in the middle of each year and age."""
    years = np.arange(truth.FIRST_YEAR, truth.CLOSING_YEAR + 1)
    grids = np.meshgrid([truth.MALE, truth.FEMALE], years, _LIFE_TABLE_AGES, indexing="ij")
    sex, year, age = (grid.ravel() for grid in grids)
    hazard = truth.other_cause_hazard(sex, np.add(age, 0.5), np.add(year, 0.5))
    rows = pl.DataFrame({"sex": sex_names(sex), "year": year, "age": age, "hazard": hazard})
    if by_deprivation:
        rows = pl.concat(
            rows.with_columns(pl.col("hazard") * ratio, deprivation=quintile)
            for quintile, ratio in enumerate(truth.OTHER_CAUSE_RATIOS, 1)
        )
    return rows.with_columns(pl.col("hazard").round_sig_figs(5))


def geojson() -> str:
    """Three rows of four regions in open sea, with wavy borders."""
    features = []
    for index, region in enumerate(truth.REGIONS):
        row, column = divmod(index, _REGIONS_IN_A_ROW)
        border = [_longitude_and_latitude(column + x, row + y) for x, y in _outline_of_unit_square()]
        features.append(
            {
                "type": "Feature",
                "properties": {"region": region.name, "parent": region.parent},
                "geometry": {"type": "Polygon", "coordinates": [border]},
            }
        )
    return json.dumps({"type": "FeatureCollection", "features": features})


def _outline_of_unit_square() -> list[tuple[float, float]]:
    steps = np.linspace(0, 1, 12, endpoint=False)
    return [
        *((0, step) for step in steps),
        *((step, 1) for step in steps),
        *((1, 1 - step) for step in steps),
        *((1 - step, 0) for step in steps),
        (0, 0),
    ]


def _longitude_and_latitude(x: float, y: float) -> list[float]:
    """The waves depend on the place alone, so that neighbours share their border."""
    east = x + 0.16 * np.sin(2.3 * y + x) + 0.04 * np.sin(9 * y + 2 * x)
    south = y + 0.14 * np.sin(1.9 * x + 2 * y) + 0.04 * np.sin(8 * x - y)
    return [round(float(-32 + 0.6 * east), 4), round(float(44 - 0.5 * south), 4)]
