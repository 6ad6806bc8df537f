"""zoograze: the apparent functional response of zooplankton agents grazing patchy water.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from zoograze.abm.agents import Grazer
    from zoograze.abm.errors import InputError
    from zoograze.abm.model import GrazingModel
    from zoograze.abm.responses import MultiPreyResponse, Response
    from zoograze.analysis.npz import MeanFieldModel
    from zoograze.api import apparent_response, run
    from zoograze.curves import functional_response, multi_prey_response
    from zoograze.diagnosis import Diagnosis, diagnose
    from zoograze.exporting import export
    from zoograze.fitting import TrialFit, fit
    from zoograze.reproduction import reproduce
    from zoograze.results import Result
    from zoograze.scenarios.loading import list_scenarios, load_scenario
    from zoograze.scenarios.readers.prey import read_prey
    from zoograze.scenarios.scenario import Scenario
    from zoograze.sweeping import sweep

__all__ = [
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
    "apparent_response",
    "diagnose",
    "export",
    "fit",
    "functional_response",
    "list_scenarios",
    "load_scenario",
    "multi_prey_response",
    "read_prey",
    "reproduce",
    "run",
    "sweep",
]

# Names are imported on first use, so that `zoograze --help` does not wait for Numba and Matplotlib.
_HOMES = {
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
    "apparent_response": "api",
    "diagnose": "diagnosis",
    "export": "exporting",
    "fit": "fitting",
    "functional_response": "curves",
    "list_scenarios": "scenarios.loading",
    "load_scenario": "scenarios.loading",
    "multi_prey_response": "curves",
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
    return getattr(import_module(f"zoograze.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
