import gc
import weakref

import mesa
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoograze import Grazer, GrazingModel, InputError, load_scenario
from zoograze.abm.settings.animals import RULES
from zoograze.abm.water.prey import PreyField

SMALL = load_scenario("bloom", {"grazers.count": 60, "domain.cells": [8, 5], "time.days": 0.2, "time.settle": 0})


def finished(*args, **kwargs):
    model = GrazingModel(*args, **kwargs)
    model.run_model()
    return model


@pytest.mark.parametrize("rule", [pytest.param(own, marks=[pytest.mark.slow] * (own != "ideal-free")) for own in RULES])
@given(
    step=st.floats(1e-4, 2),
    count=st.integers(1, 300),
    biomass=st.floats(0.01, 20),
    prey=st.sampled_from([0, 1e-6, 1, 1e3]),
    capture=st.sampled_from(["rate", "encounter"]),
    satiation=st.sampled_from(["none", "gut"]),
    shape=st.sampled_from(["slice", "column"]),
    seed=st.integers(0, 2**32),
)
def test_carbon_is_conserved_and_never_negative(rule, step, count, biomass, prey, capture, satiation, shape, seed):
    model = GrazingModel(
        SMALL,
        rng=seed,
        domain={"shape": shape},
        time={"step": step, "days": 4 * step},
        prey={"pattern": "lognormal", "mean": prey, "variance": 4},
        growth={"rate": 0},
        mixing={"vertical": [[10, 300], [60, 0]]},
        grazers={"count": count, "biomass": biomass},
        feeding={"capture": capture, "satiation": satiation},
        movement={"rule": rule},
    )
    while model.running:
        model.step()
        assert model.prey.min() >= 0
    eaten = sum(animal.eaten * animal.biomass for animal in model.agents)
    assert model.prey.mean() + eaten == pytest.approx(prey, rel=1e-10, abs=0)
    assert all(0 <= animal.gut <= 1 for animal in model.agents)
    assert model.budget_error < 1e-10


def test_the_budget_notices_a_leak(monkeypatch):
    assert finished(SMALL, rng=1).budget_error < 1e-12
    take = PreyField.take
    monkeypatch.setattr(PreyField, "take", lambda self, demand, step: take(self, 1.001 * demand, step))
    assert finished(SMALL, rng=1).budget_error > 1e-6


@pytest.mark.parametrize("rule", RULES)
def test_a_seed_gives_the_same_bits_on_any_number_of_threads(rule):
    changes = {
        "grazers.count": 70_001,
        "movement.rule": rule,
        "mixing.vertical": [[10, 30], [60, 1]],
        "time.days": 0.06,
    }
    one, two, three = (finished(SMALL, rng=9, threads=threads, **changes) for threads in (1, 2, 3))
    assert len(two.grazer_groups[0]._chunks._shares) == 2
    for other in (two, three):
        assert one.prey.tobytes() == other.prey.tobytes()
        assert all(map(np.array_equal, one.grazer_groups[0].swarm, other.grazer_groups[0].swarm))


def test_agents_keep_their_identity_when_the_arrays_are_sorted(monkeypatch):
    changes = {"prey.depletion": False, "time.days": 2}
    unsorted, model = finished(SMALL, rng=1, **changes), GrazingModel(SMALL, rng=1, **changes)
    monkeypatch.setattr("zoograze.abm.grazers.group._CELLS_IN_CACHE", 1)
    monkeypatch.setattr("zoograze.abm.grazers.group._STEPS_BETWEEN_SORTS", 16)
    monkeypatch.setattr("zoograze.abm.kernels.swarm._ROWS_IN_A_BAND", 2)
    agents = model.agents
    model.run_model()
    assert not np.array_equal(model.grazer_groups[0].swarm.id, np.arange(60))
    assert agents.get(["pos", "eaten", "gut"]) == unsorted.agents.get(["pos", "eaten", "gut"])


def test_seeds_differ_and_an_unseeded_model_is_fresh():
    assert len({finished(SMALL, **seed).mean_prey for seed in ({"rng": 1}, {"rng": 2}, {}, {})}) == 4
    assert finished(SMALL, seed=1).mean_prey == finished(SMALL, rng=1).mean_prey


def test_settling_gathers_the_agents_and_leaves_the_prey_alone():
    changes = {
        "prey.pattern": "layer",
        "growth.rate": 0,
        "mixing.vertical": 0,
        "grazers.count": 5000,
        "time.days": 0.02,
    }
    start = GrazingModel(SMALL, rng=1, **changes).prey
    settled, fresh = (finished(SMALL, rng=1, **changes, **{"time.settle": days}) for days in (3, 0))
    assert settled.day == pytest.approx(0.02)
    assert settled.prey == pytest.approx(start, rel=0.02)
    assert settled.grazing > 1.5 * fresh.grazing


