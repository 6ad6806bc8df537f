"""The prey field and the constants of the `benchmark` scenario, in plain NumPy, for the other versions."""

import math

import numpy as np

import zoograze


class SharedWater:
    """It starts from the same field as zoograze does with seed 0. Lengths are in cells."""

    def __init__(self, scenario: zoograze.Scenario) -> None:
        feeding = scenario.feeding
        self.scenario = scenario
        self.prey = zoograze.GrazingModel(scenario, rng=0, grazers={"count": 1}).prey
        self.side, self.step = scenario.domain.cells[0], scenario.time.step
        spacing = scenario.domain.size[0] / self.side
        self.stirring = math.sqrt(2 * scenario.mixing.horizontal * self.step) / spacing
        self.swimming = math.sqrt(2 * scenario.movement.motility[0] * self.step) / spacing
        self.share = scenario.grazers.biomass * self.side**2 / scenario.grazers.count
        self.max_rate, self.efficiency = feeding.max_rate, feeding.capture_efficiency
        self.handling = (1 - feeding.digestion_share) / feeding.max_rate
        self.digestion, self.transit = feeding.max_rate / feeding.digestion_share, feeding.gut_transit

    def agents(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Even positions in cell order, as zoograze starts, and settled guts."""
        count, rng = self.scenario.grazers.count, np.random.default_rng(0)
        row, column = np.divmod(np.arange(count) * self.side**2 // count, self.side)
        prey = self.prey[row, column]
        return column + rng.random(count), row + rng.random(count), prey * self.clearance(prey) / self.digestion

    def clearance(self, prey: np.ndarray) -> np.ndarray:
        return self.max_rate * self.efficiency / (self.max_rate + self.efficiency * prey)

    def grow_and_mix(self) -> None:
        added = self.prey * math.expm1(self.scenario.growth.rate * self.step)
        prey = (self.prey + added) / (1 + added / self.scenario.growth.capacity)
        neighbours = sum(np.roll(prey, shift, axis) for shift in (1, -1) for axis in (0, 1))
        self.prey = prey + self.stirring**2 / 2 * (neighbours - 4 * prey)

    def offered(self, grazers: np.ndarray) -> np.ndarray:
        return self.prey / (1 + self.clearance(self.prey) * grazers * self.step / 2)

    def deplete(self, demand: np.ndarray) -> float:
        """Remove what was eaten, and return it per unit grazer biomass per day."""
        eaten = np.minimum(demand * self.step, self.prey)
        self.prey = self.prey - eaten
        return float(eaten.mean() / self.step / self.scenario.grazers.biomass)
