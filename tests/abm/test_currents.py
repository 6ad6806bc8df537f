import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, signal, stats

from zoograze import GrazingModel, InputError, load_scenario
from zoograze.abm.domain import Axis, Domain, Flow, Water
from zoograze.abm.kernels.drifting import Faces
from zoograze.abm.state import restore, state_of
from zoograze.abm.water.currents import velocities
from zoograze.runner.planning.plan import Plan

DRIFTING = {"movement.rule": "none", "movement.motility": 0, "prey.depletion": False, "growth.rate": 0}
DRIFTING |= {"prey.pattern": "uniform", "mixing.horizontal": 0, "mixing.vertical": 0, "grazers.count": 10}


def plane(cells, periodic=True, weights=None):
    """Its cells are 1 m wide."""
    return Domain(
        "plane", Axis("x", cells, cells, periodic=periodic), Axis("y", cells, cells, periodic=periodic), weights
    )


def drifted(water, days, step, rng=1, **changes):
    model = GrazingModel(water=water, rng=rng, **DRIFTING | {"time.days": days, "time.step": step} | changes)
    model.run_model()
    return model


def round_the_plane(cells):
    x = np.arange(cells) + 0.5 - cells / 2
    patch = np.exp(-0.5 * (x[:, None] ** 2 + x**2) / (cells / 16) ** 2)
    flow = {"currents.pattern": "uniform", "currents.direction": 45, "currents.speed": cells * 2**0.5}
    after = drifted(Water(plane(cells), patch), 1, 0.4 / cells, **flow).prey_field.values[0]
    assert after.sum() == pytest.approx(patch.sum(), rel=1e-12) and after.min() >= 0
    return np.abs(after - patch)


def test_a_patch_comes_back_from_once_around_and_its_error_falls_at_second_order():
    coarse, fine = round_the_plane(64), round_the_plane(128)
    assert fine.max() < 0.05 and coarse.mean() / fine.mean() > 4


def test_agents_move_with_a_uniform_flow():
    flow = {"currents.pattern": "uniform", "currents.direction": 30, "currents.speed": 50}
    model = GrazingModel(water=Water(plane(16), np.ones((16, 16))), rng=1, **DRIFTING | flow | {"time.step": 0.1})
    before = places(model)
    model.step()
    assert (places(model) - before) % 16 == pytest.approx(np.tile([[2.5 * 3**0.5], [2.5]], 10), abs=1e-4)


@given(st.integers(0, 1000), st.sampled_from([0.05, 1.0]))
def test_a_path_is_that_which_an_ode_solver_finds(seed, strength):
    """In the stronger flow, a velocity changes several times over in a step, and agents cross several cells."""
    stream = np.pad(np.random.default_rng(seed).normal(size=(4, 4)) * strength, (0, 1), "wrap")
    across, down = np.diff(stream, axis=0), -np.diff(stream, axis=1)

    def velocity(_, place):
        (column, row), (x, y) = np.floor(place).astype(int) % 4, place % 1
        return [
            (1 - x) * across[row, column] + x * across[row, column + 1],
            (1 - y) * down[row, column] + y * down[row + 1, column],
        ]

    model = GrazingModel(water=Water(plane(4), np.ones((4, 4))), rng=seed, **DRIFTING | {"grazers.count": 2})
    before = places(model)
    model.grazer_groups[0].drift(Faces(across, down, np.ones((4, 4)), np.empty((0, 5))))
    for start, end in zip(before.T, places(model).T, strict=True):
        solved = integrate.solve_ivp(velocity, (0, 1), start, rtol=1e-9, atol=1e-9).y[:, -1]
        assert (end - solved + 2) % 4 - 2 == pytest.approx([0, 0], abs=1e-4)


def places(model):
    swarm = model.grazer_groups[0].swarm
    return np.array([swarm.x, swarm.y], dtype=float)[:, np.argsort(swarm.id)]


@pytest.mark.slow
def test_a_filament_narrows_to_the_width_that_strain_and_mixing_set():
    """Four eddies meet in the middle, where they squeeze a patch along y and draw it out along x."""
    cells, strain, mixing = 128, 1.0, 9.0
    wave = np.sin(np.linspace(-np.pi, np.pi, cells + 1)) / (2 * np.pi)
    y = np.arange(cells) + 0.5 - cells / 2
    patch = np.exp(-0.5 * (y[:, None] ** 2 + y**2) / 6**2)
    water = Water(plane(cells), patch, flow=Flow(np.zeros(1), strain * np.outer(wave, wave)[None]))
    model = drifted(water, 3, 0.005, **{"currents.pattern": "file", "mixing.horizontal": mixing})
    width = np.average(y[44:84] ** 2, weights=model.prey_field.values[0, 44:84, 64]) ** 0.5
    assert width == pytest.approx((mixing / strain) ** 0.5, rel=0.05)


