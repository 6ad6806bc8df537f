"""The bias that comes from having few agents, and its warning, against the continuum."""

import numpy as np
import pytest

from zoograze import GrazingModel, list_scenarios, load_scenario
from zoograze.abm.coarse.grid import Grid
from zoograze.abm.coarse.law import Law
from zoograze.abm.coarse.model import Member, run_all
from zoograze.abm.coarse.start import Start
from zoograze.runner.planning.plan import Plan
from zoograze.runner.warnings import checks

SMALL = {"domain.cells": 24, "domain.size": 150e3, "currents.length": 150e3, "growth.length": 40e3, "time.days": 40}
NO_CURRENTS = {"currents.pattern": "none"}
STILL = NO_CURRENTS | {"mixing.horizontal": 0}
FIXED = {"life.enabled": False, "grazers.biomass": 0.8}


def stirred(agents_a_cell, changes):
    return load_scenario("stirred", SMALL | {"grazers.count": agents_a_cell * 24**2} | changes)


def bias(scenario):
    """The agents' larger error, of mean prey and mean grazers, in the second half of the run."""
    steps, start = scenario.time.steps, Start.of(scenario, 1)
    member = Member(start, Law(swims=True), (steps // 2, steps))
    continuum = run_all(Grid(start.domain, start.domain.grid), [member])[0][1, :2].sum(axis=-1)
    model, means = GrazingModel(scenario, rng=1, threads=1), []
    while model.running:
        model.step()
        means.append([model.mean_prey, model.grazers.mean()])
    assert model.budget_error < 1e-10
    return np.abs(np.mean(means[steps // 2 :], axis=0) / continuum - 1).max()


def warns(scenario):
    return any("too few agents" in warning for warning in checks.before(Plan.of(scenario)))


@pytest.mark.parametrize("water", [{}, NO_CURRENTS, STILL], ids=["stirred", "mixed", "still"])
def test_quadratic_deaths_are_the_continuums_whether_or_not_agents_scatter(water):
    """Agents that always count themselves are 12% and 7% out in the first two, and those that never do 7% in still."""
    assert bias(stirred(8, water)) < 0.02


@pytest.mark.parametrize(
    ("agents_a_cell", "changes", "is_biased"),
    [
        (32, {}, False),
        (2, {}, True),
        (4, FIXED | NO_CURRENTS | {"mixing.horizontal": 2e5}, True),
        (4, FIXED | {"mixing.horizontal": 2.5e7}, False),
        (1, FIXED | STILL, False),
        (4, STILL | {"currents.pattern": "uniform", "currents.direction": 30}, True),
    ],
)
@pytest.mark.slow
def test_the_warning_comes_where_the_bias_is(agents_a_cell, changes, is_biased):
    scenario = stirred(agents_a_cell, changes)
    assert (bias(scenario) > 0.01, warns(scenario)) == (is_biased, is_biased)


@pytest.mark.parametrize("name", [name for name in list_scenarios() if name != "observed"])
def test_no_built_in_scenario_warns_against_its_own_settings(name):
    assert not list(checks.before(Plan.of(load_scenario(name))))


def test_quadratic_deaths_are_the_same_on_any_number_of_threads():
    scenario = load_scenario("stirred", {"grazers.count": 300_000})
    one, two = (GrazingModel(scenario, rng=1, threads=threads) for threads in (1, 2))
    for _ in range(9):  # long enough for agents to split and merge
        one.step()
        two.step()
    assert np.array_equal(one.prey, two.prey) and np.array_equal(one.grazers, two.grazers)
