"""Bottle curves by name, for use without a model."""

from collections.abc import Callable
from typing import Any

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.abm.responses import MultiPreyResponse, Response
from zoograze.abm.settings import Settings


def multi_prey_response(
    name: str | Callable[..., Any], kinds: int = 2, *, turbulence: float = 0.0, **feeding: Any
) -> MultiPreyResponse:
    """A response to `kinds` prey. The keywords are keys of a scenario's [feeding] table."""
    if not isinstance(kinds, int) or kinds < 1:
        raise InputError(f"kinds must be a whole number from 1 up; got {kinds!r}.")
    changes = {"kinds": {str(kind): {} for kind in range(kinds)}, "mixing.turbulence": turbulence}
    settings = Settings().changed(changes | {"feeding": {"response": name, **feeding}})
    return settings.bottle().in_turbulence(np.array([turbulence]))


def functional_response(
    name: str | Callable[..., Any] = "disk", *, turbulence: float = 0.0, **feeding: Any
) -> Response:
    """A response to one prey, such as `functional_response("ivlev", max_rate=1.5, half_saturation=4)`."""
    return multi_prey_response(name, 1, turbulence=turbulence, **feeding).along([1])