@pytest.mark.parametrize(("stirring", "exponent"), [(0.5, 0.300), (1, 1.106), (2, 2.340)])
@pytest.mark.slow
def test_neighbours_part_at_the_sine_flows_lyapunov_exponent(stirring, exponent):
    """Every half period, pairs are drawn back to a gap that the grid resolves (Benettin's method)."""
    cells, pairs, gap = 512, round(500 / stirring**2), 5
    changes = {"currents.pattern": "eddies", "currents.period": 1, "currents.speed": stirring * cells}
    water = Water(plane(cells), np.ones((cells, cells)))
    model = GrazingModel(water=water, rng=1, **DRIFTING | changes | {"grazers.count": 2 * pairs})
    group, apart, stretched = model.grazer_groups[0], np.full((2, pairs), gap / 2**0.5), []
    second = np.argsort(group.swarm.id)[pairs:]
    for day in np.arange(0, 80, 0.5):
        group.swarm.x[second], group.swarm.y[second] = np.minimum((places(model)[:, :pairs] + apart) % cells, 511.99)
        model.currents.begin_step(day, 0.5)
        group.drift(model.currents.faces)
        apart = (places(model)[:, pairs:] - places(model)[:, :pairs] + cells / 2) % cells - cells / 2
        stretched.append(np.log(np.hypot(*apart) / gap).mean())
        apart *= gap / np.hypot(*apart)
    assert 2 * np.mean(stretched[20:]) == pytest.approx(exponent, rel=0.05)


def open_sea(seed, cells=16):
    """Random currents that change in time, round an island, over cells of unequal size, and through open edges."""
    rng = np.random.default_rng(seed)
    weights = np.linspace(1, 0.6, cells)[:, None] * np.ones(cells)
    stream = signal.convolve(rng.normal(size=(3, cells + 4, cells + 4)), np.ones((1, 4, 4)), "valid") * 0.01
    weights[5:8, 6:10], stream[:, 5:9, 6:11] = 0, 0
    return Water(plane(cells, False, weights), np.where(weights > 0, 2.0, 0), flow=Flow(np.arange(3.0) * 2, stream))


def in_flow(name, **changes):
    built_in = {"currents.pattern": name, "currents.speed": 20, "currents.direction": 20, "currents.period": 1}
    built_in |= {"domain.shape": "slice" if name == "front" else "plane", "domain.cells": 16, "domain.size": 16}
    changes = DRIFTING | {"time.days": 4, "time.step": 0.05} | changes
    if name == "file":
        return GrazingModel(water=open_sea(0), rng=2, **changes | {"currents.pattern": "file"})
    return GrazingModel(rng=2, **built_in | changes)


EVERY_FLOW = pytest.mark.parametrize("name", ["uniform", "eddies", "front", "file"])


def evenness(model):
    volume = model.domain.volume.ravel()
    counts = np.bincount(model.grazer_groups[0].swarm.cell, minlength=volume.size)
    assert not counts[volume == 0].any()
    return stats.chisquare(counts[volume > 0], volume[volume > 0] * counts.sum()).pvalue


@EVERY_FLOW
@pytest.mark.slow
def test_even_prey_stays_even_and_passive_agents_do_not_gather(name):
    model = in_flow(name, **{"grazers.count": 40_000})
    before = places(model)
    model.run_model()
    prey = model.prey_field.values[0][model.domain.volume > 0]
    assert np.ptp(prey) < 1e-9 * prey.mean() and evenness(model) > 0.001
    assert np.median(np.hypot(*(places(model) - before))) > 3


def test_animals_that_hold_their_depth_gather_where_the_water_converges():
    model = in_flow("front", **{"grazers.count": 4000, "movement.depth_keeping": 1})
    before = places(model)
    model.run_model()
    x, depth = places(model)
    assert depth == pytest.approx(before[1], abs=1e-4)
    assert np.median(np.abs(x[depth < 4] - 8)) < 0.1 and np.median(np.abs(x[depth > 12] - 8)) > 7.9


LIVING = {"prey.depletion": True, "growth.rate": 1, "growth.pattern": "two-waters", "nutrient.mean": 4}
LIVING |= {"life.enabled": True, "grazers.count": 3000, "mixing.horizontal": 0.2, "movement.rule": "ideal-free"}
LIVING |= {"movement.motility": 0.5, "time.days": 2}


