"""The coarse model, against closed forms and against the agents."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import zoograze
from zoograze.abm.coarse.currents import unresolved
from zoograze.abm.coarse.grid import Grid
from zoograze.abm.coarse.law import Law
from zoograze.abm.coarse.model import CoarseModel, Member, run_all
from zoograze.abm.coarse.start import Start
from zoograze.abm.domain import Axis, Domain
from zoograze.abm.kernels import flux
from zoograze.abm.responses import Hill
from zoograze.abm.water.layers import RowFaces


def means(start, shape, law, frames=1):
    """Mean prey, grazers and grazing in each frame."""
    steps = start.settings.time.steps
    ends = tuple(steps * (frame + 1) // frames for frame in range(frames))
    return run_all(Grid(start.domain, shape), [Member(start, law, ends)])[0].sum(axis=-1)[:, :3]


def start_of(name, changes, seed=1):
    return Start.of(zoograze.load_scenario(name, changes), seed)


@given(st.integers(2, 9), st.integers(1, 3), st.booleans(), st.floats(-3, 6), st.integers(0, 1000))
def test_a_step_of_swimming_is_the_implicit_one_and_conserves(cells, lines, wraps, size, seed):
    rng = np.random.default_rng(seed)
    field, volume, opening, spread = rng.uniform(0.1, 1, (4, cells, lines))
    spread, push = spread * 10**size, rng.normal(size=(cells, lines)) * 10**size
    opening[-1] *= wraps
    after = field.copy()
    arrays = (after, volume, opening, spread, push)
    flux.swim_along(*(own.ravel() for own in arrays), lines, np.empty((flux.ROOM, field.size)))
    assert after.min() > 0 and (after * volume).sum(axis=0) == pytest.approx((field * volume).sum(axis=0), rel=1e-12)
    for line in range(lines):
        matrix = np.diag(volume[:, line])
        for here in range(cells):
            there, s = (here + 1) % cells, push[here, line] / spread[here, line]
            forward, back = opening[here, line] * push[here, line] * np.array([-1 / np.expm1(-s), 1 / np.expm1(s)])
            matrix[[here, there], here] += forward, -forward
            matrix[[there, here], there] += back, -back
        assert after[:, line] == pytest.approx(np.linalg.solve(matrix, (field * volume)[:, line]), rel=1e-6)


@pytest.mark.parametrize(("mixing", "power"), [(0, 2.0), (3000, 0.5)])
def test_swimmers_settle_as_the_closed_form_says_and_drifters_stay_even(mixing, power):
    changes = {"prey.pattern": "layer", "prey.depth": 15, "domain.cells": 30, "growth.rate": 0, "time.days": 5}
    changes |= {"movement.rule": "ideal-free", "movement.exponent": 2, "movement.motility": 1000, "time.step": 0.05}
    start = start_of("thin-layer", changes | {"mixing.vertical": mixing, "time.settle": 20})
    model = CoarseModel(Grid(start.domain, (30, 1)), [Member(start, law, ()) for law in (Law(swims=True), Law())])
    model.run(())
    expected = start.tracers[0, :, 0] ** power  # x M / (D + M)
    assert model.grazers == pytest.approx(0.2 * expected / expected.mean(), rel=1e-4)
    assert model.groups[0].biomass[:, 1] == pytest.approx(0.2)


def test_a_start_is_the_agents_own_water():
    scenario = zoograze.load_scenario("stirred", {"grazers.count": 100, "prey.pattern": "lognormal"})
    model, start = zoograze.GrazingModel(scenario, rng=7), Start.of(scenario, 7)
    assert (start.tracers[0] == model.prey).all() and (start.rates[0] == model.prey_field.growth[0].rate).all()
    assert (start.currents.stream(20) == model.currents.stream(20)).all()


@pytest.mark.parametrize(
    ("name", "changes", "shape"),
    [
        ("bloom", {"domain.cells": [8, 10], "time.days": 2, "movement.rule": "gradient"}, (5, 3)),
        ("stirred", {"domain.cells": 16, "time.days": 4, "curve.spin_up": 1}, (8, 8)),
        ("seasons", {"time.days": 10}, (7, 1)),
        ("two-prey", {"time.days": 1}, (10, 1)),
    ],
)
def test_waters_side_by_side_do_not_touch(name, changes, shape):
    starts = [start_of(name, changes, seed) for seed in (1, 2)]
    laws = [Law(swims=True), Law(curve=Hill(2, 3, 1.5)), Law(growth=0.9, mortality=1.2, half_saturation=0.7)]
    members = [Member(start, law, (start.settings.time.steps,)) for start in starts for law in laws]
    grid = Grid(starts[0].domain, shape)
    together = run_all(grid, members)
    for member, found in zip(members, together, strict=True):
        assert found == pytest.approx(run_all(grid, [member])[0], rel=1e-9)
    assert together[0] != pytest.approx(together[1], rel=1e-3)


def test_the_budget_closes_with_a_nutrient_currents_and_living_swimmers():
    changes = {
        "nutrient.mean": 5,
        "life.enabled": True,
        "movement.rule": "ideal-free",
        "time.days": 3,
        "curve.spin_up": 1,
    }
    start = start_of("front", changes)
    model = CoarseModel(Grid(start.domain, (5, 7)), [Member(start, Law(swims=True), ())])
    model.run((start.settings.time.steps,))
    assert model.domain.mean(model.prey_field.contents.tracers) + model.domain.mean(model.grazers) == pytest.approx(
        7.4, rel=1e-10
    )


def test_a_law_in_one_box_reaches_its_closed_form():
    """With growth r, capacity C, assimilation a and deaths m Z^2: r P (1 - P / C) = g Z, and a g = m Z."""
    start = start_of("stirred", {"domain.cells": 2, "growth.pattern": "uniform", "growth.rate": 0.4, "time.days": 300})
    prey, grazers, grazing = means(start, (1, 1), Law(growth=0.9, mortality=1.3, half_saturation=0.8), frames=10)[-1]
    intake = 2 * prey / (8 + prey)
    assert grazing == pytest.approx(intake * grazers, rel=1e-6) and 0.3 * intake == pytest.approx(0.13 * grazers)
    assert 0.36 * prey * (1 - prey / 15) == pytest.approx(grazing, rel=0.01)


def test_diffusivities_are_taken_in_series():
    faces = RowFaces(Grid(Domain.column(4, 20.0), (2, 1)).domain)
    assert faces.in_series(np.array([1000.0, 10.0, 1.0])) == pytest.approx([1 / (0.25 / 1000 + 0.5 / 10 + 0.25 / 1)])
    assert faces.in_series(np.array([1000.0, 0.0, 1.0])) == [0]


def test_a_layer_grows_in_its_mean_light():
    start = start_of(
        "morozov-column", {"growth.rate": 2, "growth.attenuation": 0.05, "prey.mean": 3, "growth.capacity": None}
    )
    grids = [Grid(start.domain, (rows, 1)) for rows in (100, 5)]
    fine, coarse = (start.production(grid, grid.means(start.tracers)[None], np.array([[0, 1]])) for grid in grids)
    dimming = (0.05 + 0.060055 * 3) * 100
    assert coarse == pytest.approx(fine, rel=1e-5) and fine == pytest.approx(2 * 3 / dimming, rel=0.003)


@given(st.integers(1, 7), st.integers(1, 5), st.integers(0, 100))
def test_block_means_keep_the_total_beside_land(rows, columns, seed):
    rng = np.random.default_rng(seed)
    weights = rng.uniform(0.5, 1, (7, 5)) * (rng.random((7, 5)) > 0.3)
    fine, field = Domain("plane", Axis("x", 5, 5.0), Axis("y", 7, 7.0), weights), rng.random((7, 5))
    grid = Grid(fine, (rows, columns))
    assert grid.domain.mean(grid.means(field)) == pytest.approx(fine.mean(field))


def test_eddies_become_a_diffusivity_only_where_the_grid_misses_them():
    start = start_of("stirred", {})
    across = [
        unresolved(start.settings.currents, start.currents, Grid(start.domain, (n, n))).across for n in (4, 16, 64)
    ]
    within_a_block = np.sin(np.linspace(0, 2 * np.pi, 8000, endpoint=False)).reshape(8, -1).var(axis=1).mean() / 0.5
    assert across == pytest.approx(16000**2 * 12 / 16 * np.array([1, within_a_block, 0]), rel=1e-4)


def test_ten_metre_layers_of_bloom_give_the_values_of_a_separate_solver():
    """That solver had the expected growth rate in every column, and gave mean prey and grazing over 12 days."""
    start = start_of("bloom", {"growth.pattern": "uniform"})
    assert means(start, (10, 1), Law())[0] == pytest.approx([2.50, 0.4, 0.0684], rel=0.01)
    assert means(start, (10, 1), Law(swims=True))[0] == pytest.approx([2.04, 0.4, 0.233], rel=0.01)
    no_growth = replace(start, rates=0 * start.rates)
    assert means(no_growth, (10, 1), Law(swims=True)) == pytest.approx(means(no_growth, (10, 1), Law()))


@pytest.mark.parametrize("spread", [0, 0.001])
def test_the_classes_of_a_spread_trait_die_as_one_crowd(spread):
    """On fixed prey, a g = m Z: 0.7 × 1 = 0.5 Z."""
    changes = {"prey.mean": 10, "life": {"enabled": True, "closure": "quadratic", "mortality": 0.5}, "time.days": 15}
    changes |= {"grazers.spread": spread, "grazers.classes": 3, "feeding.capture": "rate", "time.step": 0.05}
    model = zoograze.GrazingModel(zoograze.load_scenario("well-mixed", changes | {"domain.cells": 1}), rng=1)
    model.run_model()
    assert model.grazers.mean() == pytest.approx(1.4, rel=0.01)
    assert means(start_of("well-mixed", changes), (1, 1), Law(), frames=10)[-1, 1] == pytest.approx(1.4, rel=0.01)
