"""Living populations, several groups, and spread among individuals."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoograze import GrazingModel, InputError, load_scenario, run
from zoograze.abm.grazers.life import turn_over

ALONE = {"curve.histories": False, "curve.trial": False}
NPZ = load_scenario("npz-patchy", {"domain.cells": 8, "grazers.count": 64})


def total(model):
    return model.nutrient.mean() + model.prey.mean() + sum(model.agents.get("biomass"))


@pytest.mark.slow
def test_mass_holds_over_five_years_of_births_and_deaths():
    changes = {"time": {"days": 5 * 365, "step": 0.05}, "feeding.half_saturation": 7, "growth.rate": 1.5}
    model = GrazingModel(NPZ, rng=1, **changes, movement={"motility": 50})
    model.datacollector, counts = None, []
    while model.running:
        model.step()
        counts.append(model.grazer_groups[0].swarm.id.size)
    assert total(model) == pytest.approx(13.25, rel=1e-10)
    assert model.budget_error < 1e-10
    assert model.grazer_groups[0]._next_id > 5 * 64 and model.grazers.mean() > 0.01
    assert min(counts) >= 32 and max(counts) <= 3 * 64


@given(
    seed=st.integers(0, 2**32),
    count=st.integers(1, 40),
    lag=st.sampled_from([0, 0.3]),
    closure=st.sampled_from(["linear", "quadratic"]),
    capture=st.sampled_from(["rate", "encounter"]),
    response=st.sampled_from(["disk", "proportion", "sigmoid"]),
)
@pytest.mark.slow
def test_any_community_conserves_mass_and_stays_positive(seed, count, lag, closure, capture, response):
    model = GrazingModel(
        NPZ,
        rng=seed,
        domain={"cells": 200},
        time={"days": 0.8},
        kinds={"a": {"prey": {"pattern": "lognormal", "mean": 5}}, "b": {"growth": {"capacity": 0.5}}},
        groups={"living": {"life": {"closure": closure}}, "other": {"movement": {"rule": "none"}}},
        grazers={"count": count},
        feeding={"acclimation": lag, "capture": capture, "response": response},
    )
    start = total(model)
    model.run_model()
    assert total(model) == pytest.approx(start, rel=1e-10)
    assert min(model.nutrient.min(), *(kind.min() for kind in model.prey_by_kind.values())) >= 0


@given(st.lists(st.sampled_from([0.01, 0.02, 1.0, 9.0]), min_size=8, max_size=40))
def test_splitting_and_merging_keep_each_cells_biomass_and_each_agents_own_state(weights):
    swarm = GrazingModel(rng=1, **{"domain.cells": 2, "grazers.count": len(weights)}).grazer_groups[0].swarm
    swarm.biomass[:], swarm.gut[:] = weights, swarm.id
    cells, held = swarm.cell.copy(), np.bincount(swarm.cell, weights)
    if (turnover := turn_over(swarm, len(weights), 100, seed=0)) is None:
        return
    after, parents = turnover.swarm, turnover.swarm.gut.astype(int)
    assert sorted(after.id) == sorted({*range(len(weights)), *turnover.born} - {*turnover.merged})
    assert np.bincount(after.cell, after.biomass) == pytest.approx(held)
    assert (after.cell == cells[parents]).all() and (parents == after.id)[after.id < 100].all()
    assert after.biomass[after.id >= 100] == pytest.approx(np.array(weights)[parents[after.id >= 100]] / 2)


def test_agent_objects_follow_splitting_and_merging_and_change_nothing():
    watched, unwatched = (GrazingModel(NPZ, rng=2, time={"days": 25}, movement={"motility": 5}) for _ in range(2))
    first = set(watched.agents)
    watched.run_model()
    unwatched.run_model()
    assert first - set(watched.agents) and set(watched.agents) - first
    assert len(set(watched.agents.get("unique_id"))) == len(watched.agents) == len(unwatched.agents)
    assert np.array_equal(watched.prey, unwatched.prey)
    with pytest.raises(InputError, match="merged"):
        _ = (first - set(watched.agents)).pop().gut


@pytest.mark.slow
def test_extinction_is_a_result(tmp_path):
    starving = {"life.mortality": 8, "time.days": 30, "replicates": 2, "curve.histories": False}
    summary = run(NPZ, starving, out=tmp_path).summary
    assert summary["extinct"] == ["grazers"]
    assert summary["budget_error"] < 1e-10
    assert "died out" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_report_sets_a_stirred_run_beside_its_mean_field_twin():
    stirred = {"domain.cells": 1, "feeding.response": "sigmoid", "time.days": 40, "replicates": 2}
    populations = run(NPZ, stirred | ALONE).summary["populations"]
    for pool in ("nutrient", "prey", "grazers"):
        assert populations["bottle"][pool] == pytest.approx(populations["agents"][pool], rel=0.03)
    assert "apparent" in populations


@pytest.mark.parametrize(("pattern", "positive"), [("two-waters", True), ("uniform", False)])
@pytest.mark.slow
def test_grazers_gather_by_growing_only_where_growth_is_patchy(pattern, positive):
    last = run(
        "growth-aggregation", {"growth.pattern": pattern, "time.days": 15, "curve.control": False} | ALONE
    ).response.iloc[-1]
    assert last["aggregation_low"] > 0.1 * last["grazing"] if positive else last["aggregation"] <= 0


@pytest.mark.slow
def test_each_group_has_its_own_response(tmp_path):
    groups = {"=seekers": {}, "drifters": {"movement": {"rule": "random"}, "feeding": {"half_saturation": 5}}}
    result = run("fixed-patches", {"groups": groups, "time.days": 0.05}, out=tmp_path)
    seekers, drifters = (result.summary["groups"][name]["half_saturation"] for name in groups)
    assert seekers < 7 and drifters > 7
    prey = result.response["mean_prey"].to_numpy()
    assert result.response["mean_field_grazing"].to_numpy() == pytest.approx(prey / (10 + prey) + prey / (5 + prey))
    assert "'=seekers" in (tmp_path / "groups.csv").read_text()
    assert load_scenario(tmp_path / "scenario.toml") == result.scenario


def test_a_fault_in_a_group_is_placed():
    with pytest.raises(InputError, match=r"In groups\.big: There is no setting feeding\.max_rat\b"):
        load_scenario("bloom", {"groups.big.feeding.max_rat": 1})


@pytest.mark.parametrize("spread", [0, 0.5])
def test_a_trait_is_spread_about_its_mean(spread):
    grazers = {"count": 700, "spread": spread, "varied": "feeding.capture_efficiency"}
    model = GrazingModel(rng=1, grazers=grazers, prey={"mean": 1e-4, "depletion": False})
    model.step()
    clearance = np.array(model.agents.get("intake")) / 1e-4
    assert (clearance.mean(), np.log(clearance).std()) == pytest.approx((0.2, spread), abs=1e-4)


@pytest.mark.slow
def test_switching_arises_from_patchiness_and_food_seeking_alone():
    short = {"time.days": 5, "curve.control": False, "replicates": 3} | ALONE
    patchy, stirred = (run("two-prey", short | {"prey.pattern": pattern}) for pattern in ("layer", "uniform"))
    assert patchy.summary["kinds"]["diatoms"]["switching"] == "switching"
    assert patchy.summary["kinds"]["diatoms"]["bottle_switching_slope"] == 0
    assert stirred.summary["kinds"]["diatoms"]["switching"] == "none"
    by_kind = patchy.tables["kinds"].groupby("point")[["grazing", "patchiness", "preference"]].sum()
    assert by_kind[["grazing", "patchiness"]].to_numpy() == pytest.approx(
        patchy.response[["grazing", "patchiness"]], rel=1e-4
    )
    assert by_kind["preference"].to_numpy() == pytest.approx(1)
