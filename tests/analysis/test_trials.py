from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from zoograze.analysis.trials import type_tests
from zoograze.analysis.trials.analysis import summarise
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.dilution import BottleSeries, analyse_series
from zoograze.analysis.trials.fitting import Problem, problems
from zoograze.analysis.trials.groups import compare_groups
from zoograze.analysis.trials.likelihoods import negative_log_likelihood
from zoograze.analysis.trials.models import MODELS, FitParameters, lost
from zoograze.analysis.trials.profiles import LikelihoodProfile

PREY = np.repeat([2.0, 4, 8, 15, 30, 60, 100], 5)
EFFORT = np.tile([1.0, 1, 1, 2, 2], 7)
ATTACK, HANDLING = 0.5, 0.05


def rate(model, prey, attack, handling, power):
    if model == "ivlev":
        return -np.expm1(-attack * handling * prey) / handling
    return attack * prey**power / (1 + attack * handling * prey**power)


@pytest.mark.slow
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


def covers(problem, name, truth):
    """The truth is in a profile interval exactly when holding it there costs less than the critical deviance."""
    profile, (prey, rate, time) = LikelihoodProfile(problem, name), problem.scales
    place = {
        "attack_rate": lambda: np.log(truth * prey / rate),
        "handling_time": lambda: truth * rate,
        "half_saturation": lambda: np.log(truth / prey),
        "growth": lambda: truth * time,
    }[name]()
    return problem.deviance(profile.best_at(place, [problem.best], 2)) - problem.least_deviance < problem.critical(0.95)


TRUTH = {"attack_rate": ATTACK, "handling_time": HANDLING, "half_saturation": 1 / (ATTACK * HANDLING)}


def type_of(trials):
    return type_tests.verdict(problems(trials), type_tests.juliano(trials))[0]


@pytest.mark.slow
@pytest.mark.parametrize("likelihood", ["binomial", "poisson", "gaussian", "lognormal"])
def test_intervals_cover_the_truth_and_type_two_is_seldom_called_three(likelihood):
    rng = np.random.default_rng(0)
    experiments = [problems(simulated(likelihood, rng)) for _ in range(400)]
    covered = [[covers(fits["disk"], *truth) for truth in TRUTH.items()] for fits in experiments]
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 3, abs=0.03)
    types = [type_tests.verdict(fits, type_tests.juliano(fits["disk"].trials))[0] for fits in experiments]
    assert types.count("III") <= 0.06 * 400 and types.count("II") >= 0.9 * 400


@pytest.mark.parametrize("seed", range(6))
def test_an_interval_holds_just_the_values_that_the_data_allow(seed):
    disk = Problem(simulated("binomial", np.random.default_rng(seed)), "disk")
    for name in TRUTH:
        low, high = LikelihoodProfile(disk, name).interval()
        assert [covers(disk, name, value) for value in (0.99 * low, 1.01 * low, 0.99 * high, 1.01 * high)] == [
            0,
            1,
            1,
            0,
        ]


@pytest.mark.parametrize("seed", range(6))
def test_no_exponent_outside_its_interval_fits_by_brute_force(seed):
    prey = np.repeat([200.0, 2000, 20_000, 100_000, 200_000], 3)
    rates = 650 * prey / (500 + prey) + np.random.default_rng(seed).normal(0, 150, prey.size)
    free = Problem(Trials(prey, rates, np.ones(prey.size), False, "gaussian"), "free-exponent")
    low, high = np.nan_to_num(LikelihoodProfile(free, "exponent").interval(), nan=np.inf)
    for power in np.linspace(0.2, 6, 30):
        shapes = 1 / (1 + (np.geomspace(1, 1e8, 2000)[:, None] / prey) ** power)
        least = np.min(rates @ rates - (shapes @ rates) ** 2 / (shapes**2).sum(axis=1))
        if least < free.least_deviance + 0.95 * free.critical(0.95):
            assert (np.isinf(low) or low <= power) and power <= high


