"""Bottle curves without a model: by name, and examined."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.abm.responses import MultiPreyResponse, Response
from zoograze.abm.settings import Settings
from zoograze.report.diagnosis import Diagnosis
from zoograze.scenarios.loading import ScenarioLike, load_scenario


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


def diagnose(
    scenario: ScenarioLike = "two-prey",
    changes: Mapping[str, Any] | None = None,
    *,
    group: str | None = None,
    max_prey: float | None = None,
) -> Diagnosis:
    """Examine a scenario's response, or that of one `group`, with each prey from none to `max_prey`."""
    return Diagnosis(load_scenario(scenario, changes), group, max_prey)
