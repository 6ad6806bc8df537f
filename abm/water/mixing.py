"""Turbulent diffusion of the prey, and the same diffusivities as stirring for the agents."""

from __future__ import annotations

import math

import numpy as np

from zoograze.abm.domain import Domain, at_depths
from zoograze.abm.kernels.diffusion import diffuse
from zoograze.abm.kernels.swimming import Steering, Stirring
from zoograze.abm.kernels.walls import NONE
from zoograze.abm.settings.water import MixingSettings

#: The most of its prey that a cell may exchange in one pass. Under 1 none goes negative; under 1/2 none rings.
_MOST_EXCHANGED = 0.5
_MOST_PASSES = 100


class Mixer:
    """Diffusion on one domain."""

    def __init__(self, settings: MixingSettings, domain: Domain) -> None:
        self._domain = domain
        self._across = 0.0 if domain.shape == "column" else settings.horizontal
        down = settings.vertical if domain.has_depth else settings.horizontal
        if settings.seasonal:  # `SeasonalMixing` then does all the mixing along depth
            down = 0.0
        self._down = at_depths(down, domain.down.edges)

        self._exchange_rate = 0.0
        if self._across or self._down.any():
            self._lay_faces(domain)

    def _lay_faces(self, domain: Domain) -> None:
        """How readily each cell exchanges with the one to its right, and with the one below."""
        volume = domain.volume
        right = np.minimum(volume, np.roll(volume, -1, 1)) * self._across / domain.across.spacing**2
        below = np.minimum(volume, np.roll(volume, -1, 0)) * self._down[1:, None] / domain.down.spacing**2
        if not domain.across.periodic or domain.across.cells == 1:
            right[:, -1] = 0
        if not domain.down.periodic or domain.down.cells == 1:
            below[-1] = 0
        faces = right + np.roll(right, 1, 1) + below + np.roll(below, 1, 0)
        self._exchange_rate = float((faces * domain.per_volume).max())
        #: What `diffuse` needs to know of the grid, with its room to work in.
        self._grid = np.empty(volume.size), right.ravel(), below.ravel(), domain.per_volume.ravel(), domain.across.cells

    def longest_step(self) -> float:
        """Agents must not leap across a change in diffusivity, and the prey's passes are bounded."""
        steepest = np.abs(np.diff(self._down)).max() / self._domain.down.spacing
        for_agents = self._down.max() / (8 * steepest**2) if steepest else math.inf
        for_prey = _MOST_PASSES * _MOST_EXCHANGED / self._exchange_rate if self._exchange_rate else math.inf
        return float(min(for_agents, for_prey))

    def stirring(self, step: float) -> Stirring:
        across, down = self._domain.spread((self._across, float(self._down[0])), step)
        appeal = NONE if self._domain.weights is None else self._domain.volume.ravel()
        if np.ptp(self._down) == 0:
            return Stirring(Steering(spread_x=across, spread_y=down, appeal=appeal))
        profile = self._down * step / self._domain.down.spacing**2
        by_row = np.column_stack([profile[:-1], np.diff(profile)]).astype(np.float32)
        return Stirring(Steering(spread_x=across, appeal=appeal), by_row)

    def mix(self, prey: np.ndarray, step: float) -> None:
        """Diffuse in place each field along the first axis."""
        if passes := math.ceil(step * self._exchange_rate / _MOST_EXCHANGED):
            diffuse(prey.ravel(), *self._grid, step, passes)
