"""An animal's running mean of the prey along its own path (Gentleman & Neuheimer 2008)."""

import numpy as np

_SLOTS = 16


class Acclimation:
    """The last `lag` days are kept as a ring of slots, each the mean of a few steps.

    The ring is the swarm's `memory`, indexed [agent, kind, slot], so it follows agents that are sorted or split.
    """

    def __init__(self, lag: float, step: float) -> None:
        self._steps = max(lag / step, 1.0)
        self._per_slot = int(np.ceil(self._steps / _SLOTS))

    @staticmethod
    def memory(prey: np.ndarray) -> np.ndarray:
        """For agents that have always had `prey`, indexed [kind, agent]."""
        return np.repeat(prey.T[:, :, None], _SLOTS + 1, axis=2).astype(np.float32)

    def update(self, memory: np.ndarray, prey: np.ndarray, tick: int) -> np.ndarray:
        """Remember this step's `prey`, and return the running mean."""
        slot, filled = (tick // self._per_slot) % (_SLOTS + 1), tick % self._per_slot + 1
        memory[:, :, slot] += (prey.T - memory[:, :, slot]) / filled
        ends = np.minimum(filled + self._per_slot * np.arange(_SLOTS + 1), self._steps)
        weights = np.roll(np.diff(ends, prepend=0)[::-1], slot + 1) / self._steps
        return np.maximum(np.einsum("aks,s->ka", memory, weights), 0)
