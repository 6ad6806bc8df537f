"""How a pool is declared."""

from typing import ClassVar, Protocol

import numpy as np

from zoograze.abm.domain import Domain
from zoograze.abm.settings import Settings


class Surrounding(Protocol):
    """The water as a pool's own process sees it. Fields are indexed by row and column, and are changed in place."""

    def __getitem__(self, name: str) -> np.ndarray: ...

    def bring_in(self, name: str, amount: np.ndarray) -> None:
        """Add carbon from outside to a pool, and count it. A negative amount leaves the water."""

    def recycle(self, remains: np.ndarray, after: str | None = None) -> None:
        """Offer dead matter to the pools that are listed after this one. What none takes leaves the water."""


class Pool:
    """Something that the water holds, counted as carbon. Give it a name, a meaning and a `start`."""

    name: ClassVar[str]
    meaning: ClassVar[str]
    unit: ClassVar[str] = "mmol m-3"
    #: Metres a day.
    sinking = 0.0
    #: The share that it takes of the dead and undigested matter that it is offered.
    share_of_remains = 0.0

    def __init__(self, settings: Settings, domain: Domain) -> None:
        """Read whatever its process needs."""

    @staticmethod
    def start(settings: Settings) -> float | None:
        """Its concentration at the start, or None if this water has none."""
        raise NotImplementedError

    def change(self, water: Surrounding, step: float) -> None:
        """Its own process, over a step of so many days."""
