"""A user's response to several prey, kept in run.nc as numbers so that the run opens without their file."""

import numpy as np
import scipy
import xarray as xr

from zoograze.abm.responses import MultiPreyResponse
from zoograze.scenarios.scenario import Scenario

#: The table is even in log(prey + _FLOOR), from no prey to beyond the most that a function is asked about.
_FLOOR = 1e-4
_ENDS = np.log([_FLOOR, 1e6])
_MOST_ENTRIES = 400_000
_MOST_LEVELS = 400
_FEWEST_LEVELS = 4
_MOST_KINDS_FOR_CUBICS = 5
_TINY = 1e-30


class TabulatedFunction:
    """Intake from a table of log clearance, indexed [kind, level of each prey...], by splines of this `order`."""

    __name__ = "as stored"

    def __init__(self, table: np.ndarray, order: int) -> None:
        self._order, self._levels = order, table.shape[-1]
        self._splines = list(table.astype(float))
        if order > 1:
            self._splines = [scipy.ndimage.spline_filter(kind, order, mode="mirror") for kind in self._splines]

    def __call__(self, prey: np.ndarray) -> np.ndarray:
        places = (np.log(prey + _FLOOR) - _ENDS[0]) / np.ptp(_ENDS) * (self._levels - 1)
        logs = [
            scipy.ndimage.map_coordinates(kind, places, order=self._order, mode="mirror", prefilter=False)
            for kind in self._splines
        ]
        return np.exp(logs) * prey


def _tabulated(response: MultiPreyResponse, levels: int) -> tuple[np.ndarray, int, float]:
    """The table, the order that reads it best, and the largest error of that in 99% of trial mixtures."""
    kinds = response.kinds
    axis = np.maximum(np.exp(np.linspace(_ENDS[0], _ENDS[1], levels)) - _FLOOR, 0)
    clearance = response.clearance(np.array(np.meshgrid(*[axis] * kinds, indexing="ij")))
    table = np.log(np.maximum(clearance, _TINY)).astype(np.float32)
    trials = np.exp(np.random.default_rng(0).uniform(np.log(1e-2), np.log(1e3), (kinds, 2000)))
    true = response.intake(trials)
    errors = {}
    for order in (1, 3) if kinds <= _MOST_KINDS_FOR_CUBICS else (1,):
        misfit = np.abs(TabulatedFunction(table, order)(trials) - true).sum(axis=0)
        errors[order] = float(np.quantile(misfit / np.maximum(true.sum(axis=0), 1e-9), 0.99))
    order = min(errors, key=errors.__getitem__)
    return table, order, errors[order]


def function_tables(scenario: Scenario) -> dict[str, xr.Variable]:
    """A variable for each function of several prey. One of a single prey is kept in the scenario itself."""
    kinds = len(scenario.kinds)
    if kinds < 2 or (levels := min(int(_MOST_ENTRIES ** (1 / kinds)), _MOST_LEVELS)) < _FEWEST_LEVELS:
        return {}
    variables = {}
    for number, (prefix, feeding) in enumerate(scenario.own_functions().items()):
        table, order, error = _tabulated(feeding.bottle(kinds), levels)
        about: dict[str, object] = {"long_name": "log clearance of the user's response function", "units": "1"}
        about |= {"setting": f"{prefix}feeding.response", "levels": levels, "order": order, "relative_error": error}
        variables[f"function_{number}"] = xr.Variable(("kind", "function_entry"), table.reshape(kinds, -1), about)
    return variables


def stored_functions(fields: xr.Dataset) -> dict[str, tuple[TabulatedFunction, float]]:
    """Each stored function and its relative error, by the key that it stands for."""
    found = {}
    for variable in fields.data_vars.values():
        if "function_entry" in variable.dims:
            kinds, about = len(variable), variable.attrs
            table = variable.to_numpy().reshape(kinds, *[int(about["levels"])] * kinds)
            found[about["setting"]] = TabulatedFunction(table, int(about["order"])), float(about["relative_error"])
    return found
