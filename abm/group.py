"""A group of grazers that share one way of feeding and moving."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from zoograze.abm import feeding, swimming
from zoograze.abm.compiled import Chunks, Piece
from zoograze.abm.domain import Domain
from zoograze.abm.movement import RULES
from zoograze.abm.swarm import release, sort_by_cell
from zoograze.abm.swimming import Steering, Stirring
from zoograze.abm.walls import NONE, Walls

if TYPE_CHECKING:
    from zoograze.abm.settings import Settings


_STEPS_BETWEEN_SORTS = 64
_CELLS_IN_CACHE = 8192


class Group:
    """The group's agents, and the fields that they add up to."""

    def __init__(
        self, settings: Settings, domain: Domain, prey: np.ndarray, rng: np.random.Generator, threads: int
    ) -> None:
        grazers, total = settings.grazers, prey.sum(axis=0)
        self.domain = domain
        self.walls = Walls.of(domain)
        self.response = settings.feeding.curve()
        self.animal = feeding.Physiology.of(settings.feeding, self.response.max_rate)
        self.rule = RULES[settings.movement.rule](settings.movement, domain, self.response.max_rate)
        self.steering = Steering()

        self._key = int(rng.integers(2**63))
        density = self.rule.settled(total) if grazers.start == "settled" and total.any() else np.ones(domain.grid)
        self.swarm = release(grazers.count, grazers.biomass, density, domain, rng)
        feeding.acclimate(self.swarm, self.response.intake(total).ravel(), self.animal, rng)
        self._chunks = Chunks(grazers.count, total.size, threads)
        self._spare = Piece.of(0, 0, NONE)
        self._rows: np.ndarray | None = None
        self._table = np.zeros((total.size, 4))

        #: Grazer concentration by row and column, mmol C m-3.
        self.biomass = np.zeros(domain.grid)
        #: Prey eaten in the last step by kind, row and column, mmol C m-3 d-1.
        self.grazing = np.zeros(prey.shape)
        self.move(Stirring(), Steering())

    def begin_step(self, prey: np.ndarray, day: float, step: float) -> None:
        """Sense the water, and turn to this step's random numbers."""
        self._key += 1
        cells = self.biomass.size
        if self._key % _STEPS_BETWEEN_SORTS == 0 and min(cells, self.swarm.id.size) > _CELLS_IN_CACHE:
            unused = () if self.animal.item else ("handling", "search")
            sort_by_cell(self.swarm, cells, unused)
            self._rows = None
        self.steering = self.rule.steer(prey, day, step)

    def move(self, stirring: Stirring, steering: Steering) -> None:
        sums = self._chunks.sum(swimming.move, self.swarm, self.walls, stirring, steering, np.uint64(self._key))
        self.biomass = self._concentration(sums)

    def swim_one(self, row: int) -> None:
        """Move one agent by the group's rule, exactly as `move` would."""
        piece = self._spare._replace(first=row, end=row + 1)
        swimming.move(piece, self.swarm, self.walls, Stirring(), self.steering, np.uint64(self._key))

    def feed(self, prey: np.ndarray, step: float) -> None:
        feeding.lay_table(self._table, self.response.intake(prey).ravel(), self.animal, step)
        sums = self._chunks.sum(feeding.feed, self.swarm, self._table, self.animal, step, np.uint64(self._key))
        self.grazing = self._concentration(sums)[None]

    def ration(self, share: np.ndarray, step: float) -> None:
        feeding.ration(self.swarm, share.ravel(), self.animal, step)
        self.grazing *= share

    def rows_of(self, ids: Any) -> Any:
        """Where agents now are in the arrays."""
        if self._rows is None:
            self._rows = np.argsort(self.swarm.id)
        return self._rows[ids]

    def forget_meals(self) -> None:
        self.swarm.eaten[:] = 0

    @property
    def eaten(self) -> float:
        """All that the agents have eaten by their own count, as a domain mean."""
        return float((self.swarm.eaten * self.swarm.biomass).sum())

    def _concentration(self, sums: np.ndarray) -> np.ndarray:
        return sums.reshape(self.domain.grid) * self.domain.per_volume
