"""The simulator's inputs from the store's own cases, deaths, population and life table."""

import polars as pl

from oncoreg import Note, OncoregError, Registry, Strata, StrataOptions, caution, detail, mistake, plural
from oncoreg_methods.common.arrays import Floats
from oncoreg_methods.screening.common.detection import MODE
from oncoreg_methods.screening.numerics.cohort_rates import AgeRates, CancerHazards, at_each_age
from oncoreg_methods.screening.screening_simulation.options import SimulationOptions
from oncoreg_methods.survival.common.follow_up import FollowUp
from oncoreg_methods.survival.common.options import RiskOptions

_CANCER_DEATHS_STAY = caution(
    "cancer-deaths-in-other-mortality",
    "The store lacks the deaths from this cancer, so they stay in the mortality from other causes.",
)
_ALREADY_SCREENED = caution(
    "inputs-already-screened",
    "Some of the store's cases were found by screening, which inflates the inputs: choose earlier --years.",
)


def store_rates(registry: Registry, options: SimulationOptions) -> tuple[AgeRates, list[Note]]:
    """Mortality from other causes is that of the life table, less the deaths from this cancer."""
    selection = StrataOptions.model_validate(_selection(options))
    cases = registry.strata(selection)
    mortality = _mortality_from_all_causes(registry, cases, options.sex)
    notes = []
    try:
        deaths = registry.strata(selection.changed(source="deaths", regions=cases.regions))
        mortality = (mortality - _rates_by_age(deaths)).clip(0)
    except OncoregError:
        notes.append(_CANCER_DEATHS_STAY)
    notes.append(detail("rates-from-store", "The rates are the store's: {scope}.", scope=cases.scope))
    return AgeRates(_rates_by_age(cases), mortality), notes


def store_hazards(registry: Registry, options: SimulationOptions) -> tuple[CancerHazards, list[Note]]:
    selection = RiskOptions.model_validate({**_selection(options), "cause": "cancer"})
    cases_by_stratum = [cases for _, cases in FollowUp.read(registry, selection, ["detection"])]
    if not cases_by_stratum:
        raise mistake(
            "nobody-to-follow", "--inputs store: none of these cases can be followed. Run survival on them to see why."
        )
    cases = cases_by_stratum[0].drop_nulls("age")  # the selection is a single stratum
    exits = cases["exit"].to_numpy()
    hazards = CancerHazards.estimated(exits, cases["died"].to_numpy(), cases["age"].to_numpy())

    notes = []
    if "screen" in cases[MODE]:
        notes.append(_ALREADY_SCREENED)
    notes.append(_note_on_end(hazards, longest_follow_up=exits.max()))
    return hazards, notes


def _selection(options: SimulationOptions) -> dict[str, object]:
    return {
        "sites": options.sites,
        "sex": options.sex,
        "regions": options.regions,
        "years": options.years,
        "by": "none",
    }


def _rates_by_age(events: Strata) -> Floats:
    cells = events.cells
    rates = (cells["count"] * cells["scale"] / cells["person_years"]).fill_nan(0)
    if rates.has_nulls() or rates.len() < 2:
        raise mistake(
            "no-rates-by-age",
            "--inputs store needs counts and a population by age for these years. Choose other --years.",
        )
    return at_each_age(cells["age_from"].to_numpy(), rates.to_numpy())


def _mortality_from_all_causes(registry: Registry, cases: Strata, sex: str) -> Floats:
    """The mean of the life tables of the cases' regions and years, or of the nearest years that have one."""
    table = registry.life_table(None, cases.regions or [""]).filter(pl.col("sex").is_in([sex, "both"]))
    if table.is_empty():
        raise mistake("no-life-table", "--inputs store needs a life table for this sex and these regions. Load one.")
    years_away = pl.max_horizontal(cases.years[0] - pl.col("year_to"), pl.col("year") - cases.years[-1], 0)
    by_age = table.filter(years_away == years_away.min()).group_by("age_from").agg(pl.col("hazard").mean())
    return at_each_age(by_age["age_from"].to_numpy(), by_age["hazard"].to_numpy())


def _note_on_end(hazards: CancerHazards, longest_follow_up: float) -> Note:
    """The hazard ends with the interval in which follow-up does."""
    later_starts = hazards.starts[hazards.starts >= longest_follow_up]
    end = min(later_starts, default=hazards.starts[-1])
    return detail(
        "hazard-from-store",
        plural(
            "The cancer hazard is the store's, and zero after {n:g} year.",
            "The cancer hazard is the store's, and zero after {n:g} years.",
            n=end,
        ),
    )
