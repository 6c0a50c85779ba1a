"""The estimators on simulated patients with a known truth, and by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from evidence import SIMULATED
from helpers import grid
from oncoreg_methods.survival.numerics import competing_risks as competing
from oncoreg_methods.survival.numerics import continuous, distributions, intervals
from oncoreg_methods.survival.numerics import excess_hazard as excess
from oncoreg_methods.survival.numerics.curves import CurveTimes
from oncoreg_methods.survival.numerics.life_table import LifeTable
from oncoreg_methods.survival.numerics.maximum_likelihood import maximum_likelihood_fit
from oncoreg_methods.survival.numerics.patients import Patients

FIVE = CurveTimes(np.array([5.0]))


def population_hazard(age, year):
    return 0.02 * np.exp(0.09 * (np.floor(age) - 70) - 0.02 * (np.floor(year) - 2000))


@pytest.fixture(scope="module")
def table():
    cells = grid(region=[""], sex=["male"], year=range(2000, 2030), age_from=range(120))
    hazard = population_hazard(cells["age_from"].to_numpy(), cells["year"].to_numpy())
    return LifeTable.of(cells.with_columns(year_to="year", age_to="age_from", hazard=hazard), 2000, 2009, 10)


def excess_hazard(age):
    return 0.12 * np.exp(0.04 * (age - 70))


def simulated(random, size, ratio=1.0):
    """Ages 50-90. Other deaths are drawn by thinning, which needs no cumulative hazard."""
    age, year = random.uniform(50, 90, size), random.uniform(2000, 2010, size)
    ceiling = population_hazard(age + 6, year)
    tries = (random.exponential(size=(size, 8)) / ceiling[:, None]).cumsum(axis=1).clip(max=6)
    kept = random.random(tries.shape) * ceiling[:, None] < population_hazard(
        age[:, None] + tries, year[:, None] + tries
    )
    death = np.minimum(np.where(kept, tries, 6).min(axis=1), random.exponential(1 / (ratio * excess_hazard(age))))
    censoring = np.minimum(random.uniform(1, 12, size), 5.9)
    return Patients.of(np.minimum(death, censoring), death < censoring, age=age, year=year)


TRUTH = np.exp(-5 * excess_hazard(np.linspace(50.01, 89.99, 2000))).mean()


def test_the_cumulative_hazard_follows_age_and_year(table):
    random = np.random.default_rng(1)
    patients = simulated(random, 20)
    days = (np.arange(200_000) + 0.5) / 200_000 * patients.exit[:, None]
    summed = population_hazard(patients.age[:, None] + days, patients.year[:, None] + days).mean(axis=1) * patients.exit
    assert table.lines(patients).cumulative(patients.exit) == approx(summed, rel=1e-5)


@pytest.mark.long
@pytest.mark.parametrize("approach", ["cohort", "period", "intervals"])
def test_pohar_perme_is_unbiased_and_covers(table, approach):
    random = np.random.default_rng(2)
    rows = []
    for _ in range(300 if approach == "intervals" else 800):
        patients = simulated(random, 1000)
        if approach == "period":
            patients = replace(patients, entry=(2004 - patients.year).clip(0))
            patients = patients[patients.exit > patients.entry]
        if approach == "intervals":
            curve = intervals.survival_by_interval(patients, table, 0.25, 5, "pohar-perme", "hazard").curve(FIVE)
        else:
            curve = continuous.pohar_perme(patients, table, FIVE)
        rows.append([curve.survival[0], *(end[0] for end in curve.limits(1.959964, "log", False))])
    estimates, lower, upper = np.array(rows).T
    assert abs(estimates.mean() - TRUTH) < 3 * estimates.std() / len(rows) ** 0.5
    covered = np.mean((lower < TRUTH) & (upper > TRUTH))
    assert 0.93 <= covered <= 0.97
    figures = f"Bias {estimates.mean() - TRUTH:.4f}. The limits cover {covered:.1%} of {len(rows)}"
    SIMULATED.found("survival", f"Pohar Perme at five years: {approach}", figures)


def test_ederer2_is_biased_where_pohar_perme_is_not(table):
    patients = simulated(np.random.default_rng(3), 200_000)
    net = continuous.pohar_perme(patients, table, FIVE)
    assert net.survival[0] == approx(TRUTH, abs=3 * net.se[0])
    assert continuous.relative_survival(patients, table, FIVE, "ederer2", "product").survival[0] > TRUTH + 5 * net.se[0]


def test_pohar_perme_equals_its_definition(table):
    """Each patient's exact weight at every exit, in place of straight lines between knots."""
    patients = simulated(np.random.default_rng(4), 300)
    lines, expected, before = table.lines(patients), 1.0, 0.0
    for time in [*np.sort(patients.exit[patients.exit < 5]), 5]:
        then, now = (np.exp(lines.cumulative(moment)) * (patients.exit >= time) for moment in (before, time))
        expected *= (now.sum() - now @ (patients.died & (patients.exit == time))) / then.sum()
        before = time
    assert continuous.pohar_perme(patients, table, FIVE).survival[0] == approx(expected, abs=2e-5)


