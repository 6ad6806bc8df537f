"""The `benchmark` scenario written the ordinary Mesa way: a Python object for each animal."""

import math

import mesa
import numpy as np
from water import SharedWater

import zoograze


class Animal(mesa.Agent):
    def __init__(self, model: "PlainMesa", x: float, y: float, gut: float) -> None:
        super().__init__(model)
        self.x, self.y, self.gut = x, y, gut
        self.intake = 0.0

    def swim(self) -> None:
        model, gauss = self.model, self.model.random.gauss
        water, side = model.water, model.water.side
        x, y = (self.x + gauss(0, water.stirring)) % side, (self.y + gauss(0, water.stirring)) % side
        new_x, new_y = (x + gauss(0, water.swimming)) % side, (y + gauss(0, water.swimming)) % side
        if model.random.random() * model.prey[int(y)][int(x)] <= model.prey[int(new_y)][int(new_x)]:
            x, y = new_x, new_y
        self.x, self.y = x, y
        model.grazers[int(y)][int(x)] += water.share

    def feed(self) -> None:
        model, water = self.model, self.model.water
        encounters = water.efficiency * model.prey[int(self.y)][int(self.x)]
        capture = encounters / (1 + water.handling * encounters)
        settled = capture / (water.digestion + capture)
        e_folds = water.step / water.transit / (1 - settled)
        decay = math.exp(-e_folds)
        self.intake = capture * (1 - settled - (self.gut - settled) * (1 - decay) / e_folds)
        self.gut = settled + (self.gut - settled) * decay
        model.demand[int(self.y)][int(self.x)] += self.intake * water.share


class PlainMesa(mesa.Model):
    """Fields are nested lists while agents use them, which Python indexes faster than arrays."""

    def __init__(self, scenario: zoograze.Scenario) -> None:
        super().__init__(rng=0)
        self.water = SharedWater(scenario)
        for x, y, gut in zip(*(values.tolist() for values in self.water.agents()), strict=True):
            Animal(self, x, y, gut)

    def step(self) -> None:
        water = self.water
        water.grow_and_mix()
        self.prey = water.prey.tolist()
        self.grazers, self.demand = np.zeros((2, *water.prey.shape)).tolist()
        self.agents.do("swim")
        self.prey = water.offered(np.array(self.grazers)).tolist()
        self.agents.do("feed")
        self.grazing = water.deplete(np.array(self.demand))
