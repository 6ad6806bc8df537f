"""The built-in flows. Each gives the stream function of `Flow` for any day."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from zoograze.abm.domain import Axis, Domain
from zoograze.abm.errors import InputError
from zoograze.abm.settings.currents import CurrentSettings

Stream = Callable[[float], np.ndarray]


@dataclass(frozen=True, eq=False)
class Steady:
    """A flow that never changes."""

    stream: np.ndarray

    def __call__(self, day: float) -> np.ndarray:
        return self.stream


def _corners(domain: Domain) -> tuple[np.ndarray, np.ndarray]:
    """Their x and their y or depth, as shares of the domain's sides."""
    return np.linspace(0, 1, domain.across.cells + 1)[None, :], np.linspace(0, 1, domain.down.cells + 1)[:, None]


def _require(fits: bool, settings: CurrentSettings, needs: str) -> None:
    if not fits:
        raise InputError(f'currents.pattern = "{settings.pattern}" needs {needs}, or set currents.pattern = "none".')


def uniform(settings: CurrentSettings, domain: Domain, seed: int) -> Stream:
    """The same velocity everywhere."""
    fits = domain.shape != "column" and domain.across.periodic and domain.weights is None
    _require(fits, settings, 'a plane or a slice with domain.sides = "periodic". Set that')
    angle = math.radians(settings.direction) if domain.shape == "plane" else 0.0
    x, y = _corners(domain)
    stream = settings.speed * (math.cos(angle) / domain.across.length * y - math.sin(angle) / domain.down.length * x)
    return Steady(stream)


class SineFlow:
    """Random eddies: u = U sin(k y + a) for half of a period, then v = U sin(k x + b), with new a and b."""

    def __init__(self, settings: CurrentSettings, domain: Domain, seed: int) -> None:
        fits = domain.shape == "plane" and domain.across.periodic and domain.weights is None
        _require(fits, settings, 'domain.shape = "plane" and domain.sides = "periodic". Set those')
        self._settings, self._domain, self._seed = settings, domain, seed
        self._half_period, self._stream = 0, self._shear(0)

    def __call__(self, day: float) -> np.ndarray:
        if (half_period := math.floor(2 * day / self._settings.period)) != self._half_period:
            self._half_period, self._stream = half_period, self._shear(half_period)
        return self._stream

    def _shear(self, half_period: int) -> np.ndarray:
        settings, domain, (x, y) = self._settings, self._domain, _corners(self._domain)
        phase = np.random.default_rng([self._seed, half_period % 2**32]).uniform(0, 2 * np.pi)

        def wave(place: np.ndarray, along: Axis, other: Axis) -> np.ndarray:
            turns = 2 * np.pi * max(round(along.length / (settings.length or along.length)), 1)
            return settings.speed / (other.length * turns) * np.cos(turns * place + phase) + 0 * (x + y)

        return wave(x, domain.across, domain.down) if half_period % 2 else -wave(y, domain.down, domain.across)


def front(settings: CurrentSettings, domain: Domain, seed: int) -> Stream:
    """Surface water runs in from both sides, sinks in the middle and returns below: u = U sin(2 pi x) cos(pi z)."""
    _require(domain.shape == "slice" and domain.weights is None, settings, 'a whole slice. Set domain.shape = "slice"')
    x, z = _corners(domain)
    stream = settings.speed / (np.pi * domain.across.length) * np.sin(2 * np.pi * x) * np.sin(np.pi * z)
    stream[[0, -1]] = stream[:, [0, -1]] = 0.0
    return Steady(stream)


FLOWS: dict[str, Callable[[CurrentSettings, Domain, int], Stream]] = {
    "uniform": uniform,
    "eddies": SineFlow,
    "front": front,
}
