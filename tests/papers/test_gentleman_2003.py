"""The signs of diagnostics III to VII in tables 2b, 3b and 4b, with the parameters of figures 3 to 5.

A cell lists the signs that must be found, and in brackets those that may be. docs/responses.md explains
the cells that differ from the paper: IV of abundance-2, VII of modified-disk, and the zeros under a threshold.
"""

import numpy as np
import pytest

from zoograze import diagnose, multi_prey_response
from zoograze.analysis.diagnostics import PreyPlane, Signs

UNIT = {"max_rate": 1, "half_saturation": 1}
SLOWER = {"max_rate": [0.25, 1]}
LEVELS = np.geomspace(0.0103, 9.7, 90)
ABUNDANCE = {"half_saturation": 0.5, "switch_density": 1}
CHANGED_HANDLING = {
    "max_rate": 4,
    "half_saturation": 4,
    "attack_effects": [[0, 0], [1, 0]],
    "handling_effects": [[0, 0], [2, 0]],
}
CHANGED_ATTACK = {
    "max_rate": 2,
    "half_saturation": 4,
    "attack_effects": [[0, 1], [0, 0]],
    "handling_effects": [[0, 0], [0, 0]],
}
TABLES = [
    # response, settings, class, III, IV, V, VI, VII
    ("disk", {}, 1, "+", "-", "+", "+", "0"),
    ("disk", SLOWER, 1, "+", "-", "-+", "-+", ""),
    ("threshold", {"threshold": 0.5}, 1, "+(0)", "-+(0)", "+(0)", "+(0)", "0"),
    ("ivlev", {}, 1, "+", "-", "+", "+", "0"),
    ("rectilinear", {}, 1, "+", "-0", "+(0)", "+(0)", "0"),
    ("no-interference", {}, 2, "+", "0", "+", "+", "-"),
    ("no-interference", {"single": "linear"}, 2, "+", "0", "+", "+", "0"),
    ("no-interference", {"single": "sigmoid"}, 2, "+", "0", "+", "+", "-+"),
    ("no-interference", {"single": "type-4", "inhibition": 1}, 2, "-+", "0", "-+", "+", "-"),
    ("modified-threshold", {"threshold": 0.5}, 2, "+(0)", "-(0)", "+(0)", "+(0)", "+(0)"),
    ("modified-threshold", SLOWER | {"threshold": 0.5}, 2, "+(0)", "-(0)", "-+(0)", "-+(0)", ""),
    ("sigmoid", {}, 2, "+", "-", "+", "+", "+"),
    ("sigmoid", SLOWER, 2, "+", "-", "-+", "-+", ""),
    ("sigmoid-2", {"attack_saturation": 2}, 2, "+", "-", "+", "+", "+"),
    ("sigmoid-2", SLOWER | {"attack_saturation": 2}, 2, "+", "-", "-+", "-+", ""),
    ("abundance-1", ABUNDANCE | {"preferences": [0.25, 0.25]}, 2, "-+", "-+", "-+", "+", "-0"),
    ("abundance-1", ABUNDANCE | {"preferences": [3, 3]}, 2, "+", "-", "+", "+", "0+"),
    ("proportion", {}, 3, "+", "-", "-+", "-+(0)", "+"),
    ("abundance-2", ABUNDANCE | {"preferences": [0.3, 0.1]}, 3, "-+", "-", "-+", "-+", ""),
    ("abundance-2", ABUNDANCE | {"preferences": [6, 5.9]}, 3, "+", "-+", "+", "+", ""),
    ("modified-disk", CHANGED_HANDLING, 3, "-+", "-+", "-+", "-+", "-+"),
    ("modified-disk", CHANGED_ATTACK, 3, "+", "-+", "+", "+", "-"),
    ("modified-michaelis-menten", {"half_saturation": [5, 0.5]}, 3, "+", "-", "-+", "-+", ""),
    ("switching", {"exponent": 1}, 3, "+", "-", "-+", "-+(0)", "+"),
    ("weighted-intake", {"single": "rectilinear", "threshold": 0.3}, 3, "+(0)", "-(0)", "-+(0)", "-+(0)", "+(0)"),
]


@pytest.mark.parametrize("row", TABLES, ids=lambda row: row[0])
def test_signs(row):
    name, settings, switching_class, *expected = row
    plane = PreyPlane(multi_prey_response(name, **UNIT | settings), (0, 1), LEVELS)
    found = [
        Signs.of(values).symbols
        for values in (plane.own_slope, plane.cross_slope, plane.total_slope, plane.generalism, plane.selection_cost)
    ]
    for symbols, cell in zip(found, expected, strict=True):
        assert set(cell.partition("(")[0]) <= set(symbols) <= set(cell), found
    assert plane.switching_class == switching_class
    if switching_class == 1:
        assert Signs.of(plane.switching).symbols == "0"
    if switching_class < 3:
        assert not plane.depends_on_the_other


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
