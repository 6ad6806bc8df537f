"""What a user's agents keep for themselves, as text that a checkpoint can hold."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from zoograze.abm.agents import Grazer
from zoograze.abm.model import GrazingModel

_NOT_THE_USERS = {"model", "_group", "_id"}


class CannotBeKept(Exception):
    """Says what a checkpoint cannot hold."""


def _encoded(value: Any) -> Any:
    """Only values that cannot change in place, since a list might be shared between agents."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if type(value) is tuple:
        return [_encoded(item) for item in value]
    if isinstance(value, np.generic) and value.dtype.kind in "biuf" and value.itemsize <= 8:
        return {"dtype": value.dtype.name, "value": value.item()}
    raise CannotBeKept(type(value).__name__)


def _decoded(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decoded, value))
    if isinstance(value, dict):
        return np.dtype(value["dtype"]).type(value["value"])
    return value


def _attributes(agent: Grazer) -> dict[str, Any]:
    if getattr(agent, "__slots__", None):
        raise CannotBeKept("its agents have __slots__")
    kept = {}
    for name, value in vars(agent).items():
        if name not in _NOT_THE_USERS:
            try:
                kept[name] = _encoded(value)
            except CannotBeKept as kind:
                raise CannotBeKept(
                    f"its agents' attribute `{name}` holds a {kind}, and a checkpoint keeps only numbers, text and "
                    "tuples of them"
                ) from None
    return kept


def own_state(model: GrazingModel) -> str:
    """The agents' own attributes, and the state of Mesa's two random generators."""
    if added := sorted(set(vars(model)) - model.own_attributes):
        raise CannotBeKept(f"it keeps `{added[0]}` on the model, and a checkpoint keeps only the agents' attributes")
    if model.has_grid and not model.steps:
        raise CannotBeKept("it reads `model.grid`, and was stopped while its agents were settling")
    state = {
        "grid": model.has_grid,
        "random": model.random.getstate(),
        "rng": model.rng.bit_generator.state,
        "next": model.next_number,
    }
    if (objects := model.living_objects()) is not None:
        state["agents"] = [[group, identity, _attributes(agent)] for group, identity, agent in objects]
    return json.dumps(state)


def restore_own(model: GrazingModel, text: str, restore_arrays: Callable[[], None]) -> None:
    """`restore_arrays` is called on both sides of making the agents, whose `__init__` may read and change them."""
    state = json.loads(text)
    restore_arrays()
    if "agents" in state:
        agents = model.remake_objects([(group, identity) for group, identity, _ in state["agents"]])
        for agent, (_, _, attributes) in zip(agents, state["agents"], strict=True):
            for name in set(vars(agent)) - _NOT_THE_USERS:
                delattr(agent, name)
            agent.__dict__.update({name: _decoded(value) for name, value in attributes.items()})
        restore_arrays()
    if state["grid"] and model.grid is not None:  # asking for the grid builds it
        model.refresh_grid()
    model.next_number = state["next"]
    model.random.setstate(_decoded(state["random"]))
    model.rng.bit_generator.state = state["rng"]
