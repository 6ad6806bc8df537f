"""Detritus, sinking, saturating light, a deep nutrient and the spin-up, each against a closed form and a control."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

from zoograze import GrazingModel, InputError, load_scenario
from zoograze.abm.coarse.grid import Grid
from zoograze.abm.coarse.law import Law
from zoograze.abm.coarse.model import CoarseModel, Member
from zoograze.abm.coarse.start import Start
from zoograze.abm.water.forcing_files import ForcingFiles, Series

#: Water in which the grazers eat next to nothing.
COLUMN = {"domain.shape": "column", "domain.cells": 40, "domain.size": 200, "prey.mean": 1, "movement.rule": "none"}
COLUMN |= {"grazers.count": 40, "grazers.biomass": 1e-12, "time.days": 2, "time.step": 0.05}


DEPTHS = np.arange(2.5, 200, 5)


def after_a_start_at_102_m(changes):
    model = GrazingModel(rng=1, **(COLUMN | changes))
    model.prey_field.values[0, :, 0] = DEPTHS == 102.5
    model.run_model()
    return model.prey


def ran(changes, **more):
    model = GrazingModel(rng=1, **(COLUMN | changes), **more)
    model.datacollector = None
    model.run_model()
    assert model.budget_error < 1e-10
    return model


@pytest.mark.parametrize("share", [0, 0.4])
def test_detritus_takes_its_share_of_the_dead_and_gives_it_to_the_nutrient(share):
    detritus = {"share": share, "sinking": 0, "remineralisation": 0.2}
    model = ran({"growth.mortality": 0.5, "nutrient.mean": 0, "detritus": detritus, "time.step": 0.002})
    expected = share * 0.5 / (0.2 - 0.5) * (math.exp(-0.5 * 2) - math.exp(-0.2 * 2))  # Bateman's chain
    assert model.pools.get("detritus", 0) == pytest.approx(expected, rel=1e-3)
    assert model.nutrient == pytest.approx(1 - math.exp(-0.5 * 2) - expected, rel=1e-3)


def test_the_flux_of_detritus_fades_with_depth_as_it_is_remineralised():
    source = {"domain.cells": 400}
    model = GrazingModel(rng=1, **COLUMN | source | {"detritus": {"share": 1, "sinking": 10}, "time.step": 0.02})
    for _ in range(1500):  # 2 mmol C/m2 a day enter at the top
        model.contents["detritus"][0] += 2 * 0.02 / 0.5
        model.contents.change(0.02)
    flux = model.contents.sinking_flux()[:, 0]
    assert flux[[99, 199]] == pytest.approx(2 * np.exp(-0.06 * np.array([50, 100]) / 10), rel=0.005)


@pytest.mark.parametrize("speed", [0, 5])
def test_prey_sinks_at_its_speed_and_leaves_through_the_bottom(speed):
    assert np.average(DEPTHS, weights=after_a_start_at_102_m({"prey.sinking": speed})) == pytest.approx(
        102.5 + 2 * speed
    )
    assert ran({"prey.sinking": speed}).contents.lost == pytest.approx(2 * speed / 200, abs=1e-9)


@pytest.mark.parametrize("saturation", [None, 2.0])
@pytest.mark.parametrize("iron", [1, 0.5])
def test_growth_follows_the_light_and_the_iron(saturation, iron):
    growth = {"rate": 0.5, "attenuation": 0.03, "light_saturation": saturation, "iron": iron}
    rates = np.log(ran({"growth": growth, "light.brightness": 30}).prey) / 2

    def limit(depth):
        return 30 * math.exp(-0.03 * depth) / math.hypot(2, 30 * math.exp(-0.03 * depth))

    tops = np.arange(0, 200, 5)
    expected = [quad(limit, top, top + 5)[0] / 5 for top in tops] if saturation else np.exp(-0.03 * (tops + 2.5))
    assert rates == pytest.approx(0.5 * iron * np.array(expected), rel=1e-6)


def test_on_a_plane_growth_at_ik_is_one_over_root_two_of_the_most():
    plane = {"domain.shape": "plane", "domain.cells": 2, "growth": {"rate": 1, "light_saturation": 44}}
    assert ran(plane).prey == pytest.approx(math.exp(2 * 0.5**0.5))


@pytest.mark.parametrize("cycle", ["daily-mean", "hourly"])
def test_light_from_a_file_takes_the_place_of_the_suns(cycle):
    light = {"file": "given", "latitude": 50, "brightness": 40, "cycle": cycle}
    files = ForcingFiles(light=Series(np.array([0.0, 9]), np.zeros(1), np.full((2, 1), 10.0)))
    assert ran({"growth.rate": 1, "light": light}, forcing=files).prey == pytest.approx(math.exp(2 * 10 / 40))
    with pytest.raises(InputError, match=r"light\.file is set"):
        ran({"light": light})


@pytest.mark.parametrize("deep", [None, 8])
def test_the_nutrient_is_restored_at_depth_and_nowhere_else(deep):
    model = ran({"nutrient": {"mean": 2, "deep": deep, "deep_below": 150, "restoring": 4}})
    gained = 6 * (1 - math.exp(-2 / 4)) if deep else 0
    assert model.nutrient == pytest.approx(np.repeat([2, 2 + gained], [30, 10]))
    assert model.contents.supplied == pytest.approx(3 + gained / 4)


@pytest.mark.parametrize("least", [0, 8])
def test_a_least_diffusivity_spreads_a_layer_below_the_mixed_one(least):
    prey = after_a_start_at_102_m({"mixing": {"winter_depth": 9, "summer_depth": 9, "least": least}})
    assert np.average((DEPTHS - 102.5) ** 2, weights=prey) == pytest.approx(2 * least * 2, abs=1e-6)


@pytest.mark.parametrize(("stratified", "deep", "expected"), [(False, 5, 15), (True, 5, 5), (True, None, 10)])
def test_a_surface_temperature_is_continued_downward_only_in_stratified_water(stratified, deep, expected):
    files = ForcingFiles(temperature=Series(np.array([-2.0, 2, 6]), np.zeros(1), np.array([[15.0], [15], [10]])))
    temperature = {"file": "given", "stratified": stratified, "deep": deep, "thermocline": 10}
    profile = ran({"temperature": temperature, "mixing.winter_depth": 20}, forcing=files).forcing.temperature[:, 0]
    assert profile[[0, -1]] == pytest.approx([15, expected], abs=1e-5)


@given(st.floats(0, 1), st.floats(0, 300), st.floats(0, 50), st.floats(0, 200), st.sampled_from(["column", "slice"]))
def test_the_budget_closes_and_nothing_goes_negative_in_any_open_water(share, sinking, prey_sinking, deep, shape):
    changes = {"detritus": {"share": share, "sinking": sinking}, "prey.sinking": prey_sinking, "nutrient.deep": deep}
    small = {"domain": {"shape": shape, "cells": 6}, "grazers.count": 30, "time": {"days": 2, "spin_up_years": 0}}
    model = GrazingModel(STATION, rng=1, **changes, **small)
    model.run_model()
    assert model.budget_error < 1e-10 and model.contents.tracers.min() >= 0


STATION = load_scenario("station")


def on_the_runs_grid(scenario, swims=True):
    start = Start.of(scenario, 1)
    return CoarseModel(Grid(start.domain, start.domain.grid), [Member(start, Law(swims=swims), ())])


def test_the_whole_column_follows_its_equations_as_scipy_solves_them():
    steady = {"light.latitude": None, "temperature": {"amplitude": 0, "surface": 25, "stratified": False}}
    steady |= {"mixing": {"winter_depth": 52, "summer_depth": 52}, "nutrient.mean": 3}
    model = on_the_runs_grid(STATION.changed(steady | {"time": {"days": 30, "step": 0.025, "spin_up_years": 0}}), False)
    model.run([1200])
    depth, q = np.arange(2.5, 260, 5), 2**0.5
    diffusivity = np.where(depth[1:] < 53, 1000, 8)

    def rates(_, state):
        prey, grazers, detritus, nutrient = fields = state.reshape(4, -1)
        light = 44 * np.exp(-0.03 * depth - 0.005 * 5 * (prey.cumsum() - prey / 2))
        growth = 0.5 * q * light / np.hypot(2, light) * nutrient / (0.6625 + nutrient) * prey
        eaten = q * 3.6 * prey / (20 + prey) * grazers
        waste = 0.02 * prey + 0.57 * eaten + 0.05 * grazers**2
        sources = [
            growth - 0.02 * prey - eaten,
            0.43 * eaten - 0.05 * grazers**2,
            0.15 * waste - 0.06 * detritus - 6.43 * np.diff(detritus, prepend=0) / 5,
            0.85 * waste + 0.06 * detritus - growth + (depth > 200) * (16.5 - nutrient) / 10,
        ]
        return (sources + np.diff(diffusivity * np.diff(fields), prepend=0, append=0) / 25).ravel()

    solved = solve_ivp(rates, (0, 30), np.repeat([0.5, 0.3, 0, 3], 52), "LSODA", rtol=1e-6, atol=1e-9).y[:, -1]
    found = (model.prey, model.grazers, model.pools["detritus"], model.nutrient)
    for field, expected in zip(found, solved.reshape(4, -1), strict=True):
        assert np.abs(field - expected).sum() < 0.01 * expected.sum()


BOX = {"domain": {"shape": "column", "cells": 2}, "growth.rate": 0.3, "growth.capacity": 6, "prey.mean": 0.1}
BOX |= {"life": {"enabled": True, "assimilation": 0.5, "mortality": 0.1}, "grazers.biomass": 0.01}
BOX |= {"feeding": {"response": "linear", "max_rate": 1, "half_saturation": 10}, "time.step": 0.05}


@pytest.mark.parametrize(("year", "is_settled"), [(100, True), (5, False)])
def test_agents_start_from_the_spin_up_which_says_whether_it_has_settled(year, is_settled):
    model = GrazingModel(rng=1, **BOX, **{"time.spin_up_years": 6, "time.year": year})
    prey = 0.1 / (0.5 * 0.1)  # Lotka and Volterra's steady state, with a capacity
    is_there = [model.prey.mean(), model.grazers.mean()] == pytest.approx([prey, 0.3 * (1 - prey / 6) / 0.1], rel=0.02)
    assert is_there == is_settled == (model.spin_up_change < 0.01)
    model.run_model()
    assert model.budget_error < 1e-10 and (model.change_since_start() < 0.05) == is_settled


def test_a_spin_up_is_not_shared_between_different_waters():
    waters = [{}, {"life.mortality": 0.05}, {"growth.rate": 0.2}, {"growth.capacity": 5}, {}]
    found = [GrazingModel(rng=1, **BOX | own, **{"time.spin_up_years": 3, "time.year": 5}).prey[0] for own in waters]
    assert len(set(found)) == 4 and found[0] == found[-1]


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"time.spin_up_years": 2}, "at least 3"),
        ({"mixing.file": "a.csv", "mixing.repeat": False}, "mixing.repeat = true"),
        ({"domain.size": 150}, "nutrient.deep_below must be above the bottom"),
        ({"domain.shape": "plane"}, "nutrient.deep needs a depth axis"),
        ({"life": {"closure": "linear", "mortality": 5}, "time": {"year": 30, "spin_up_years": 3}}, "died out"),
    ],
)
def test_what_cannot_be_spun_up_is_refused(changes, said):
    with pytest.raises(InputError, match=said):
        GrazingModel(STATION, **changes)
