"""zoograze: the apparent functional response of zooplankton agents grazing patchy water.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zoograze import plot
    from zoograze.abm.agents import Grazer
    from zoograze.abm.errors import InputError
    from zoograze.abm.model import GrazingModel
    from zoograze.abm.responses import MultiPreyResponse, Response
    from zoograze.analysis.npz import MeanFieldModel
    from zoograze.animating import Animation, animate
    from zoograze.api import apparent_response, run
    from zoograze.curves import functional_response, multi_prey_response
    from zoograze.diagnosis import Diagnosis, diagnose
    from zoograze.explorer import explore
    from zoograze.exporting import export
    from zoograze.fitting import TrialFit, fit
    from zoograze.reproduction import reproduce
    from zoograze.results import Result
    from zoograze.scenarios.loading import list_scenarios, load_scenario
    from zoograze.scenarios.readers.prey import read_prey
    from zoograze.scenarios.scenario import Scenario
    from zoograze.sweeping import sweep

__all__ = [
    "Animation",
    "Diagnosis",
    "Grazer",
    "GrazingModel",
    "InputError",
    "MeanFieldModel",
    "MultiPreyResponse",
    "Response",
    "Result",
    "Scenario",
    "TrialFit",
    "animate",
    "apparent_response",
    "diagnose",
    "explore",
    "export",
    "fit",
    "functional_response",
    "list_scenarios",
    "load_scenario",
    "multi_prey_response",
    "plot",
    "read_prey",
    "reproduce",
    "run",
    "sweep",
]

# Names are imported on first use, so that `zoograze --help` does not wait for Numba and Matplotlib.
_HOMES = {
    "Animation": "animating",
    "Diagnosis": "diagnosis",
    "Grazer": "abm.agents",
    "GrazingModel": "abm.model",
    "InputError": "abm.errors",
    "MeanFieldModel": "analysis.npz",
    "MultiPreyResponse": "abm.responses",
    "Response": "abm.responses",
    "Result": "results",
    "Scenario": "scenarios.scenario",
    "TrialFit": "fitting",
    "animate": "animating",
    "apparent_response": "api",
    "diagnose": "diagnosis",
    "explore": "explorer",
    "export": "exporting",
    "fit": "fitting",
    "functional_response": "curves",
    "list_scenarios": "scenarios.loading",
    "load_scenario": "scenarios.loading",
    "multi_prey_response": "curves",
    "plot": "plot",
    "read_prey": "scenarios.readers.prey",
    "reproduce": "reproduction",
    "run": "api",
    "sweep": "sweeping",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("zoograze")
    if name not in _HOMES:
        raise AttributeError(f"module 'zoograze' has no attribute {name!r}")
    home = import_module(f"zoograze.{_HOMES[name]}")
    return home if name == "plot" else getattr(home, name)


def __dir__() -> list[str]:
    return __all__
