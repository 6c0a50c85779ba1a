"""The simulator's incidence, mortality and cancer hazard: stand-ins, loaded tables, or the store's."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from oncoreg import PER, OncoregError, Registry, StrataOptions
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.screening.options import SimulationOptions
from oncoreg_methods.survival.common.follow_up import FollowUp
from oncoreg_methods.survival.common.options import RiskOptions

AGES = np.arange(120)
GROUPS = (0, 40, 50, 60, 70)  # of clinical age, each with its own cancer hazard
_EDGES = np.array([0.0, 1, 2, 3, 5, 10, 15, 25])
_FEWEST_YEARS = 50  # at risk, for a group to have a hazard of its own in an interval


@dataclass(frozen=True)
class Inputs:
    incidence: Floats  # per person-year, by year of age
    mortality: Floats  # from other causes
    starts: Floats  # of the intervals of time since clinical diagnosis. The last has no end
    hazards: Floats  # by group and interval
    notes: list[str]


def read_inputs(registry: Registry, options: SimulationOptions) -> Inputs:
    notes: list[str] = []
    is_stored = options.inputs == "store"
    rates = (
        _loaded_rates(registry, options.rates)
        if options.rates
        else _stored_rates(registry, options, notes)
        if is_stored
        else None
    )
    hazards = (
        _loaded_hazards(registry, options.hazards)
        if options.hazards
        else _stored_hazards(registry, options, notes)
        if is_stored
        else None
    )
    if made_up := [name for name, own in (("incidence and mortality", rates), ("survival", hazards)) if own is None]:
        notes.append(f"These inputs are synthetic stand-ins for breast cancer, not real data: {'; '.join(made_up)}.")
    if options.rates:
        notes.append("The table's youngest mortality holds from birth, and its oldest rates to the age of 120.")
    if options.sites != ["Breast"] and not (options.mean_sojourn and options.sensitivity):
        notes.append("Sojourn or sensitivity is that of breast cancer: see --mean-sojourn and --sensitivity.")
    return Inputs(*(rates or stand_in_rates()), *(hazards or stand_in_hazards()), notes)


def stand_in_rates() -> tuple[Floats, Floats]:
    """Calibrated so that the simulator comes near Roso's published results."""
    knots = np.interp(AGES + 0.5, [20, 35, 45, 60, 70, 90], np.log([1, 18.6, 77.6, 190, 242, 662]))
    return np.exp(knots) * (AGES >= 20) / PER, np.minimum(0.9, 0.0003 + 0.025 * np.exp(0.125 * (AGES + 0.5 - 80)))


def stand_in_hazards() -> tuple[Floats, Floats]:
    return np.array([0.0, 5, 10, 15, 25]), np.tile([0.09, 0.056, 0.033, 0.016, 0], (len(GROUPS), 1))


def _by_age(starts: Floats, values: Floats) -> Floats:
    """Each value holds from its age to the next."""
    order = np.argsort(starts)
    return values[order].take(starts[order].searchsorted(AGES, "right") - 1, axis=0, mode="clip")


def _loaded(registry: Registry, name: str, *words: str) -> pl.DataFrame:
    """The columns whose headings have these words, and the first `age` of each row."""
    headings = registry.table(name).columns
    found = []
    for word in words:
        alike = [own for own in headings if own.lower() == word] or [own for own in headings if word in own.lower()]
        if len(alike) > 1:
            raise OncoregError(
                f"The table '{name}' has both '{alike[0]}' and '{alike[1]}'. Name the one to use '{word}'."
            )
        found.append(alike[0] if alike else word)
    age = [own for own in headings if own.lower().replace(" ", "_") in ("age", "age_group", "age_from")]
    text = pl.col(age[0]).str.replace(r"^\s*<.*", "0") if age else pl.lit("0")
    first_age = text.str.extract(r"(\d+)").cast(pl.Float64)
    table = registry.table(name, found).select(
        *(pl.col(own).alias(word) for own, word in zip(found, words, strict=True)), age=first_age
    )
    keys = ["age", *["years_from"] * ("years_from" in words)]
    if not table.select((pl.all() >= 0).fill_null(False).all()).to_numpy().all() or table.n_unique(keys) < table.height:
        raise OncoregError(
            f"The table '{name}' needs one row for each {' and '.join(keys)}, with no value empty or negative. Mend it."
        )
    return table


def _loaded_rates(registry: Registry, name: str) -> tuple[Floats, Floats]:
    incidence, mortality, age = _loaded(registry, name, "incidence", "mortality").to_numpy().T
    if mortality.max() < 2:
        raise OncoregError(
            f"The table '{name}' has a mortality of {mortality.max():g} at most. Give its rates per 100,000."
        )
    return _by_age(age, incidence) * (age.min() <= AGES) / PER, _by_age(age, mortality) / PER


