"""A stepped model can be pickled and deep-copied, and the copy carries on as the original does."""

import copy
import pickle

import numpy as np
import pytest

import zoograze
from zoograze.abm.responses.catalogue import SEVERAL_PREY

COPIERS = {"pickle": lambda model: pickle.loads(pickle.dumps(model)), "deepcopy": copy.deepcopy}
SMALL = {"grazers.count": 300, "time.settle": 0}


class Remembering(zoograze.Grazer):
    def step(self):
        self.meals = [*getattr(self, "meals", []), self.intake + self.random.random()]


class Mild(zoograze.ArrayGrazer):
    @staticmethod
    def appeal(water):
        return water.prey**0.5


def stepped(model, steps):
    for _ in range(steps):
        model.step()
    return model


def assert_carries_on_alike(model, copier):
    twin = copier(stepped(model, 3))
    before = model.prey
    stepped(twin, 10)
    assert model.steps == 3 and (model.prey == before).all()  # they share nothing
    stepped(model, 10)
    assert (twin.prey == model.prey).all() and (twin.grazers == model.grazers).all()
    assert twin.budget_error == model.budget_error < 1e-10
    assert twin.datacollector.get_model_vars_dataframe().equals(model.datacollector.get_model_vars_dataframe())
    return twin


@pytest.mark.parametrize("how", COPIERS)
@pytest.mark.parametrize("name", ["bloom", "seasons", "stirred", "front", "two-prey", "trade-off", "turbulence"])
def test_a_copy_carries_on_as_the_original_does(name, how):
    assert_carries_on_alike(zoograze.GrazingModel(zoograze.load_scenario(name, SMALL), rng=1), COPIERS[how])


@pytest.mark.parametrize("how", COPIERS)
@pytest.mark.parametrize("agent_class", [Remembering, Mild])
def test_a_copy_has_its_own_agents_and_grid(agent_class, how):
    scenario = zoograze.load_scenario("bloom", SMALL | {"domain.cells": [4, 5], "grazers.count": 30})
    model = zoograze.GrazingModel(scenario, rng=1, agent_class=agent_class)
    assert model.grid is not None
    twin = assert_carries_on_alike(model, COPIERS[how])
    assert all(agent.model is twin for agent in twin.agents)
    assert [(a.unique_id, a.pos, vars(a).get("meals")) for a in twin.agents] == [
        (a.unique_id, a.pos, vars(a).get("meals")) for a in model.agents
    ]
    assert (twin.grid.prey.data == twin.prey.T).all()
    assert sum(len(cell.agents) for cell in twin.grid.all_cells) == 30


@pytest.mark.parametrize("response", [*SEVERAL_PREY, "ivlev"])
def test_every_response_to_several_prey_can_be_pickled(response):
    pair, none = [0.1, 0.2], [[0, 0.1], [0.1, 0]]
    feeding = {"response": response, "threshold": 0.1, "attack_saturation": pair, "switch_density": 2, "exponent": 2}
    feeding |= {"attack_effects": none, "handling_effects": none, "grazer_diameter": 100, "prey_diameter": [8, 10]}
    bottle, prey = zoograze.load_scenario("two-prey", {"feeding": feeding}).bottle(), np.array([[1.0], [2.0]])
    assert (COPIERS["pickle"](bottle).intake(prey) == bottle.intake(prey)).all()
