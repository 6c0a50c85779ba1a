"""The numerics of the projection models."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

from evidence import SIMULATED, Source
from oncoreg_methods.common import glm
from oncoreg_methods.projection.numerics import extrapolation, log_linear, nordpred, sart
from oncoreg_methods.projection.numerics.age_period_cohort import Settings
from oncoreg_methods.projection.numerics.forecast import History
from oncoreg_methods.projection.numerics.log_linear import MODELS, Candidate

# The worked examples P1 and P2 of the method sheet, computed there in R and SciPy.
P1 = [(0, 0, 0, 0, 0), (30, 24, 20, 15, 12), (50, 52, 49, 52, 50), (60, 72, 85, 100, 118)]
P2 = [(20, 35, 18, 40, 27), (60, 41, 75, 52, 80), (150, 110, 170, 125, 190)]
IN_R = Source("R and SciPy, on a worked example")
NINE = np.array([9.0])


def history(counts, people=1e5, first_age=0, width=1):
    counts = np.array(counts, float)
    ages = first_age + 5 * np.arange(len(counts))[:, None] + [0, 4]
    years = width * np.arange(counts.shape[1])[:, None] + [0, width - 1]
    return History(ages, years, counts, np.broadcast_to(people, counts.shape) * 1.0)


def test_p2_has_the_four_published_fits():
    candidates = log_linear.fit_all(history(P2))
    what = "The four models' AIC, theta and rates, printed to two decimals"
    IN_R.agrees("projection", what, [c.aic for c in candidates], [131.37, 135.32, 144.55, 148.39], abs=0.01)
    assert [c.p for c in candidates] == approx([0.173, 0.085, 0, 0], abs=0.001)
    forecast = extrapolation.forecast(history(P2), candidates[0], NINE)
    theta_and_rates = [forecast.theta, *1e5 * forecast.rates[:, 0]]
    IN_R.agrees("projection", what, theta_and_rates, [34.85, 45.27, 99.46, 241.05], abs=0.01)


def test_without_overdispersion_the_negative_binomial_costs_one_parameter():
    _, negbin, _, poisson = log_linear.fit_all(history(P1))
    assert negbin.aic == approx(poisson.aic + 2)


def test_sart_counts_empty_age_groups():
    # By hand: the empty group adds a level to the drift model, a level and a slope to the other, and no likelihood.
    ours, sarts = log_linear.fit_all(history(P1)), log_linear.fit_all(history(P1), as_sart=True)
    assert [b.aic - a.aic for a, b in zip(ours, sarts, strict=True)] == approx([2, 4, 2, 4])
    assert sarts[2].p > ours[2].p


def test_events_at_one_end_rule_out_the_slopes():
    thin = history([(0, 0, 0, 0, 2), *P2])
    assert [bool(c.failure) for c in log_linear.fit_all(thin)] == [False, True, False, True]
    slopes = log_linear.fit_all(thin, as_sart=True)[3]
    alone = extrapolation.forecast(history(P2), log_linear.fit_all(history(P2))[3], NINE)
    assert extrapolation.forecast(thin, slopes, NINE, as_sart=True).rates[:, 0] == approx([0, *alone.rates[:, 0]])


@pytest.mark.parametrize(
    ("p_values", "settings", "chosen", "step"),
    [
        ((0.06, 0.5, 0.9, 0.1), {}, 0, "Minimum AIC"),
        ((0.05, 0.5, 0.9, 0.1), {}, 2, "Maximum GOF"),
        ((0.05, 0.5, 0.9, 0.1), {"by_aic_alone": True}, 1, "Minimum AIC among those that fit"),
        ((0.05, 0.5, 0.9, 0.1), {"fit_level": 0.01}, 0, "Minimum AIC"),
        ((0.01, 0.02, 0.04, 0.03), {}, 0, "The model does not fit"),
    ],
)
def test_each_step_of_the_selection(p_values, settings, chosen, step):
    candidates = [Candidate(name, 100 + index, p) for index, (name, p) in enumerate(zip(MODELS, p_values, strict=True))]
    assert sart.choose(candidates, **settings) == (candidates[chosen], step)


@pytest.mark.parametrize(
    ("rising", "factor"), [("exponential", 8), ("linear", 1 + 3 * np.log(2)), ("damped", 2**0.875)]
)
def test_rising_rates_can_be_held_back(rising, factor):
    # By hand: one group doubles each year and one halves. Three years damped by a half are 0.5 + 0.25 + 0.125.
    exact = history([(10, 20, 40), (80, 40, 20)])
    forecast = extrapolation.forecast(
        exact, log_linear.fit_all(exact)[3], np.array([1.0, 5.0]), rising=rising, damping=0.5
    )
    assert 1e5 * forecast.rates == approx(np.array([[20, 40 * factor], [40, 2.5]]))


def test_the_fits_equal_those_of_statsmodels():
    random = np.random.default_rng(1)
    design, people = np.column_stack([np.ones(80), random.normal(size=(80, 2))]), random.uniform(50, 150, 80)
    counts = random.poisson(people * np.exp(design @ [-1, 0.3, -0.2]) * random.gamma(8, 1 / 8, 80)).astype(float)
    poisson = glm.poisson(design, counts, people)
    peer = sm.Poisson(counts, design, exposure=people).fit(disp=False)
    assert poisson.coefficients == approx(peer.params, rel=1e-8)
    assert poisson.root @ poisson.root.T == approx(peer.cov_params(), rel=1e-5)
    negbin = glm.negative_binomial(design, people, poisson)
    peer = sm.NegativeBinomial(counts, design, exposure=people).fit([*peer.params, 0.1], "newton", disp=False)
    assert [*negbin.coefficients, 1 / negbin.theta, negbin.log_likelihood] == approx([*peer.params, peer.llf], rel=1e-6)


def covered(forecast, people, observed):
    predicted, se = forecast.total(people)
    return abs(observed - predicted[0]) <= 1.959964 * se[0]


@pytest.mark.long
@pytest.mark.parametrize("model", MODELS)
def test_limits_cover_when_the_model_is_true(model):
    """18 age groups and 10 years, predicted 5 years on. 1,200 registries give the coverage to 0.7 points."""
    random = np.random.default_rng(2)
    slopes = np.linspace(-0.02, 0.03, 18) if model.endswith("slopes") else np.full(18, 0.01)
    means = np.geomspace(3, 150, 18)[:, None] * np.exp(slopes[:, None] * np.append(np.arange(10), 14))
    hits = []
    for _ in range(1200):
        counts = random.poisson(means * (random.gamma(30, 1 / 30, means.shape) if "negbin" in model else 1))
        base = history(counts[:, :-1])
        candidate = log_linear.fit_all(base)[log_linear.MODELS.index(model)]
        forecast = extrapolation.forecast(base, candidate, np.array([14.0]))
        hits.append(covered(forecast, np.full((18, 1), 1e5), counts[:, -1].sum()))
    assert 0.93 <= np.mean(hits) <= 0.97
    SIMULATED.found("projection", f"`{model}`, 18 ages × 10 years", f"The limits cover {np.mean(hits):.1%} of 1,200")


@pytest.mark.long
def test_nordpred_limits_cover_when_its_model_is_true():
    random = np.random.default_rng(3)
    means = 1e5 * (np.linspace(0.25, 0.35, 7)[:, None] + 0.004 * np.arange(5)) ** 5
    settings, hits = Settings(slope="average"), []
    for counts in random.poisson(means, (1200, *means.shape)):
        forecast, _ = nordpred.project(history(counts[:, :4], first_age=55, width=5), settings)
        hits.append(covered(forecast.at(slice(1)), np.full((7, 1), 1e5), counts[:, 4].sum()))
    assert 0.93 <= np.mean(hits) <= 0.97
    SIMULATED.found("projection", "`nordpred`, the first period", f"The limits cover {np.mean(hits):.1%} of 1,200")


def test_nordpred_carries_rates_forward_where_a_cohort_is_empty():
    periods = history([(3, 2, 4, 0), (5, 6, 7, 9), (9, 8, 10, 12)], first_age=55, width=5)
    forecast, choices = nordpred.project(periods, Settings())
    assert 1e5 * forecast.rates[:, 4] == approx([2, 8, 11])  # by hand: the mean of the last two
    assert choices is None
    assert "carried forward" in forecast.notes[0]
    assert (forecast.notes[0].code, forecast.notes[0].weight) == ("rates-carried-forward", "caution")


def test_two_late_cases_do_not_run_away_with_a_projection():
    thin = history([(0,) * 8 + (1, 1), (5, 6, 4, 5, 6, 3, 4, 2, 3, 2)])
    assert sart.choose(log_linear.fit_all(thin))[0].model == "poisson-slopes"
    assert sart.choose(sart.without_runaways(thin, log_linear.fit_all(thin)))[0].model == "poisson-drift"
    assert not any(c.failure for c in sart.without_runaways(history(P1), log_linear.fit_all(history(P1))))