@EVERY_FLOW
def test_carbon_closes_and_neither_threads_nor_a_resume_change_a_bit(name):
    many = LIVING | {"grazers.count": 40_000, "time.days": 0.6}
    whole, resumed = in_flow(name, threads=2, **many), in_flow(name, threads=1, **many)
    for _ in range(5):
        whole.step()
    restore(resumed, {key: own.copy() for key, own in state_of(whole).items()})
    whole.run_model()
    resumed.run_model()
    assert abs(whole.budget_error) < 1e-10
    assert all(np.array_equal(own, state_of(resumed)[key]) for key, own in state_of(whole).items())


@given(seed=st.integers(0, 1000), step=st.floats(0.02, 2))
@pytest.mark.slow
def test_any_flow_and_step_keep_a_rough_field_within_its_range(seed, step):
    sea = open_sea(seed)
    prey = sea.prey * np.random.default_rng(seed).choice([0.5, 50], sea.prey.shape)
    model = drifted(Water(sea.domain, prey, flow=sea.flow), 4 * step, step, **{"currents.pattern": "file"})
    after = model.prey_field.values[0][sea.domain.volume > 0]
    assert after.min() > 1 - 1e-9 and after.max() < 100 + 1e-9 and abs(model.budget_error) < 1e-10


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"currents.pattern": "eddies", "domain.shape": "slice"}, 'needs domain.shape = "plane"'),
        ({"currents.pattern": "front", "domain.shape": "plane"}, "needs a whole slice"),
        ({"currents.pattern": "uniform", "domain.shape": "column"}, "needs a plane or a slice"),
        ({"currents.pattern": "file"}, "--currents"),
    ],
)
def test_a_flow_that_does_not_fit_its_water_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        GrazingModel(**changes)


def continuum(model, days, step=0.125):
    """Mean prey, grazers and grazing at each step, by Fourier series on a grid twice as fine. It shares the model's
    growth rates and velocities. Each shear shifts whole rows or columns, which is exact."""
    settings, domain = model.settings, model.domain
    rate = np.kron(model.prey_field.growth[0].rate, np.ones((2, 2)))
    cells, spacing = len(rate), domain.across.spacing / 2
    k = 2 * np.pi * np.fft.fftfreq(cells, spacing)
    mixing = settings.mixing.horizontal + np.array([0, settings.movement.motility[0]])
    damping = np.exp(-step * mixing[:, None, None] * (k[:, None] ** 2 + k[: cells // 2 + 1] ** 2))
    state = np.array([settings.prey.mean, settings.grazers.biomass])[:, None, None] * np.ones_like(rate)
    most, half = settings.feeding.max_rate, settings.feeding.max_rate / settings.feeding.capture_efficiency

    def change(prey, grazers):
        eaten = most * prey / (half + prey) * grazers
        grown = rate * prey * (1 - prey / settings.growth.capacity)
        return np.array([grown - eaten, settings.life.assimilation * eaten - settings.life.mortality * grazers**2])

    for day in np.arange(0, days, step):
        u, v = velocities(model.currents.stream(day + step / 2), domain)
        turned = np.abs(v).max() > np.abs(u).max()
        speed = np.roll(signal.resample(v[0] if turned else u[:, 0], 2 * cells), 1)[::2]
        rows = np.fft.rfft(state.swapaxes(1, 2) if turned else state)
        rows = np.fft.fft(rows * np.exp(-1j * step * speed[:, None] * np.abs(k[: cells // 2 + 1])), axis=1)
        state = np.fft.irfft2(rows * damping)
        state = state.swapaxes(1, 2) if turned else state
        state += step * change(*(state + step / 2 * change(*state)))
        yield *state.mean(axis=(1, 2)), np.mean(most * state[0] / (half + state[0]) * state[1])


@pytest.mark.slow
def test_stirred_matches_a_continuum_solver():
    model = Plan.of(load_scenario("stirred")).model(0, 0)
    expected, found = np.array(list(continuum(model, 70))), []
    group = model.grazer_groups[0]
    for _ in expected:
        model.step()
        found.append([model.domain.mean(own) for own in (model.prey_field.values, group.biomass, group.grazing)])
    means = [np.mean(own[240:], axis=0) for own in (found, expected)]
    gains = [grazing / (grazers * 2 * prey / (10 + prey)) for prey, grazers, grazing in means]
    assert means[0] == pytest.approx(means[1], rel=0.03) and gains[0] == pytest.approx(gains[1], rel=0.03)
    assert gains[1] > 1.05