@pytest.mark.parametrize("likelihood", ["binomial", "poisson", "gaussian", "lognormal"])
@pytest.mark.parametrize("model", ["ivlev", "free-exponent", "threshold"])
def test_scipy_finds_the_same_best_fit(likelihood, model):
    problem = Problem(simulated(likelihood, np.random.default_rng(6)), model)

    def residuals(values):
        scaled = problem.grid[0].copy()
        scaled[problem.free] = values
        return problem.residuals(scaled)

    start = np.array([0.5, 0.5, 1, 0.01])[problem.free]
    found = optimize.least_squares(residuals, start, bounds=problem.bounds[problem.free].T, ftol=1e-12)
    assert problem.least_deviance == pytest.approx(2 * found.cost, rel=1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_no_other_corner_fits_better_by_brute_force(seed):
    trials = simulated("poisson", np.random.default_rng(seed))
    shapes = EFFORT * np.minimum(PREY, np.geomspace(2, 100, 2000)[:, None])
    expected = shapes * trials.eaten.sum() / shapes.sum(axis=1, keepdims=True)
    least = 2 * special.kl_div(trials.eaten, expected).sum(axis=1).min()
    assert Problem(trials, "rectilinear").least_deviance == pytest.approx(least, abs=0.01)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("design", ["depleted", "replaced", "growing"])
def test_parameters_tried_together_give_what_each_gives_alone(model, design):
    rng = np.random.default_rng(7)
    trials = growing_bottles(rng) if design == "growing" else simulated("binomial", rng)
    problem = Problem(replace(trials, depleted=design != "replaced", grazers=trials.effort), model)
    places = problem.grid[::3]
    assert problem.expected(places) == pytest.approx(np.array([problem.expected(own) for own in places]), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("likelihood", ["binomial", "gaussian"])
def test_a_rectilinear_truth_is_seldom_called_three(likelihood):
    rng = np.random.default_rng(1)
    types = [type_of(simulated(likelihood, rng, "rectilinear", (0.5, 0.08, 1.0))) for _ in range(200)]
    assert types.count("III") <= 0.06 * 200 and types.count("I") > types.count("II")


@pytest.mark.slow
def test_type_two_with_interference_is_seldom_called_three():
    rng, grazers = np.random.default_rng(2), np.repeat([8.0, 8, 4, 4, 2, 1, 1], 5)  # more grazers where prey is scarce
    mean = grazers * rate("disk", PREY, 1 / grazers, 0.02, 1)
    experiments = [
        Trials(PREY, rng.poisson(mean) * 1.0, grazers, False, "poisson", grazers=grazers) for _ in range(150)
    ]
    assert list(map(type_of, experiments)).count("III") <= 0.06 * 150
    blind = [type_of(replace(own, grazers=None)) for own in experiments[:10]]
    assert blind.count("III") > 5


def growing_bottles(rng, noise=0.08):
    start, grazers = np.repeat([5.0, 10, 20, 40, 80, 160], 5), np.tile([2.0, 2, 2, 0, 0], 6)

    def change(_, prey):
        return 0.4 * prey - grazers * rate("disk", prey, ATTACK, HANDLING, 1)

    end = integrate.solve_ivp(change, (0, 1), start, rtol=1e-9).y[:, -1] * rng.lognormal(0, noise, start.size)
    return Trials(start, start - end, grazers, True, "lognormal", end_was_measured=True)


def test_bottles_with_growing_prey_give_back_the_animal_and_the_growth():
    disk = Problem(growing_bottles(np.random.default_rng(0), noise=0), "disk")
    assert disk.unscaled(disk.best) == pytest.approx(FitParameters(ATTACK, HANDLING, growth=0.4), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
@given(attack=st.floats(0.01, 3), handling=st.floats(0.001, 0.3))
def test_without_growth_the_solver_gives_each_closed_form(model, attack, handling):
    values = FitParameters(attack, handling, MODELS[model].exponent, threshold=3.0 if model == "threshold" else 0.0)
    plain = Trials(PREY, PREY, EFFORT, True, "gaussian")
    with_a_control = Trials(np.append(PREY, 1), np.append(PREY, 1), np.append(EFFORT, 0), True, "gaussian")
    assert lost(MODELS[model], with_a_control, values)[:-1] == pytest.approx(
        lost(MODELS[model], plain, values), rel=5e-3, abs=1e-9
    )


@pytest.mark.slow
def test_intervals_of_bottles_with_growing_prey_cover_the_truth():
    rng, truths = np.random.default_rng(3), TRUTH | {"growth": 0.4}
    disks = (problems(growing_bottles(rng))["disk"] for _ in range(400))
    covered = [[covers(disk, *truth) for truth in truths.items()] for disk in disks]
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 4, abs=0.03)


@pytest.mark.slow
def test_dilution_intervals_cover_the_truth_and_only_a_bend_is_called_one():
    rng, x = np.random.default_rng(4), np.repeat([0.2, 0.4, 0.7, 1], 3)
    lines = [
        analyse_series(BottleSeries("dilution", x, 0.8 - 0.5 * x + rng.normal(0, 0.07, x.size))) for _ in range(600)
    ]
    for name, truth in (("growth", 0.8), ("grazing", 0.5)):
        assert np.mean([own[f"{name}_low"] < truth < own[f"{name}_high"] for own in lines]) == pytest.approx(
            0.95, abs=0.03
        )
    assert np.mean([own["curvature_p_value"] < 0.05 for own in lines]) == pytest.approx(0.05, abs=0.03)
    assert (
        analyse_series(BottleSeries("dilution", x, 0.8 - np.minimum(2 * x, 0.8) + rng.normal(0, 0.03, x.size)))[
            "curvature_p_value"
        ]
        < 0.01
    )


@pytest.mark.slow
def test_groups_differ_only_when_they_do():
    rng, halves = np.random.default_rng(5), [np.arange(70) < 35, np.arange(70) >= 35]

    def tested(handling):
        eaten = [simulated("poisson", rng, truth=(ATTACK, own, 1.0)).eaten for own in (HANDLING, handling)]
        both = Trials(np.tile(PREY, 2), np.concatenate(eaten), np.tile(EFFORT, 2), False, "poisson")
        return compare_groups(Problem(both, "disk"), halves)

    assert stats.kstest([tested(HANDLING)["p_value"] for _ in range(40)], "uniform").pvalue > 0.01
    assert tested(3 * HANDLING)["parameters"]["handling_time"] < 0.001


def test_a_sigmoid_is_recovered_and_called_type_three():
    fits = problems(trials := simulated("binomial", np.random.default_rng(1), "sigmoid", (0.03, 0.05, 2.0)))
    summary = summarise(fits["free-exponent"])
    assert summary["intervals"]["exponent"][0] < 2 < summary["intervals"]["exponent"][1]
    assert type_tests.verdict(fits, None)[0] == type_tests.juliano(trials)["type"] == "III"


@pytest.mark.parametrize(("prey_unit", "time_unit"), [(1e-4, 1e3), (1e6, 1e-4)])
def test_no_starting_values_are_needed_in_any_units(prey_unit, time_unit):
    eaten = rate("disk", PREY, ATTACK, HANDLING, 1) * EFFORT
    trials = Trials(PREY * prey_unit, eaten * prey_unit, EFFORT * time_unit, False, "gaussian")
    found = summarise(Problem(trials, "disk"))["parameters"]
    assert list(found.values()) == pytest.approx([ATTACK / time_unit, HANDLING * time_unit / prey_unit], rel=1e-6)


def test_a_line_leaves_handling_at_its_bound_and_a_plateau_leaves_attack_unknown():
    noise = np.tile([-0.1, 0.1, 0, 0.05, -0.05], 7)
    line, plateau = (Trials(PREY, eaten + noise, np.ones(35), False, "gaussian") for eaten in (0.3 * PREY**1.001, 5))
    assert summarise(Problem(line, "disk"))["at_bound"] == ["handling_time"]
    assert summarise(Problem(plateau, "disk"))["not_identified"] == ["attack_rate"]


@pytest.mark.parametrize("power", [1.98, 2.02])
def test_a_sigmoid_that_never_bends_over_has_only_a_least_half_saturation(power):
    rates = 0.01 * PREY**power + np.tile([-3, 3, 0, 1.5, -1.5], 7)
    sigmoid = Problem(Trials(PREY, rates, np.ones(35), False, "gaussian"), "sigmoid")
    halves = np.geomspace(10, 1e6, 4000)
    shapes = PREY**2 / (halves[:, None] ** 2 + PREY**2)
    squares = rates @ rates - (shapes @ rates) ** 2 / (shapes**2).sum(axis=1)
    allowed = halves[squares < sigmoid.least_deviance + sigmoid.critical(0.95)]
    low, high = LikelihoodProfile(sigmoid, "half_saturation").interval()
    assert low == pytest.approx(allowed[0], rel=0.02) and allowed[-1] == halves[-1] and np.isnan(high)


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