def test_a_long_step_is_subdivided_and_a_hopeless_one_refused():
    long, short = (
        finished(SMALL, rng=1, time={"days": 4, "step": step}, grazers={"count": 4000}) for step in (2, 0.01)
    )
    assert long.dt < 0.1
    assert long.prey.mean() == pytest.approx(short.prey.mean(), rel=0.03)
    with pytest.raises(InputError, match=r"time\.step = 500 d is too long for growth\.rate"):
        GrazingModel(SMALL, time={"days": 1000, "step": 500})


class TestForMesaUsers:
    def test_objects_are_made_only_when_asked_for(self):
        model = finished(SMALL, rng=1)
        assert len(model._all_agents) == 0
        assert len(model.agents) == len(model.agents_by_type[Grazer]) == 60
        assert isinstance(model, mesa.Model) and isinstance(model.agents[0], mesa.Agent)

    def test_select_and_agg_see_the_arrays(self):
        model = finished(SMALL, rng=1)
        shallow = model.agents.select(lambda animal: animal.pos[1] < 20)
        assert sum(shallow.get("biomass")) == pytest.approx(model.grazers[0].sum() / 40)
        assert model.agents.agg("intake", np.mean) == pytest.approx(model.grazing)

    def test_a_data_collector_follows_each_step(self):
        model = GrazingModel(SMALL, rng=1)
        model.datacollector = mesa.DataCollector({"prey": "prey"}, {"depth": lambda animal: animal.pos[1]})
        model.run_model()
        prey = model.datacollector.get_model_vars_dataframe()["prey"]
        assert len(prey) == 10 and prey.iloc[0].mean() < prey.iloc[-1].mean()
        assert model.datacollector.get_agent_vars_dataframe()["depth"].nunique() > 500

    def test_batch_run_varies_settings_and_seeds(self):
        parameters = {"scenario": [SMALL], "prey.mean": [1, 20], "seed": [1, 2]}
        rows = mesa.batch_run(GrazingModel, parameters, display_progress=False)
        assert len({row["grazing"] for row in rows}) == 4
        for row in rows:
            assert row["grazing"] == pytest.approx(2 * row["mean_prey"] / (10 + row["mean_prey"]), rel=0.25)

    def test_a_subclass_can_bring_its_own_movement(self):
        class Sinker(Grazer):
            def swim(self):
                self.move_by(0, min(500 * self.model.dt, 95 - self.pos[1]))

        model = finished(SMALL, rng=1, agent_class=Sinker)
        assert model.grazers[:-1].sum() == 0
        assert model.grazing > 0

    def test_the_python_path_and_the_compiled_one_are_one_rule(self):
        class Same(Grazer):
            def swim(self):
                super().swim()

        assert finished(SMALL, rng=1, agent_class=Same).prey.tobytes() == finished(SMALL, rng=1).prey.tobytes()

    def test_a_subclass_step_runs_once_a_step(self):
        class Counter(Grazer):
            calls = 0

            def step(self):
                self.calls += 1

        assert set(finished(SMALL, rng=1, agent_class=Counter).agents.get("calls")) == {10}

    def test_removing_an_agent_removes_its_biomass(self):
        model = GrazingModel(SMALL, rng=1)
        model.step()
        model.agents.select(at_most=15).do("remove")
        model.run_model()
        assert (len(model.agents), model.grazers.mean()) == pytest.approx((45, 0.3))
        assert model.budget_error < 1e-12

    def test_the_grid_follows_the_model(self):
        model = GrazingModel(SMALL, rng=1)
        grid = model.grid
        model.run_model()
        assert [len(grid[x, 2].agents) for x in range(8)] == pytest.approx(model.grazers[2] * 60 / 0.4 / 40)
        animal = model.agents[7]
        assert animal in animal.cell.agents
        assert animal.cell.prey == animal.prey

    def test_a_model_with_agents_is_freed(self):
        model = GrazingModel(SMALL, rng=1)
        assert model.agents
        reference = weakref.ref(model)
        del model
        gc.collect()
        assert reference() is None

    def test_a_bad_move_is_named(self):
        with pytest.raises(InputError, match="x and depth"):
            GrazingModel(SMALL).agents[0].move_by(float("nan"), 0)
