"""Synthetica's people, life table and map."""

import json

import numpy as np
import polars as pl

from oncoreg.synthetic import truth
from oncoreg.vocabulary.spans import FIVE_YEAR_GROUPS, snap_ages, span_label

YEARS = np.arange(truth.BURN_IN_YEAR, truth.FORECAST_YEAR + 1)
SEXES = ("male", "female")


def people(size: float) -> truth.Floats:
    """Person-years by region, sex, year and age: each year's births, thinned by the life table."""
    age, born = np.broadcast_arrays(truth.AGES + 0.5, YEARS[:, None] - truth.AGES)
    growth = truth.HAZARD_PER_YEAR_OF_AGE + truth.HAZARD_PER_CALENDAR_YEAR
    alive = [
        np.exp(-truth.other_cause_hazard(sex, 0 * age, 1.0 * born) * np.expm1(growth * age) / growth) for sex in (0, 1)
    ]
    births = 0.92 + 0.35 * np.exp(-0.5 * ((born - 1966) / 11) ** 2) - 0.3 / (1 + np.exp((born - 1925) / 9))
    cohorts = np.stack([0.505 * alive[0], 0.495 * alive[1]]) * births
    # The large regions draw the young, and the small ones age.
    pull = np.array([np.log(region.births / 2000) for region in truth.REGIONS])[:, None, None, None]
    levels = np.array([region.births for region in truth.REGIONS])[:, None, None, None]
    person_years: truth.Floats = np.round(size * levels * cohorts * np.exp(0.0025 * pull * (born - 1960)))
    return np.maximum(1.0, person_years)


def in_age_groups(rows: pl.DataFrame, amount: str) -> pl.DataFrame:
    """Sums single years of age into five-year groups up to 90+."""
    groups = snap_ages(rows.with_columns(age_from="age", age_to="age"), (*FIVE_YEAR_GROUPS, 90))
    keys = [column for column in rows.columns if column not in ("age", amount)]
    sums = groups.group_by(*keys, "age_from", "age_to").agg(pl.col(amount).sum()).sort(*keys, "age_from")
    return sums.select(*keys, span_label("age_from", "age_to").alias("age"), amount)


def population(person_years: truth.Floats, by_deprivation: bool = False) -> pl.DataFrame:
    people = person_years[..., None]
    if by_deprivation:
        shares = np.stack([truth.deprivation_shares(sex, np.add(truth.AGES, 0.5)) for sex in (0, 1)])
        people = people * shares[:, None]
    region, sex, year, age, quintile = (index.ravel() for index in np.indices(people.shape))
    rows = pl.DataFrame(
        {
            "region": pl.Series([region.name for region in truth.REGIONS]).gather(region),
            "sex": pl.Series(SEXES).gather(sex),
            "year": YEARS[year],
            "age": age,
            **({"deprivation": quintile + 1} if by_deprivation else {}),
            "population": people.ravel(),
        }
    )
    sums = in_age_groups(rows.filter(pl.col("year") >= truth.FIRST_YEAR), "population")
    return sums.with_columns(pl.col("population").round().clip(1).cast(pl.Int64))


def life_table(by_deprivation: bool = False) -> pl.DataFrame:
    years = np.arange(truth.FIRST_YEAR, truth.CLOSING_YEAR + 1)
    sex, year, age = (grid.ravel() for grid in np.meshgrid([0, 1], years, np.arange(110), indexing="ij"))
    hazard = truth.other_cause_hazard(sex, np.add(age, 0.5), np.add(year, 0.5))
    rows = pl.DataFrame({"sex": pl.Series(SEXES).gather(sex), "year": year, "age": age, "hazard": hazard})
    if by_deprivation:
        rows = pl.concat(
            rows.with_columns(pl.col("hazard") * ratio, deprivation=quintile)
            for quintile, ratio in enumerate(truth.OTHER_CAUSE_RATIOS, 1)
        )
    return rows.with_columns(pl.col("hazard").round_sig_figs(5))


def geojson() -> str:
    """Three rows of four regions in open sea, with wavy borders."""

    def point(x: float, y: float) -> list[float]:
        east = x + 0.16 * np.sin(2.3 * y + x) + 0.04 * np.sin(9 * y + 2 * x)
        north = y + 0.14 * np.sin(1.9 * x + 2 * y) + 0.04 * np.sin(8 * x - y)
        return [round(float(-32 + 0.6 * east), 4), round(float(44 - 0.5 * north), 4)]

    steps = np.linspace(0, 1, 12, endpoint=False)
    outline = [
        *((0, s) for s in steps),
        *((s, 1) for s in steps),
        *((1, 1 - s) for s in steps),
        *((1 - s, 0) for s in steps),
        (0, 0),
    ]
    features = [
        {
            "type": "Feature",
            "properties": {"region": region.name, "parent": region.parent},
            "geometry": {"type": "Polygon", "coordinates": [[point(i % 4 + x, i // 4 + y) for x, y in outline]]},
        }
        for i, region in enumerate(truth.REGIONS)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})
