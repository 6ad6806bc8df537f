"""A running model's changing state as named arrays, so that a model built from the same seed can carry on."""

from collections.abc import Mapping

import numpy as np

from zoograze.abm.model import GrazingModel
from zoograze.abm.swarm import Swarm


def state_of(model: GrazingModel) -> dict[str, np.ndarray]:
    prey = model._prey
    state = {
        "clock": np.array([model.steps, model._ticks]),
        "budget": np.array([prey.supplied, prey.lost]),
        "tracers": prey.tracers,
        "offered": prey.offered,
    }
    for number, group in enumerate(model._groups):
        state[f"group{number}.counters"] = np.array([group._key, group._next_id], np.uint64)
        state |= {f"group{number}.{name}": values for name, values in group.swarm._asdict().items()}
    return state


def restore(model: GrazingModel, state: Mapping[str, np.ndarray]) -> None:
    prey = model._prey
    model.steps, model._ticks = state["clock"].tolist()
    prey.supplied, prey.lost = state["budget"].tolist()
    prey.tracers[:], prey.offered = state["tracers"], state["offered"]
    for number, group in enumerate(model._groups):
        group._key, group._next_id = state[f"group{number}.counters"].tolist()
        group._adopt(Swarm(*(state[f"group{number}.{name}"] for name in Swarm._fields)))
