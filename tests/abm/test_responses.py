"""One contract for every registered response, with each formula written out a second time."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import differentiate

from zoograze import GrazingModel, InputError, apparent_response, functional_response, multi_prey_response, run
from zoograze.abm.responses.catalogue import NAMES, ONE_PREY, SEVERAL_PREY

ANIMAL = {"max_rate": 1.5, "half_saturation": 4}
SIZES = {"grazer_diameter": 100, "prey_diameter": 10}
#: Further settings, the formula, and the type.
ONE = {
    "linear": ({}, lambda n: 1.5 / 4 * n, "I"),
    "rectilinear": ({}, lambda n: 1.5 * np.minimum(n / 8, 1), "I"),
    "disk": ({}, lambda n: 1.5 * n / (4 + n), "II"),
    "ivlev": ({}, lambda n: 1.5 * (1 - 2 ** (-n / 4)), "II"),
    "threshold": ({"threshold": 0.5}, lambda n: 1.5 * np.maximum(n - 0.5, 0) / (3.5 + n), "III"),
    "sigmoid": ({}, lambda n: 1.5 * n**2 / (16 + n**2), "III"),
    "sigmoid-2": ({"steps": [1, 3]}, lambda n: 1.5 * n**2 / (1 + n) / (3 + n), "III"),
    "type-4": ({"inhibition": 0.05}, lambda n: 1.5 * n / (4 + n + 0.05 * n**2), "IV"),
    "mayzaud-poulet": ({}, lambda n: 1.5 * math.log(2) / 4 * n * (1 - 2 ** (-n / 4)), "III"),
    "hill": ({"exponent": 1.4}, lambda n: 1.5 * n**1.4 / (4**1.4 + n**1.4), "III"),
    "table": ({"table": [[2, 1], [6, 1.4]]}, lambda n: np.interp(n, [0, 2, 6], [0, 1, 1.4]), "I"),
}
P, M, K = np.array([1, 0.4]), np.array([1.5, 0.5]), np.array([4, 2])
EACH = {"max_rate": M, "half_saturation": K}


def by_weight(weights, n):
    return 1.5 * weights * n / (4 + weights @ n)


def by_attack(attack, n, handling=1 / M):
    return attack * n / (1 + (attack * handling) @ n)


SEVERAL = {
    "disk": (EACH, lambda n: by_attack(P * M / K, n)),
    "threshold": ({"threshold": 0.5}, lambda n: ONE["threshold"][1](P @ n) * P * n / (P @ n)),
    "ivlev": ({}, lambda n: ONE["ivlev"][1](P @ n) * P * n / (P @ n)),
    "rectilinear": ({}, lambda n: 1.5 * P * n / max(P @ n, 8)),
    "no-interference": (EACH, lambda n: M * n / (K + n)),
    "modified-threshold": (EACH | {"threshold": [0.5, 1]}, lambda n: by_attack(P * M / K, np.maximum(n - [0.5, 1], 0))),
    "sigmoid": (EACH, lambda n: by_attack(P * M / K**2 * n, n)),
    "sigmoid-2": (EACH | {"attack_saturation": 0.3}, lambda n: by_attack(P * M / K**2 * n / (1 + 0.3 * n), n)),
    "abundance-1": ({"switch_density": 5}, lambda n: by_weight(1 - (1 - P) * np.minimum(n / 5, 1), n)),
    "proportion": ({}, lambda n: by_weight(P * n / (P @ n), n)),
    "abundance-2": ({"switch_density": 5}, lambda n: by_weight(1 - (1 - P) * min(n[0] / 5, 1), n)),
    "modified-disk": (
        EACH | {"attack_effects": [[0, 0.1], [0.2, 0]], "handling_effects": [[0, 0.03], [0.04, 0]]},
        lambda n: by_attack(P * M / K + [0.1 * n[1], 0.2 * n[0]], n, 1 / M + [0.03 * n[1], 0.04 * n[0]]),
    ),
    "modified-michaelis-menten": (EACH, lambda n: M * n / (K + n.sum())),
    "switching": (EACH | {"exponent": 2}, lambda n: M / K * n * P * n**2 / (P @ n**2)),
    "weighted-intake": (EACH, lambda n: P * (M * n / (K + n)) ** 2 / (P @ (M * n / (K + n)))),
}
CASES = [(name, 1, ANIMAL | ONE[name][0]) for name in ONE]
CASES += [(name, 2, ANIMAL | {"preferences": P} | SEVERAL[name][0]) for name in SEVERAL]
CASES += [("sceb", 1, SIZES), ("sceb", 2, SIZES | {"prey_diameter": [10, 4], "speed_when_full": 0.3})]
CASES += [(lambda n: 1.5 * np.tanh(n / 4), 1, {}), (lambda n: n / (3 + n[0] + 2 * n[1]), 2, {})]
IDS = [f"{name if isinstance(name, str) else 'function'}-{kinds}" for name, kinds, _ in CASES]


def test_every_registered_response_is_under_the_contract():
    assert set(ONE) == set(ONE_PREY) and set(SEVERAL_PREY) <= {*SEVERAL, "sceb"}
    assert {name for name, _, _ in CASES} >= set(NAMES) - {"custom"}
    assert len(SEVERAL) == 15


@pytest.mark.parametrize("name", ONE)
def test_one_prey(name):
    settings, formula, kind = ONE[name]
    response, prey = functional_response(name, **ANIMAL, **settings), np.array([[0.7, 3], [9, 50]])
    assert response.intake(prey) == pytest.approx(formula(prey))
    assert response.clearance(prey) == pytest.approx(formula(prey) / prey)
    slope = differentiate.derivative(lambda n: formula(n) / n, prey, initial_step=0.05).df
    assert response.clearance_slope(prey) == pytest.approx(slope, rel=1e-5, abs=1e-9)
    assert response.type == kind
    if name in ("linear", "mayzaud-poulet"):
        assert math.isinf(response.max_rate) and math.isnan(response.half_saturation)
    else:
        assert response.max_rate == pytest.approx(formula(np.geomspace(1, 1e9, 20000)).max(), rel=1e-6)
        assert formula(response.half_saturation) == pytest.approx(response.max_rate / 2)


def test_type_three_in_both_parameter_schemes():
    assert functional_response("sigmoid", max_rate=2, capture_efficiency=0.08).half_saturation == 5


@pytest.mark.parametrize("name", SEVERAL)
@given(prey=st.tuples(st.floats(0.01, 100), st.floats(0.01, 100)))
@pytest.mark.slow
def test_several_prey(name, prey):
    response = multi_prey_response(name, **ANIMAL | {"preferences": P} | SEVERAL[name][0])
    assert response.intake(prey) == pytest.approx(SEVERAL[name][1](np.array(prey)))


@pytest.mark.parametrize(("name", "kinds", "settings"), CASES, ids=IDS)
class TestEveryResponse:
    def test_is_finite_and_eats_nothing_that_is_not_there(self, name, kinds, settings):
        response = multi_prey_response(name, kinds, **settings)
        prey = np.array(np.meshgrid(*[[0, 1e-300, 1e-8, 1, 1e8]] * kinds))
        assert np.isfinite(response.clearance(prey)).all() and (response.intake(prey) >= 0).all()
        assert not response.intake(prey)[prey == 0].any()

    @pytest.mark.parametrize(
        ("capture", "satiation"), [("rate", "none"), ("encounter", "none"), ("rate", "gut"), ("encounter", "gut")]
    )
    @pytest.mark.slow
    def test_is_followed_by_agents_in_a_bottle_or_refused(self, name, kinds, settings, capture, satiation):
        response = multi_prey_response(name, kinds, **settings)
        feeding = settings | {"response": name, "capture": capture, "satiation": satiation, "item_size": 1e-4}
        if {capture, satiation} & set(response.refuses):
            with pytest.raises(InputError, match=r"cannot go with feeding\.\w+ = .*: .*Set feeding"):
                GrazingModel(kinds={str(i): {} for i in range(kinds)}, feeding=feeding)
            return
        for prey in ([1.5, 6], [30, 2]):
            model = GrazingModel(
                rng=1,
                kinds={f"kind {i}": {"prey": {"mean": prey[i]}} for i in range(kinds)},
                domain={"cells": 1},
                time={"step": 0.1, "days": 0.3},
                prey={"depletion": False},
                grazers={"count": 5000},
                feeding=feeding,
            )
            model.run_model()
            assert model.grazer_groups[0].grazing.ravel() / 0.4 == pytest.approx(
                response.intake(prey[:kinds]), rel=0.01
            )


@pytest.mark.parametrize(
    ("name", "settings", "message"),
    [
        ("disk", {"preferences": [1, 1, 1]}, "preferences has 3 value(s), but there are 2"),
        ("disk", {"preferences": [1]}, "preferences has 1 value(s), but there are 2"),
        ("type-4", {}, "needs feeding.inhibition"),
        ("sceb", {"grazer_diameter": 20}, "needs feeding.prey_diameter"),
        ("ivlev", {"max_rate": [1, 2]}, "one feeding.max_rate for all prey"),
        ("modified-disk", {"attack_effects": [[0, 1]]}, "a row and a column for each prey"),
        (lambda n: n * (5 - n), {}, "never negative"),
        (lambda n: n / (n > 1), {}, "intake of inf"),
        (lambda n: n.sum(axis=0), {}, "one intake for each prey value"),
        (lambda n: 1 + 0 * n, {}, "with no prey"),
        (lambda n: n.missing, {}, "failed: AttributeError"),
    ],
)
def test_a_bad_response_is_named_before_any_run(name, settings, message):
    with pytest.raises(InputError) as error:
        multi_prey_response(name, 2, **settings)
    assert message in str(error.value)


@pytest.mark.slow
def test_a_function_written_for_single_numbers_drives_a_run_that_reopens_without_it(tmp_path):
    def intake(prey):
        return 0 if prey < 0.3 else math.log1p(prey - 0.3)

    changes = {"feeding": {"response": intake, "capture": "rate", "satiation": "none"}, "time.days": 0.02}
    result = run("well-mixed", changes, out=tmp_path, figures=False)
    expected = np.log1p(result.response["mean_prey"] - 0.3)
    assert result.response["grazing"].to_numpy() == pytest.approx(expected)
    assert apparent_response(tmp_path).response["mean_field_grazing"].to_numpy() == pytest.approx(expected, rel=1e-3)


@pytest.mark.slow
def test_a_run_with_a_function_of_several_prey_is_measured_exactly_when_given_it_again(tmp_path):
    function = {"feeding.response": lambda n: n / (3 + n.sum(axis=0))}
    result = run("two-prey", function | {"time.days": 0.2, "curve.control": False}, out=tmp_path, figures=False)
    assert apparent_response(tmp_path, function).response.equals(result.response)
