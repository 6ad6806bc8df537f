"""A pool that is declared once is mixed, carried, sunk, recorded, resumed and budgeted, in both models."""

import numpy as np
import pytest

import zoograze
from zoograze.abm.coarse.grid import Grid
from zoograze.abm.coarse.law import Law
from zoograze.abm.coarse.model import CoarseModel, Member
from zoograze.abm.coarse.start import Start
from zoograze.abm.water import pools


class Pellets(pools.Pool):
    name, meaning = "pellets", "carbon of faecal pellets"
    sinking, share_of_remains = 2.0, 0.5

    @staticmethod
    def start(settings):
        return 0.1


@pytest.fixture(autouse=True)
def registered():
    pools.POOLS.insert(0, Pellets)
    yield
    pools.POOLS.remove(Pellets)


SLICE = {"domain": {"shape": "slice", "cells": [100, 70], "size": [100, 70]}, "time": {"days": 4, "step": 0.1}}
SLICE |= {"grazers": {"count": 50}}


def after_four_days(which, changes):
    """The pellets that began in one cell, 20.5 m along and 20.5 m down."""
    model = zoograze.GrazingModel(rng=1, **SLICE, **changes)
    if which == "coarse":
        start = Start.of(model.settings, 1)
        model = CoarseModel(Grid(start.domain, start.domain.grid), [Member(start, Law(), (40,))])
    model.prey_field.contents["pellets"][:] = 0
    model.prey_field.contents["pellets"][20, 20] = 1
    model.run([40]) if which == "coarse" else model.run_model()
    return model.pools["pellets"]


def mean_and_variance(amounts):
    metres = np.arange(len(amounts)) + 0.5
    mean = np.average(metres, weights=amounts)
    return mean, np.average((metres - mean) ** 2, weights=amounts)


@pytest.mark.parametrize("which", ["agents", "coarse"])
def test_it_sinks_and_is_mixed_and_carried_as_the_closed_forms_say(which):
    still = after_four_days(which, {})
    assert mean_and_variance(still.sum(axis=1))[0] == pytest.approx(20.5 + 2 * 4)
    assert mean_and_variance(still.sum(axis=0)) == pytest.approx((20.5, 0))
    mixed = after_four_days(which, {"mixing": {"horizontal": 0.5}})
    assert mean_and_variance(mixed.sum(axis=0)) == pytest.approx((20.5, 2 * 0.5 * 4))
    carried = after_four_days(which, {"currents": {"pattern": "uniform", "speed": 10}})
    assert mean_and_variance(carried.sum(axis=0))[0] == pytest.approx(20.5 + 10 * 4)
    assert still.sum() == pytest.approx(1) == mixed.sum() == pytest.approx(carried.sum())


SEASON = {"time.days": 30, "grazers.count": 500, "curve.histories": False, "replicates": 1}


def test_what_sinks_out_is_counted_in_both_models():
    scenario = zoograze.load_scenario("seasons", SEASON)
    agents, start = zoograze.GrazingModel(scenario, rng=1), Start.of(scenario, 1)
    agents.run_model()
    coarse = CoarseModel(Grid(start.domain, (8, 1)), [Member(start, Law(), (240,))])
    coarse.run([240])
    for model, grazers in ((agents, agents.grazer_groups[0].carbon()), (coarse, coarse.grazers.mean())):
        water = model.prey_field.contents
        held = model.prey.mean() + grazers + sum(field.mean() for field in model.pools.values())
        assert water.lost > 0.1 * 2 * 30 / 160  # more than those of the start would give, since deaths add to them
        assert held + water.lost == pytest.approx(0.5 + 5 + 0.3 + 0.1, rel=1e-10)


def test_it_is_recorded_and_resumed_and_drawn(tmp_path, interrupted):
    whole = zoograze.run("seasons", SEASON, workers=1)
    with interrupted(100):
        zoograze.run("seasons", SEASON, out=tmp_path / "run", figures=False, workers=1)
    resumed = zoograze.run("seasons", SEASON, out=tmp_path / "run", figures=False, workers=1, resume=True)
    assert whole.dataset["pellets"].attrs["long_name"] == "carbon of faecal pellets"
    assert whole.dataset["pellets"].std() > 0 and whole.dataset["pellets"].equals(resumed.dataset["pellets"])
    assert resumed.dataset["budget_error"] < 1e-10 and resumed.summary["coarse"]["law"]
    assert "Pellets" in zoograze.plot.depth_time(resumed, field="pellets").figure.axes[1].get_ylabel()
