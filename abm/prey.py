"""The prey field and its carbon budget."""

from __future__ import annotations

from functools import reduce
from operator import add
from typing import TYPE_CHECKING

import numpy as np

from zoograze.abm.domain import Domain
from zoograze.abm.errors import InputError
from zoograze.abm.growth import Growth
from zoograze.abm.patterns import PATTERNS

if TYPE_CHECKING:
    from zoograze.abm.settings import Settings

_RUNAWAY = 1e25


class PreyField:
    """Prey concentration by kind, row and column, in mmol C m-3."""

    def __init__(
        self, settings: Settings, domain: Domain, measured: np.ndarray | None, rng: np.random.Generator
    ) -> None:
        prey, (pattern_rng, growth_rng) = settings.prey, rng.spawn(2)
        start = PATTERNS[prey.pattern](prey, domain, pattern_rng) if measured is None else measured
        start = np.where(domain.volume > 0, start, 0.0)
        if prey.mean is not None or measured is None:
            start *= (1.0 if prey.mean is None else prey.mean) / domain.mean(start)
        self.values = np.ascontiguousarray(start[None])
        #: The mean over the last step, which is what the grazers fed on and what cast the shade.
        self.offered = self.values.copy()
        self.growth = [Growth(settings.growth, domain, growth_rng)]
        self.domain = domain
        #: Carbon that was there at the start or has come in since, as a domain mean.
        self.supplied = domain.mean(self.values)

    def grow(self, step: float) -> None:
        shade = reduce(add, self.offered)
        for kind, growth in zip(self.values, self.growth, strict=True):
            grown = growth.after(kind, shade, step)
            self.supplied += self.domain.mean(grown - kind)
            kind[:] = grown
        if not self.supplied < _RUNAWAY:
            raise InputError(
                f"The prey grew past {_RUNAWAY:g} mmol C/m3. Set growth.capacity, or lower growth.rate or time.days."
            )

    def offer(self, loss_rate: np.ndarray, step: float) -> None:
        """Set `offered` to the mean prey over a step in which the share `loss_rate` is eaten a day."""
        self.offered = self.values / (1 + loss_rate * (step / 2))

    def take(self, demand: np.ndarray, step: float) -> np.ndarray | None:
        """Remove `demand` a day. Where some cell runs out, return the share that each could supply."""
        left = self.values - demand * step
        share = None
        if left.min() < 0:
            share = np.divide(self.values, demand * step, out=np.ones_like(left), where=left < 0)
            np.maximum(left, 0, out=left)
        self.values[:] = left
        return share
