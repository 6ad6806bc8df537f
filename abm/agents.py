"""The grazer as a Mesa agent: a view of one row of its group's arrays."""

from __future__ import annotations

import math
from typing import Any

import mesa
import numpy as np

from zoograze.abm.errors import InputError
from zoograze.abm.grazers.group import Group
from zoograze.abm.kernels.walls import confine


class Grazer(mesa.Agent):
    """A representative animal that carries a share of the grazer biomass.

    Subclass it and pass the class as `agent_class`. Override `swim` to replace the movement rule, and
    `step` for anything else that the animal does once it has fed. The model creates the agents.
    """

    def __init__(self, model: mesa.Model, group: Group, identity: int) -> None:
        self._group, self._id = group, np.uint32(identity)
        super().__init__(model)

    def swim(self) -> None:
        """Move for `model.dt` days by the scenario's rule."""
        self._group.swim_one(self._row)

    def move_by(self, *metres: float) -> None:
        """Move along each axis of the domain. Walls reflect, and a move across land or cloud is not made."""
        swarm, (x, y) = self._group.swarm, self._reach(metres)
        swarm.x[self._row], swarm.y[self._row] = x, y
        swarm.cell[self._row] = int(y) * self._group.walls.columns + int(x)

    def prey_at(self, *metres: float) -> float:
        """The prey where `move_by` would take this animal, mmol C m-3."""
        x, y = self._reach(metres)
        return float(self.model.prey_field.values[:, int(y), int(x)].sum())

    def remove(self) -> None:
        """Take the animal and its biomass out of the water."""
        if (row := int(self._group.rows_of(self._id))) >= 0:
            self.model.retire(self._group, row)
        super().remove()

    @property
    def pos(self) -> tuple[float, ...]:
        """Position in metres: (depth,), (x, y) or (x, depth). Setting it places the animal there."""
        axes, swarm = self._group.domain.axes, self._group.swarm
        cells = (swarm.x[self._row], swarm.y[self._row])[-len(axes) :]
        return tuple(float(axis.start + axis.spacing * float(at)) for axis, at in zip(axes, cells, strict=True))

    @pos.setter
    def pos(self, metres: tuple[float, ...] | None) -> None:
        if metres is not None:  # Mesa's constructor sets None
            self._check(metres)
            self.move_by(*(new - old for new, old in zip(metres, self.pos, strict=True)))

    @property
    def cell(self) -> Any:
        """The cell of `model.grid` that the animal is in."""
        swarm = self._group.swarm
        return self.model.grid[int(swarm.x[self._row]), int(swarm.y[self._row])]

    @property
    def prey(self) -> float:
        """The prey in the animal's cell, mmol C m-3."""
        return self.prey_at(*(0.0 for _ in self._group.domain.axes))

    @property
    def gut(self) -> float:
        """Gut fullness, from 0 to 1."""
        return min(max(float(self._group.swarm.gut[self._row]), 0.0), 1.0)

    @gut.setter
    def gut(self, fullness: float) -> None:
        if not 0 <= fullness <= 1:
            raise InputError(f"Gut fullness must be from 0 to 1; got {fullness}.")
        self._group.swarm.gut[self._row] = fullness

    @property
    def intake(self) -> float:
        """What the animal ate in the last step, per unit of its biomass per day."""
        return float(self._group.swarm.intake[self._row])

    @property
    def eaten(self) -> float:
        """What the animal has eaten since day 0, per unit of its biomass."""
        return float(self._group.swarm.eaten[self._row])

    @property
    def biomass(self) -> float:
        """What the agent adds to the domain's mean grazer biomass, mmol C m-3."""
        return float(self._group.swarm.biomass[self._row])

    @property
    def group(self) -> str:
        """The name of the animal's group; empty where the scenario has none."""
        return self._group.name

    @property
    def _row(self) -> int:
        if (row := int(self._group.rows_of(self._id))) < 0:
            raise InputError(f"Agent {self.unique_id} has merged into another, and is no longer in the model.")
        return row

    def _check(self, metres: tuple[float, ...]) -> None:
        axes = self._group.domain.axes
        if len(metres) != len(axes) or not all(map(math.isfinite, metres)):
            names = " and ".join(axis.name for axis in axes)
            raise InputError(f"Give one finite number of metres for each axis ({names}); got {metres}.")

    def _reach(self, metres: tuple[float, ...]) -> tuple[float, float]:
        self._check(metres)
        domain, swarm = self._group.domain, self._group.swarm
        across, down = domain.pair(metres)
        x, y = swarm.x[self._row : self._row + 1], swarm.y[self._row : self._row + 1]
        to_x, to_y = x + across / domain.across.spacing, y + down / domain.down.spacing
        confine(self._group.walls, x, y, to_x, to_y)
        return to_x[0], to_y[0]