def _loaded_hazards(registry: Registry, name: str) -> tuple[Floats, Floats]:
    table = _loaded(registry, name, "years_from", "hazard").sort("age", "years_from")
    starts, ages = np.unique(table["years_from"]), np.unique(table["age"])
    if starts[0] or table.height < starts.size * ages.size or not set(ages[1:]) <= set(GROUPS):
        raise OncoregError(
            f"The table '{name}' needs the same years_from, starting at 0, for every age. Ages may start at "
            f"{', '.join(map(str, GROUPS))}. Mend it."
        )
    hazards = _by_age(ages, table["hazard"].to_numpy().reshape(ages.size, -1))[list(GROUPS)]
    if "years_to" in registry.table(name).columns:
        ends = registry.table(name, ["years_to"])["years_to"].fill_null(AGES.size).to_numpy()
        if starts[-1] < ends.max() < AGES.size:  # no hazard after the table's end
            return np.append(starts, ends.max()), np.pad(hazards, ((0, 0), (0, 1)))
    return starts, hazards


def _selection(options: SimulationOptions) -> dict[str, object]:
    return {
        "sites": options.sites,
        "sex": options.sex,
        "regions": options.regions,
        "by": "none",
        "years": options.years,
    }


def _stored_rates(registry: Registry, options: SimulationOptions, notes: list[str]) -> tuple[Floats, Floats]:
    chosen = StrataOptions.model_validate(_selection(options))
    cases = registry.strata(chosen)

    def rates(cells: pl.DataFrame) -> Floats:
        rate = cells.select(pl.col("count") * pl.col("scale") / pl.col("person_years")).to_series().fill_nan(0)
        if rate.has_nulls() or rate.len() < 2:
            raise OncoregError(
                "--inputs store needs counts and a population by age for these years. Choose other --years."
            )
        return _by_age(cells["age_from"].to_numpy(), rate.to_numpy())

    table = registry.life_table(None, cases.regions or [""]).filter(pl.col("sex").is_in([options.sex, "both"]))
    if table.is_empty():
        raise OncoregError("--inputs store needs a life table for this sex and these regions. Load one.")
    distance = pl.max_horizontal(cases.years[0] - pl.col("year_to"), pl.col("year") - cases.years[-1], 0)
    ages, hazards = (
        table.filter(distance == distance.min()).group_by("age_from").agg(pl.col("hazard").mean()).to_numpy().T
    )
    mortality = _by_age(ages, hazards)
    try:
        deaths = registry.strata(chosen.changed(source="deaths", regions=cases.regions))
        mortality = (mortality - rates(deaths.cells)).clip(0)
    except OncoregError:
        notes.append("The store lacks the deaths from this cancer, so they stay in the mortality from other causes.")
    notes.append(f"The rates are the store's: {cases.scope}.")
    return rates(cases.cells), mortality


def _stored_hazards(registry: Registry, options: SimulationOptions, notes: list[str]) -> tuple[Floats, Floats]:
    follow_up = FollowUp.read(
        registry, RiskOptions.model_validate(_selection(options) | {"cause": "cancer"}), ["detection"]
    )
    found = [cases.drop_nulls("age") for _, cases in follow_up]
    if not found:
        raise OncoregError("--inputs store: none of these cases can be followed. Run survival on them to see why.")
    if "screen" in found[0]["covariate:detection"]:
        notes.append(
            "Some of the store's cases were found by screening, which inflates the inputs: choose earlier --years."
        )
    exit, died, age = (found[0][name].to_numpy() for name in ("exit", "died", "age"))
    group, hazards = np.searchsorted(GROUPS, age, "right") - 1, np.zeros((len(GROUPS), _EDGES.size))
    for index, (start, end) in enumerate(pairwise(_EDGES)):
        deaths, years = (
            np.bincount(group, own, len(GROUPS))
            for own in (died & (exit > start) & (exit <= end), exit.clip(start, end) - start)
        )
        pooled = deaths.sum() / years.sum() if years.sum() else 0
        hazards[:, index] = np.where(years >= _FEWEST_YEARS, deaths / years.clip(1), pooled)
    reach = min(_EDGES[_EDGES.searchsorted(min(exit.max(), _EDGES[-1]))], _EDGES[-1])
    notes.append(f"The cancer hazard is the store's, and zero after {reach:g} years.")
    return _EDGES, hazards
