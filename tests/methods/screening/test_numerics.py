"""The closed-form checks of the method, with a mean lead time of 4 years, and simulations with a known truth."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import fisher_exact

from evidence import BY_HAND
from oncoreg_methods.screening.common.corrections import DuffyCorrection, WalterStittCorrection
from oncoreg_methods.screening.numerics import duffy, zelen
from oncoreg_methods.screening.numerics.exams import Schedule
from oncoreg_methods.screening.numerics.fisher import fisher_p
from oncoreg_methods.screening.numerics.natural_history import Cases
from oncoreg_methods.screening.numerics.samples import Sample
from oncoreg_methods.screening.numerics.walter_stitt import Model, total_survival
from oncoreg_methods.screening.numerics.walter_stitt_fit import fit_walter_stitt
from oncoreg_methods.screening.numerics.xu_prorok import corrected_survival
from oncoreg_methods.survival.numerics.patients import Patients

AT = np.array([1.0, 2, 5, 10])
FIVE = np.array([5.0])
FINE = np.arange(1, 30_001) / 1000


def test_the_sum_of_two_exponential_times():
    assert total_survival(AT, 0.1, 0.25) == approx([0.9889, 0.9602, 0.8199, 0.5584], abs=5e-5)
    assert total_survival(FIVE, 0.25, 0.25) == approx(0.6446, abs=5e-5)


def test_xu_and_prorok():
    assert corrected_survival(FINE, total_survival(FINE, 0.1, 0.25), 0.25, AT) == approx(np.exp(-0.1 * AT), abs=2e-4)
    years = np.arange(1.0, 31)
    assert corrected_survival(years, total_survival(years, 0.1, 0.25), 0.25, AT) == approx(
        [0.9496, 0.8593, 0.6366, 0.3861], abs=5e-5
    )
    five = years[:5]
    assert corrected_survival(five, five**0, 0.25, five) == approx(1)
    assert corrected_survival(five, np.exp(-0.4 * five), 0.25, np.append(five, 6)) == approx(
        [0] * 5 + [np.nan], nan_ok=True
    )


def test_xu_with_dependence():
    observed = (np.exp(-FINE / 6) + total_survival(FINE, 0.1, 1 / 6)) / 2
    assert corrected_survival(FINE, observed, 0.25, AT, 0.5) == approx([0.7930, 0.6497, 0.4099, 0.2325], abs=2e-4)


@pytest.mark.parametrize(
    ("variant", "threshold", "values"), [("lead", 3, (0.8290, 0.6879)), ("sojourn", 6, (0.8472, 0.7026))]
)
def test_the_thresholds(variant, threshold, values):
    truth = Model(0.25, 0.1, variant, 0.5, threshold)
    assert (truth.observed(FIVE)[0], truth.corrected(FIVE)[0]) == approx(values, abs=5e-5)
    random = np.random.default_rng(1)
    lead, before, after = random.exponential([[4], [4], [10]], (3, 300_000))
    total = lead + after * np.where(lead + before * (variant == "sojourn") >= threshold, 2, 1)
    sample = Sample(Patients.of(total.clip(max=30), total < 30))
    corrected = WalterStittCorrection(f"walter-stitt-{variant}").apply(sample, 4, FIVE)
    model = corrected.fit.model
    assert (model.theta, model.ratio, model.threshold) == approx((0.1, 0.5, threshold), rel=0.2)
    assert corrected.survival[0] == approx(values[1], abs=0.005)


def test_walter_stitt_covers_on_single_cases():
    random, hits = np.random.default_rng(2), []
    for _ in range(400):
        total = random.exponential([[4], [10]], (2, 300)).sum(axis=0)
        fit = fit_walter_stitt(Sample(Patients.of(total.clip(max=15), total < 15)), 0.25)
        lower, upper = fit.limits(FIVE, 1.959964)
        hits.append(lower[0] < np.exp(-0.5) < upper[0])
    assert 0.92 <= np.mean(hits) <= 0.98


def test_duffy():
    patients = Patients.of(np.array([5.0, 5.0]), np.array([True, False]))
    BY_HAND.agrees(
        "lead-time",
        "Duffy's expected lead times, to four decimals",
        5 - duffy.without_lead_time(patients, 0.25).exit,
        [1.9922, 2.854],
        abs=5e-5,
    )


def test_zelen():
    constant = zelen.at_age(100, np.ones_like, 4, 2)
    for times in (constant, zelen.in_steady_state(4, 2)):
        BY_HAND.agrees("length-bias", "Zelen's mean times", (times.lead_time, times.sojourn), (3, 6), abs=5e-4)
    assert constant.prevalence == approx(4)  # onset times the mean sojourn, so each density adds up to 1
    growing = zelen.at_age(60, lambda age: np.exp(0.05 * age), 4, 1)
    BY_HAND.agrees(
        "length-bias",
        "Zelen's mean times",
        (growing.lead_time, growing.since_onset, growing.sojourn),
        (4, 3.333, 7.333),
        abs=5e-4,
    )


@pytest.mark.parametrize(("interval", "share"), [(1, 0.8240), (2, 0.6957)])
def test_endless_exams_by_formula_and_by_the_simulator(interval, share):
    assert zelen.share_detected(interval, 0.75, 4) == approx(share, abs=5e-5)
    random = np.random.default_rng(3)
    sojourn, detection_draws = random.standard_exponential((2, 200_000))
    unused = np.zeros(sojourn.size)
    cases = Cases(random.uniform(100, 102, sojourn.size), 4 * sojourn, unused, unused, unused)
    findings = Schedule(np.arange(1.0, 110, interval), sensitivity=0.75).screen(cases, detection_draws)
    assert findings.screen_detected.size / len(cases) == approx(share, abs=0.004)


def test_fisher_against_scipy_and_r():
    assert fisher_p(np.array([[8, 2], [1, 5]]), 1) == approx(fisher_exact([[8, 2], [1, 5]]).pvalue)
    # fisher.test(matrix(c(8, 1, 4, 2, 5, 4), 3)) in R
    assert fisher_p(np.array([[8, 2], [1, 5], [4, 4]]), 1) == approx(0.0441, abs=0.01)


def test_duffy_ends_before_only_deaths_are_at_risk():
    # Censored at 5 years is 2.15 once corrected, but a death at 4.9 is 2.94, and would take the curve to zero.
    patients = Patients.of(np.append(np.full(99, 5.0), 4.9), np.arange(100) == 99)
    corrected = DuffyCorrection("duffy").apply(Sample(patients), 4, np.array([2.0, 3.0]))
    assert corrected.survival == approx([1, np.nan], nan_ok=True)
