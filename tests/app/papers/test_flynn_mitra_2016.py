import numpy as np
import pytest

from zoograze import diagnose, functional_response, multi_prey_response, run

GRAMS = 12.011e-3
PROTIST = {"grazer_diameter": 100, "prey_diameter": 10}


@pytest.mark.parametrize(
    ("prey", "grazer", "kind", "still", "stirred"),
    [
        (2, 20, "protist", 12.140, 81.332),
        (10, 100, "protist", 7.803, 22.883),
        (100, 1000, "mesozooplankton", 2.632, 3.336),
    ],
)
def test_clearance_from_sizes_and_turbulence(prey, grazer, kind, still, stirred):
    for turbulence, expected in ((0, still), (0.001, stirred)):
        sceb = functional_response(
            "sceb", grazer_diameter=grazer, prey_diameter=prey, grazer_type=kind, turbulence=turbulence
        )
        assert sceb.clearance(0.01) / GRAMS == pytest.approx(expected, rel=5e-4)


def test_satiation_and_the_emergent_half_saturation():
    sceb, slope = functional_response("sceb", **PROTIST), 7.803 * GRAMS
    assert sceb.half_saturation == pytest.approx(1 / slope, rel=1e-3)
    assert sceb.intake(100) == pytest.approx(2 * 100 * slope / (100 * slope + 0.5), rel=1e-3)
    later = functional_response("sceb", **PROTIST, satiation_constant=3)
    assert later.half_saturation == pytest.approx(3 / slope, rel=1e-3)


def test_a_fuller_grazer_swims_slower_and_meets_less():
    slowing = functional_response("sceb", **PROTIST, speed_when_full=0.2)
    intake = float(slowing.intake(10))
    speed = 38.542e-6 * 100**0.5424 * (1 - 0.8 * intake / 2)
    assert intake == pytest.approx(functional_response("sceb", **PROTIST, grazer_speed=speed).intake(10), rel=1e-5)
    assert intake < 0.8 * functional_response("sceb", **PROTIST).intake(10)


def test_a_prey_is_rejected_only_while_another_is_plentiful():
    sceb = multi_prey_response("sceb", **PROTIST, rejection=[1e9, 2])
    assert sceb.intake([1, 5])[1] > 0 == sceb.intake([3, 5])[1]


@pytest.mark.parametrize(("half_saturation", "implausible"), [(5, True), (40, False)])
@pytest.mark.slow
def test_a_hyperbola_is_flagged_where_it_outruns_encounters(half_saturation, implausible):
    changes = {"mixing.turbulence": 0, "feeding.half_saturation": half_saturation, "feeding.speed_when_full": 1}
    assert ("encounters allow" in " ".join(diagnose("turbulence", changes).warnings)) == implausible
    ratio = run("turbulence", changes | {"time.days": 0.02}, replicates=1).summary["local"]["hyperbola_ratio"]
    assert ratio == pytest.approx(2 / half_saturation / (7.803 * GRAMS), rel=1e-3) if implausible else ratio < 1


def test_agents_feel_the_turbulence_at_their_own_depth():
    changes = {"prey.pattern": "uniform", "curve.levels": [1], "time.days": 0.05, "feeding.speed_when_full": 1}
    result = run("turbulence", changes | {"mixing.turbulence": [[20, 0.001], [40, 0]]}, replicates=1)
    clearance = (result.dataset["grazing"] / result.dataset["grazers"]).mean(["replicate", "time"]).to_numpy() / GRAMS
    assert clearance[[0, -1]] == pytest.approx([22.883, 7.803], rel=1e-3)
    assert np.abs(result.response["individual"]).max() < 1e-6
