"""zoograze: the apparent functional response of zooplankton agents grazing patchy water.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zoograze.abm.agents import Grazer
    from zoograze.abm.errors import InputError
    from zoograze.abm.model import GrazingModel
    from zoograze.api import apparent_response, run
    from zoograze.results import Result
    from zoograze.scenarios.loading import list_scenarios, load_scenario
    from zoograze.scenarios.readers.prey import read_prey
    from zoograze.scenarios.scenario import Scenario

__all__ = [
    "Grazer",
    "GrazingModel",
    "InputError",
    "Result",
    "Scenario",
    "apparent_response",
    "list_scenarios",
    "load_scenario",
    "read_prey",
    "run",
]

# Names are imported on first use, so that `zoograze --help` does not wait for Numba and Matplotlib.
_HOMES = {
    "Grazer": "abm.agents",
    "GrazingModel": "abm.model",
    "InputError": "abm.errors",
    "Result": "results",
    "Scenario": "scenarios.scenario",
    "apparent_response": "api",
    "list_scenarios": "scenarios.loading",
    "load_scenario": "scenarios.loading",
    "read_prey": "scenarios.readers.prey",
    "run": "api",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("zoograze")
    if name not in _HOMES:
        raise AttributeError(f"module 'zoograze' has no attribute {name!r}")
    return getattr(import_module(f"zoograze.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
