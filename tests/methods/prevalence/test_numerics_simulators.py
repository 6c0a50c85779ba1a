"""The simulators against the closed forms of the method, and against registries with a known truth."""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
import pytest
from pytest import approx

from evidence import SIMULATED
from oncoreg_methods.prevalence.common.counting import categories_of
from oncoreg_methods.prevalence.common.options import THESIS_SIMULATORS, SimulatorOptions
from oncoreg_methods.prevalence.common.simulators import curve_simulators, reference_of, simulate_prevalence
from oncoreg_methods.prevalence.numerics.incidence import Incidence
from oncoreg_methods.survival.common.follow_up import as_patients
from oncoreg_methods.survival.numerics.distributions import graphical_fit
from oncoreg_methods.survival.numerics.maximum_likelihood import maximum_likelihood_fit

DAY = date(2007, 12, 31)
TARGET = [Incidence(year, age, age + 4, count) for year in range(2003, 2008) for age, count in ((50, 40), (70, 25.5))]
CATEGORIES = categories_of(SimulatorOptions(index_date=DAY))
SIMULATORS = curve_simulators(tail="none", from_plugins={})


def lives(random, age):
    return random.weibull(0.8, age.size) * np.where(age < 65, 12, 4)


def registry(random, size=600):
    """Diagnosed in 1999-2007 at 50-54 or 70-74, and followed to the middle of 2010."""
    days = random.integers(0, 3287, size)
    age = random.choice([50, 70], size) + random.uniform(0, 5, size)
    life = lives(random, age)
    closing = (4198 - days) / 365.241
    diagnosed = pl.date(1999, 1, 1) + pl.duration(days=pl.Series(days))
    cases = pl.DataFrame({"age": age, "exit": np.minimum(life, closing), "died": life <= closing})
    return cases.with_columns(
        diagnosed=diagnosed, year=diagnosed.dt.year(), birth_date=pl.lit(None, pl.Date), entry=0.0, start=0.0, table=0
    )


def simulate(cases, name, random, target=TARGET, **given):
    options = SimulatorOptions(index_date=DAY, survival_groups=[0, 65], **given)
    chances = reference_of(cases, name, SIMULATORS, options).chances(target, DAY, CATEGORIES, random)
    return simulate_prevalence(chances, CATEGORIES, options, random).filter(age="all")


def chance_alive(cases, name, cell):
    """As the method's table of closed forms has it."""
    group = cases.filter((pl.col("age") < 65) == (cell.first_age < 65))
    time = 2007.5 - cell.year
    donors = group.filter(year=cell.year)
    exits = donors["exit"].to_numpy()
    elapsed = (DAY - donors["diagnosed"]).dt.total_days().to_numpy() / 365.241
    if name == "empirical":
        return np.mean(np.quantile(exits, (np.arange(100_000) + 0.5) / 100_000) > time)
    if name == "mirror":
        return (exits > elapsed).mean()
    if name == "mirror-exponential":
        return np.exp(-elapsed / exits.mean()).mean()
    if name == "mirror-uniform":
        return ((exits.max() + 1 - elapsed) / (exits.max() + 1 - exits.min())).clip(0, 1).mean()
    if name in ("kaplan-meier", "nelson-aalen"):
        deaths = group.filter("died", pl.col("exit") <= time)["exit"]
        hazards = np.array([1 / (group["exit"] >= death).sum() for death in deaths])
        return np.prod(1 - hazards) if name == "kaplan-meier" else np.exp(-hazards.sum())
    distribution, _, graphical = name.partition("-")
    fit = graphical_fit if graphical else maximum_likelihood_fit
    rate, shape = fit(distribution, as_patients(group)).rate_and_shape
    return 1 / (1 + rate * time**shape) if distribution == "loglogistic" else np.exp(-rate * time**shape)


@pytest.mark.parametrize("name", THESIS_SIMULATORS)
def test_each_variant_has_its_closed_form(name):
    random = np.random.default_rng(1)
    cases = registry(random)
    whole, *windows = simulate(cases, name, random, date_spread="mid-year", vary="none").to_dicts()
    exact = sum(cell.count * chance_alive(cases, name, cell) for cell in TARGET)
    assert whole["closed_form"] == approx(exact, abs=0.01)
    assert whole["mean"] == approx(exact, abs=4 * whole["sd"] / 1000**0.5)
    assert [window["window"] for window in windows] == ["1", "2-3", "4-5"]
    assert whole["mean"] == approx(sum(window["mean"] for window in windows), rel=1e-12)


@pytest.mark.long
def test_the_default_limits_cover_another_region():
    """Fixed curves do not, which shows that the uncertainty of survival is what makes them cover."""
    random = np.random.default_rng(2)
    hits = []
    for _ in range(400):
        sizes = [int(cell.count + random.random()) for cell in TARGET]
        age = np.repeat([cell.first_age for cell in TARGET], sizes)
        year = np.repeat([cell.year for cell in TARGET], sizes)
        alive = (lives(random, age) > 2008 - year - random.random(age.size)).sum()
        cases = registry(random, 200)
        rows = [
            simulate(cases, "kaplan-meier", random, replicates=300, vary=vary).row(0, named=True)
            for vary in ([], "none")
        ]
        hits.append([row["lower"] <= alive <= row["upper"] for row in rows])
    default, fixed = np.mean(hits, axis=0)
    assert 0.92 <= default <= 0.98
    assert fixed < 0.9
    figures = f"The limits cover {default:.1%} of {len(hits)}, and {fixed:.1%} with `--vary none`"
    SIMULATED.found("prevalence-simulation", "Another region with the same survival", figures)


@pytest.mark.long
@pytest.mark.parametrize("name", ["weibull", "loglogistic-graphical", "mirror", "empirical"])
def test_drawn_survival_varies_as_it_does_between_registries(name):
    """The target is so large that nothing else matters. 50 registries give the deviation to 10%."""
    random = np.random.default_rng(3)
    large = [replace(cell, count=1e5) for cell in TARGET]
    means = [simulate(registry(random), name, random, large, replicates=0)["mean"][0] for _ in range(50)]
    drawn = simulate(registry(random), name, random, large).row(0, named=True)
    assert drawn["sd"] == approx(np.std(means, ddof=1), rel=0.3)
    assert drawn["mean"] == approx(drawn["closed_form"], abs=drawn["sd"] / 4)