def test_excess_hazard_recovers_the_true_ratios(table):
    random = np.random.default_rng(5)
    exposed = random.random(100_000) < 0.4
    patients = simulated(random, exposed.size, np.where(exposed, 2.5, 1))
    design = np.column_stack([exposed, patients.age - 70])
    fit = excess.fit_excess_hazard(
        patients, design, table.lines(patients).hazard(patients.exit), np.array([0, 1, 3, 5.0])
    )
    assert (abs(fit.coefficients - [*np.log([0.12] * 3), np.log(2.5), 0.04]) < 3 * fit.se).all()
    assert fit.se.max() < 0.02


# Unsorted, with a tie of two deaths and one of a death with a censoring.
SEVEN = Patients.of(np.array([6, 1, 3, 3, 1, 4, 8.0]), np.array([1, 1, 1, 0, 1, 0, 0], bool))


def test_seven_patients_by_hand():
    reading = CurveTimes(np.array([0.5, 3, 7, 9]))
    km, na = (continuous.observed_survival(SEVEN, reading, transform) for transform in ("product", "hazard"))
    assert km.at_risk.tolist() == [7, 5, 1, 0]
    assert km.survival == approx([1, 4 / 7, 2 / 7, np.nan], nan_ok=True)
    assert km.se[2] == approx(2 / 7 * (2 / 35 + 1 / 20 + 1 / 2) ** 0.5)
    assert na.survival[2] == approx(np.exp(-(2 / 7 + 1 / 5 + 1 / 2)))
    # In intervals of four years: 3 deaths among 7 - 1/2, since the exit at 4 lasts the whole of the first.
    table = intervals.survival_by_interval(SEVEN, None, 4, 8, "actuarial", "product")
    assert table.chances == approx([3.5 / 6.5, 0.5])


def test_aalen_johansen_by_hand():
    of_cancer = np.array([1, 1, 0, 0, 0, 0, 0], bool)
    cancer, other = competing.crude_probabilities(SEVEN, CurveTimes(np.array([7.0])), of_cancer)
    assert (cancer.survival[0], other.survival[0]) == approx((1 / 7 + 4 / 7 / 2, 1 / 7 + 5 / 7 / 5))


def test_a_curve_does_not_resume_after_a_gap():
    late = Patients.of(np.array([1.0, 4.0]), np.array([False, True]), entry=np.array([0.0, 2.0]))
    assert continuous.observed_survival(late, CurveTimes(np.array([1, 3, 5.0]))).survival == approx(
        [1, np.nan, np.nan], nan_ok=True
    )


def test_the_graphical_fits_by_hand():
    # Nelson-Aalen at the three times of death.
    times, hazard = np.array([1, 3, 6]), np.cumsum([2 / 7, 1 / 5, 1 / 2])
    assert distributions.graphical_fit("exponential", SEVEN).rate_and_shape == approx((times @ hazard / 46, 1))
    for distribution, heights in (("weibull", np.log(hazard)), ("loglogistic", np.log(np.exp(hazard) - 1))):
        x = np.log(times) - np.log(18) / 3
        rho = x @ heights / (x @ x)
        rate = np.exp(heights.mean() - rho * np.log(18) / 3)
        assert distributions.graphical_fit(distribution, SEVEN).rate_and_shape == approx((rate, rho))


def test_the_exponential_has_its_closed_form():
    model = maximum_likelihood_fit("exponential", SEVEN)
    assert (model.rate_and_shape[0], model.log_likelihood) == approx((4 / 26, 4 * (np.log(4 / 26) - 1)), rel=1e-5)
    assert model.covariance[0, 0] == approx(1 / 4, rel=1e-4)
