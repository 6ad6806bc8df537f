import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from zoograze.analysis.trials import type_tests
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.fitting import Problem, problems
from zoograze.analysis.trials.likelihoods import negative_log_likelihood
from zoograze.analysis.trials.models import MODELS

PREY = np.repeat([2.0, 4, 8, 15, 30, 60, 100], 5)
EFFORT = np.tile([1.0, 1, 1, 2, 2], 7)
ATTACK, HANDLING = 0.5, 0.05


def rate(model, prey, attack, handling, power):
    if model == "ivlev":
        return -np.expm1(-attack * handling * prey) / handling
    return attack * prey**power / (1 + attack * handling * prey**power)


@pytest.mark.parametrize("model", ["disk", "ivlev", "free-exponent"])
@given(prey=st.floats(1, 1e6), attack=st.floats(1e-4, 10), handling=st.floats(1e-6, 1), power=st.floats(0.5, 3))
def test_depletion_is_the_rate_integrated(model, prey, attack, handling, power):
    power = power if model == "free-exponent" else 1.0

    def eating(_, eaten):
        return rate(model, np.maximum(prey - eaten, 0), attack, handling, power)

    expected = integrate.solve_ivp(eating, (0, 2), [0], "Radau", rtol=1e-8, atol=1e-12).y[0, -1]
    found = MODELS[model].expected(np.array([prey]), np.array([2.0]), True, attack, handling, power)
    assert found == pytest.approx(expected, rel=1e-5)


def simulated(likelihood, rng, model="disk", truth=(ATTACK, HANDLING, 1.0)):
    depleted = likelihood == "binomial"
    mean = MODELS[model].expected(PREY, EFFORT, depleted, *truth)
    eaten = {
        "binomial": lambda: rng.binomial(PREY.astype(int), mean / PREY),
        "poisson": lambda: rng.poisson(mean),
        "gaussian": lambda: rng.normal(mean, 1.5),
        "lognormal": lambda: mean * rng.lognormal(0, 0.3, mean.size),
    }[likelihood]()
    return Trials(PREY, eaten.astype(float), EFFORT, depleted, likelihood)


@pytest.mark.parametrize("likelihood", ["binomial", "poisson", "gaussian", "lognormal"])
def test_intervals_cover_the_truth_and_type_two_is_seldom_called_three(likelihood):
    rng, covered, types = np.random.default_rng(0), [], []
    for _ in range(400):
        fits = problems(trials := simulated(likelihood, rng))
        disk = fits["disk"]
        # The truth is in a profile interval exactly when holding it there costs less than the critical deviance.
        truth = np.array(
            [np.log(ATTACK / disk.unscaled(np.array([0, 0, 1]))[0]), HANDLING / disk.unscaled(np.ones(3))[1], 1]
        )
        rises = [disk.deviance(disk.improved(truth, hold=i)) - disk.deviance(disk.best) for i in (0, 1)]
        covered.append(np.less(rises, disk.critical(0.95)))
        if len(covered) <= 25:
            ends = [disk.interval(i) for i in (0, 1)]
            assert list(covered[-1]) == [
                low < value < high for (low, high), value in zip(ends, (ATTACK, HANDLING), strict=True)
            ]
        types.append(type_tests.verdict(fits, type_tests.juliano(trials))[0])
    assert np.mean(covered, axis=0) == pytest.approx([0.95, 0.95], abs=0.03)
    assert types.count("III") <= 0.06 * 400 and types.count("II") >= 0.9 * 400


def test_a_sigmoid_is_recovered_and_called_type_three():
    fits = problems(trials := simulated("binomial", np.random.default_rng(1), "sigmoid", (0.03, 0.05, 2.0)))
    summary = fits["free-exponent"].summary()
    assert summary["intervals"]["exponent"][0] < 2 < summary["intervals"]["exponent"][1]
    assert type_tests.verdict(fits, None)[0] == type_tests.juliano(trials)["type"] == "III"


@pytest.mark.parametrize(("prey_unit", "time_unit"), [(1e-4, 1e3), (1e6, 1e-4)])
def test_no_starting_values_are_needed_in_any_units(prey_unit, time_unit):
    eaten = rate("disk", PREY, ATTACK, HANDLING, 1) * EFFORT
    trials = Trials(PREY * prey_unit, eaten * prey_unit, EFFORT * time_unit, False, "gaussian")
    found = Problem(trials, "disk").summary()["parameters"]
    assert list(found.values()) == pytest.approx([ATTACK / time_unit, HANDLING * time_unit / prey_unit], rel=1e-6)


def test_a_line_leaves_handling_at_its_bound_and_a_plateau_leaves_attack_unknown():
    noise = np.tile([-0.1, 0.1, 0, 0.05, -0.05], 7)
    line, plateau = (Trials(PREY, eaten + noise, np.ones(35), False, "gaussian") for eaten in (0.3 * PREY**1.001, 5))
    assert Problem(line, "disk").summary()["at_bound"] == ["handling_time"]
    assert Problem(plateau, "disk").summary()["not_identified"] == ["attack_rate"]


def test_likelihoods_include_their_constants():
    eaten, expected = np.array([1.0, 4, 2]), np.array([2.0, 3, 2.5])

    def nll(likelihood, errors=None):
        return negative_log_likelihood(Trials(np.full(3, 9.0), eaten, np.ones(3), False, likelihood, errors), expected)

    spread = np.sqrt(np.mean(np.log(eaten / expected) ** 2))
    assert nll("lognormal") == pytest.approx(-stats.lognorm.logpdf(eaten, spread, scale=expected).sum())
    assert nll("gaussian") == pytest.approx(-stats.norm.logpdf(eaten, expected, 0.75**0.5).sum())
    assert nll("gaussian", np.array([2.0, 3, 4])) == pytest.approx(-stats.norm.logpdf(eaten, expected, [2, 3, 4]).sum())


@pytest.mark.parametrize(("power", "share"), [(1, 0), (2, 1), (3, 1)])
def test_morozovs_field_tests(power, share):
    found = type_tests.morozov(Trials(PREY, 0.1 * PREY**power, np.ones(35), False, "gaussian"))
    assert (found["best_power"], found["share_of_pairs_rising"]) == (power, share)
