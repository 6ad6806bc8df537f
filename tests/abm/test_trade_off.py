"""Food against risk, set against the preference that the rule states."""

import numpy as np
import pytest

from zoograze import GrazingModel, InputError, load_scenario, run
from zoograze.abm.state import restore, state_of
from zoograze.runner.planning.plan import Plan

WATER = {
    "domain": {"shape": "column", "cells": 20, "size": 100},
    "prey": {"pattern": "layer", "depth": 10, "thickness": 40, "contrast": 6, "mean": 5, "depletion": False},
    "growth": {"attenuation": 0.06, "self_shading": 0.002},
}
DEPTHS = np.arange(2.5, 100, 5)


def column(count=20_000, feeding=None, threads=None, **movement):
    movement = {"rule": "trade-off", "motility": 40_000, **movement}
    model = GrazingModel(
        rng=1, threads=threads, grazers={"count": count}, feeding=feeding or {}, movement=movement, **WATER
    )
    model.datacollector = None
    return model


def profiles(model, steps):
    found = []
    for _ in range(steps):
        model.step()
        found.append(model.grazers / model.grazers.mean())
    return np.array(found)


def preference(prey, visual_risk, exponent=1, weight=1):
    light = np.exp(-0.06 * DEPTHS - 0.002 * 5 * (np.cumsum(prey) - prey / 2))
    preferred = ((2 * prey / (10 + prey)) ** weight / (0.01 + visual_risk * light)) ** exponent
    return preferred / preferred.mean()


@pytest.mark.parametrize(("visual_risk", "exponent"), [(0.1, 1), (0.05, 2), (0, 1)])
def test_without_hunger_grazers_settle_as_food_over_risk(visual_risk, exponent):
    model = column(daylight=1, visual_risk=visual_risk, exponent=exponent)
    settled = profiles(model, 600)[50:].mean(axis=0)
    assert settled == pytest.approx(preference(model.prey, visual_risk, exponent), rel=0.02)
    assert settled != pytest.approx(preference(model.prey, visual_risk + 0.02, exponent), rel=0.02)


@pytest.mark.parametrize("visual_risk", [0, 1])
def test_they_migrate_only_if_light_is_dangerous(visual_risk):
    depth = profiles(column(visual_risk=visual_risk), 200)[100:] @ DEPTHS / DEPTHS.size
    descent = depth[45:70].mean() - depth[:20].mean()
    assert descent > 30 if visual_risk else np.ptp(depth) < 1.5


@pytest.mark.parametrize(("start_day", "is_light"), [(171, True), (354, False)])
def test_at_a_latitude_they_follow_the_midnight_sun_and_the_polar_night(start_day, is_light):
    model = GrazingModel(column().settings, rng=1, light={"latitude": 80}, time={"start_day": start_day})
    depth = profiles(model, 150)[50:] @ DEPTHS / DEPTHS.size
    in_the_dark = np.average(DEPTHS, weights=preference(model.prey, 0))
    assert depth.min() > in_the_dark + 25 if is_light else depth == pytest.approx(in_the_dark, abs=1)


@pytest.mark.parametrize("hunger", [0, 0.8])
def test_by_day_hungry_animals_are_shallower_than_full_ones(hunger):
    model = column(feeding={"satiation": "gut", "gut_transit": 1000}, daylight=1, visual_risk=0.1, hunger=hunger)
    swarm = model.grazer_groups[0].swarm
    is_full = swarm.id % 2 == 0
    swarm.gut[:] = is_full * model.settings.feeding.digestion_share
    profiles(model, 100)
    hungry, full = 5 * swarm.y[~is_full].mean(), 5 * swarm.y[is_full].mean()
    expected = [np.average(DEPTHS, weights=preference(model.prey, 0.1, weight=1 + s * hunger)) for s in (1, -1)]
    assert [hungry, full] == pytest.approx(expected, abs=1)
    assert full - hungry > 10 if hunger else abs(full - hungry) < 1.5


def test_a_seed_gives_the_same_bits_on_any_threads_and_after_a_resume():
    def hungry(threads, hunger=0.5):
        return column(70_000, {"satiation": "gut"}, threads, hunger=hunger)

    unbroken, stopped, resumed, control = hungry(1), hungry(3), hungry(2), hungry(1, hunger=0)
    profiles(stopped, 20)
    restore(resumed, state_of(stopped))
    expected = profiles(unbroken, 35)[20:]
    assert np.array_equal(profiles(resumed, 15), expected)
    assert not np.array_equal(profiles(control, 35)[20:], expected)


def test_risk_still_steers_where_there_is_no_food():
    model = GrazingModel(column(daylight=1).settings, rng=1, prey={"mean": 0})
    expected = np.average(DEPTHS, weights=1 / (0.01 + np.exp(-0.06 * DEPTHS)))
    assert profiles(model, 100)[-1] @ DEPTHS / DEPTHS.size == pytest.approx(expected, abs=1)


def test_what_the_rule_needs_is_named():
    with pytest.raises(InputError, match="hunger needs a gut"):
        column(hunger=0.5)
    with pytest.raises(InputError, match="needs a depth axis"):
        GrazingModel(domain={"shape": "plane"}, movement={"rule": "trade-off"})


def test_points_are_whole_days_and_clear_water_is_warned_of():
    changes = {"movement.rule": "trade-off", "time.days": 3, "grazers.count": 100, "curve.histories": False}
    changes |= {"curve.trial": False}
    result = run(
        load_scenario("thin-layer"),
        changes | {"growth.attenuation": 0, "growth.self_shading": 0, "domain.cells": 10, "curve.control": False},
        replicates=1,
    )
    assert len(result.response) == 3
    assert any("nowhere to hide" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize(("rule", "frames"), [("trade-off", 16), ("ideal-free", 1)])
def test_a_pooled_run_of_migrants_pools_whole_days(rule, frames):
    changes = {"curve.source": "pooled", "curve.window": None, "movement.rule": rule}
    assert Plan.of(load_scenario("trade-off", changes)).window == frames
