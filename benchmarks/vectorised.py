"""The `benchmark` scenario in vectorised NumPy: single precision, in place, and per cell wherever it can be."""

import numpy as np
from water import SharedWater

import zoograze


class Vectorised:
    def __init__(self, scenario: zoograze.Scenario) -> None:
        self.water, self.rng = SharedWater(scenario), np.random.Generator(np.random.SFC64(0))
        x, y, self.gut = (values.astype(np.float32) for values in self.water.agents())
        self.position, self.noise = np.array([x, y]), np.empty((2, x.size), np.float32)

    def _stepped(self, spread: float) -> tuple[np.ndarray, np.ndarray]:
        """Positions after a random step, and their cells."""
        side = self.water.side
        moved = self.rng.standard_normal(dtype=np.float32, out=self.noise) * np.float32(spread)
        moved += self.position
        moved -= side * np.floor(moved / side)
        column, row = np.minimum(moved.astype(np.int32), side - 1)
        return moved, row * side + column

    def step(self) -> None:
        water = self.water
        water.grow_and_mix()
        prey = water.prey.astype(np.float32).ravel()
        self.position, cell = self._stepped(water.stirring)
        proposed, there = self._stepped(water.swimming)
        taken = self.rng.random(cell.size, np.float32) * prey.take(cell) <= prey.take(there)
        self.position, cell = np.where(taken, proposed, self.position), np.where(taken, there, cell)

        grazers = np.bincount(cell, minlength=prey.size).reshape(water.prey.shape) * water.share
        encounters = water.efficiency * water.offered(grazers).ravel()
        capture = encounters / (1 + water.handling * encounters)
        settled = capture / (water.digestion + capture)
        e_folds = water.step / water.transit / (1 - settled)
        by_cell = np.array([settled, np.exp(-e_folds), capture * (1 - settled), capture * np.expm1(-e_folds) / e_folds])
        settled, decay, steady, slope = (values.take(cell) for values in by_cell.astype(np.float32))
        self.gut -= settled
        intake = steady + slope * self.gut
        self.gut *= decay
        self.gut += settled
        self.grazing = water.deplete(np.bincount(cell, intake, prey.size).reshape(water.prey.shape) * water.share)
