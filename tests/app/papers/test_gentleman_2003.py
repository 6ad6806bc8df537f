"""The classes of Gentleman et al. (2003), and the warnings. The signs of its tables are in test_reproduce.py."""

import numpy as np
import pytest

from zoograze import diagnose, multi_prey_response
from zoograze.analysis.diagnostics import PreyPlane, Signs
from zoograze.papers.gentleman_2003 import TABLES, UNIT

LEVELS = np.geomspace(0.0103, 9.7, 90)
CLASSES = {
    1: ("disk", "threshold", "ivlev", "rectilinear"),
    2: ("no-interference", "modified-threshold", "sigmoid", "sigmoid-2", "abundance-1"),
}


def plane(name, **settings):
    return PreyPlane(multi_prey_response(name, **UNIT | settings), (0, 1), LEVELS)


@pytest.mark.parametrize(("name", "settings"), [row[:2] for row in TABLES])
def test_evaluation_agrees_with_the_declared_class(name, settings):
    found = plane(name, **settings)
    assert found.switching_class == next((number for number, names in CLASSES.items() if name in names), 3)
    assert found.switching_class > 1 or Signs.of(found.switching).symbols == "0"
    assert found.switching_class > 2 or not found.depends_on_the_other


def test_preferences_above_one_give_the_signs_that_depend_on_parameters():
    abundance = {"half_saturation": 0.5, "switch_density": 1}
    assert "+" in Signs.of(plane("abundance-1", **abundance, preferences=[3, 3]).selection_cost).symbols
    assert "+" in Signs.of(plane("abundance-2", **abundance, preferences=[6, 5.9]).cross_slope).symbols


@pytest.mark.parametrize(
    ("function", "switching_class"),
    [
        (lambda n: n / (1 + n.sum(axis=0)), 1),
        (lambda n: n**2 / (1 + (n**2).sum(axis=0)), None),
        (lambda n: n / (np.array([[5], [0.5]]) + n.sum(axis=0)), 3),
    ],
)
def test_a_users_function_is_classed_as_far_as_evaluation_can_tell(function, switching_class):
    assert diagnose("two-prey", {"feeding.response": function}).switching_class == switching_class


@pytest.mark.parametrize(
    ("feeding", "warning"),
    [
        ({"response": "proportion"}, "Sub-optimal feeding"),
        ({"response": "no-interference"}, "Negative switching"),
        ({"max_rate": 60, "half_saturation": 50}, "max_rate = 60 is outside all measured values"),
    ],
)
def test_warnings(feeding, warning):
    assert warning in " ".join(diagnose("two-prey", {"feeding": feeding}).warnings)
    assert not diagnose("two-prey").warnings


def test_a_fault_beyond_the_scenarios_range_is_not_a_warning():
    slower = {"feeding.max_rate": [0.5, 2], "feeding.half_saturation": 10}
    assert diagnose("two-prey", slower).warnings and not diagnose("two-prey", slower, max_prey=1).warnings
