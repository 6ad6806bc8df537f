"""The built-in scenarios against closed forms and published values."""

import numpy as np
import pytest

from zoograze import list_scenarios, load_scenario, run
from zoograze.scenarios.loading import parse

NO_TRIAL = {"curve.trial": False}
ONE_START = {"curve.histories": False} | NO_TRIAL
MICROGRAMS = 12.011


@pytest.mark.parametrize("name", list_scenarios())
def test_a_scenario_written_out_reads_back_the_same(name):
    scenario = load_scenario(name, {"description": 'a "quoted"\nline \\ é', "prey.select": {"my cast": "2"}})
    assert parse(scenario.to_toml()) == scenario


@pytest.mark.parametrize("step", [*(pytest.param(step, marks=pytest.mark.slow) for step in (0.001, 0.01)), 0.1])
@pytest.mark.parametrize("satiation", ["none", "gut"])
@pytest.mark.parametrize("capture", ["rate", "encounter"])
def test_the_bottle_gives_the_disk(capture, satiation, step):
    changes = {"feeding.capture": capture, "feeding.satiation": satiation, "time.step": step}
    result = run("well-mixed", changes, replicates=2)
    prey = result.response["mean_prey"].to_numpy()
    assert prey[[0, -1]] == pytest.approx([1, 100])
    assert result.response["grazing"].to_numpy() == pytest.approx(2 * prey / (10 + prey), rel=0.01)
    assert result.summary["apparent"]["type"] == "II"


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.slow
def test_fixed_patterns_are_never_type_three(seed):
    assert run("well-mixed", {"time.days": 0.2}, seed=seed).summary["apparent"]["type"] == "II"
    patchy = run("fixed-patches", {"time.days": 0.1}, seed=seed).summary["apparent"]
    assert patchy["type"] == "II"
    assert patchy["half_saturation_high"] < 10


@pytest.mark.manual
def test_the_bloom_is_type_three_only_because_the_grazers_seek_food(full_size):
    summary = full_size("bloom").summary
    assert (summary["apparent"]["type"], summary["control"]["type"]) == ("III", "II")
    assert summary["blocks"][-1]["half_saturation"] == pytest.approx(10, rel=0.03)
    assert summary["closure"]["apparent_error"] < summary["closure"]["bottle_error"] / 5
    assert summary["budget_error"] < 1e-10
    assert not summary["warnings"]
    histories = summary["histories"]
    assert histories["holds"] is False and "In this run" in summary["answer"]
    assert histories["apparent_error"] > histories["bottle_error"]
    assert max(case["moment_error"] for case in histories["cases"]) < 0.15
    from_two = run("bloom", {"prey.mean": 2, "curve.control": False, **ONE_START}).summary["apparent"]
    least, most = histories["half_saturation_range"]
    assert least <= summary["apparent"]["half_saturation"] < from_two["half_saturation"] <= most


@pytest.mark.slow
def test_fast_swimmers_approach_rohrs_two_kinds_of_water():
    result = run("rohr-two-regime", ONE_START)
    assert result.summary["apparent"]["type"] == "III"
    assert 1.45 < result.summary["apparent"]["half_saturation"] < 1.75
    assert result.response["clearance"].max() == pytest.approx(0.833, rel=0.05)


def covers_zero(table):
    return (table["aggregation_low"] <= 0) & (table["aggregation_high"] >= 0)


@pytest.mark.slow
def test_grazers_that_stay_put_have_no_aggregation_term():
    result = run("rohr-two-regime", {"movement.rule": "none"} | ONE_START)
    assert covers_zero(result.response).all()
    assert result.summary["apparent"]["type"] == "II"


@pytest.mark.slow
def test_chance_aggregation_is_within_its_interval_as_often_as_it_should_be():
    changes = {"movement.rule": "none", "domain.cells": 16, "grazers.count": 300, "time.step": 0.05, "time.days": 0.15}
    covered = [
        covers_zero(run("rohr-two-regime", changes | ONE_START, seed=seed).response).iloc[-1] for seed in range(100)
    ]
    assert np.mean(covered) >= 0.89  # 95 in 100, less three standard deviations


@pytest.mark.slow
def test_morozovs_column_matches_the_continuum():
    result = run("morozov-column", {"curve.levels": [2, 4, 8]} | NO_TRIAL, replicates=2)
    assert result.response["mean_prey"].to_numpy() * MICROGRAMS == pytest.approx([1.141, 3.542, 5.630], rel=0.02)
    assert result.response["grazing"].to_numpy() == pytest.approx([0.3436, 1.2501, 2.478], rel=0.02)
    assert result.summary["apparent"]["type"] == "III" and result.summary["histories"]["holds"] is True
    assert not result.summary["warnings"]


@pytest.mark.slow
def test_a_thin_layer_forms_and_draws_the_searchers():
    result = run("thin-layer", ONE_START, replicates=3)
    assert (result.summary["apparent"]["type"], result.summary["control"]["type"]) == ("III", "II")
    assert float(result.dataset["prey"][0, 30].idxmax()) == pytest.approx(15, abs=0.5)


@pytest.mark.slow
def test_diel_migrants_eat_mostly_at_night():
    result = run("diel-migration", {"time.days": 8, "curve.control": False} | ONE_START, replicates=2)
    eaten = result.dataset["grazing"].mean(["replicate", "depth"]).to_numpy()[-16:]
    assert np.mean(eaten[[0, 1, 14, 15]]) > 5 * np.mean(eaten[6:10])
    assert len(result.response) == 8
