"""An animal far outside all measurements is warned of, wherever its numbers go."""

import pytest

from zoograze import export, list_scenarios, load_scenario, run
from zoograze.runner.warnings import checks


def warnings_of(changes):
    return list(checks.unlikely_animals(load_scenario("bloom", changes)))


def test_no_built_in_animal_is_unlikely():
    assert [name for name in list_scenarios() if list(checks.unlikely_animals(load_scenario(name)))] == []


def test_a_curve_without_a_maximum_is_not_judged():
    assert warnings_of({"feeding.response": "linear", "feeding.satiation": "none", "feeding.capture": "rate"}) == []


def test_the_warning_names_the_group_and_the_value():
    (said,) = warnings_of({"groups": {"small": {}, "large": {"feeding": {"half_saturation": 30_000}}}})
    assert said.startswith("In groups.large: Check the units")
    assert "K of 3e+04 mmol C/m3" in said


@pytest.mark.slow
@pytest.mark.parametrize("stored_with_it", [True, False])
def test_an_export_carries_the_warning_once(tmp_path, monkeypatch, stored_with_it):
    with monkeypatch.context() as patch:
        if not stored_with_it:
            patch.setattr(checks, "unlikely_animals", lambda scenario: [])
        slow = {
            "feeding.max_rate": 2e-5,
            "feeding.half_saturation": 10,
            "feeding.satiation": "none",
            "feeding.capture": "rate",
            "time.days": 0.05,
        }
        run("well-mixed", slow, replicates=2, out=tmp_path / "run", figures=False)
    assert export(tmp_path / "run", "marbl").count("Check the units") == 1
