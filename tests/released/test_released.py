"""What was stored with a release still opens, and what it offered is still there. Never remake these files."""

import inspect
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer

import zoograze
from zoograze.cli import app
from zoograze.scenarios.differences import differences
from zoograze.scenarios.loading import as_begun

HERE = Path(__file__).parent


@pytest.fixture(params=sorted(HERE.glob("format-*")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


@pytest.mark.slow
def test_a_stored_run_is_measured_and_drawn_again(stored, tmp_path):
    result, table = zoograze.apparent_response(stored / "run"), pd.read_csv(stored / "run/response.csv")
    pd.testing.assert_frame_equal(result.response[table.columns], table, rtol=1e-5, atol=1e-9)
    assert json.loads((stored / "run/summary.json").read_bytes()).keys() <= result.summary.keys()
    zoograze.animate(result, frames=2).save(tmp_path / "film.gif")
    assert (tmp_path / "film.gif").read_bytes().startswith(b"GIF")


@pytest.mark.slow
def test_a_stored_checkpoint_is_carried_on(stored):
    result = zoograze.run(stored / "run/scenario.toml", out=stored / "stopped", resume=True, figures=False)
    # Processors round differently, which can turn an agent's choice, so only the prey's course is close.
    assert result.response["mean_prey"].to_numpy() == pytest.approx(
        pd.read_csv(stored / "run/response.csv")["mean_prey"], rel=0.02
    )
    assert result.summary["budget_error"] < 1e-10


def test_a_stored_sweep_is_extended_and_keeps_its_runs(stored):
    before = pd.read_csv(stored / "sweep/sweep.csv")
    vary = {"growth.rate": [*before["growth.rate"], 0.25]}
    after = zoograze.sweep(stored / "run/scenario.toml", vary, out=stored / "sweep", workers=1, figures=False)
    assert list(after["status"]) == ["ok"] * (len(before) + 1)
    pd.testing.assert_frame_equal(after[["seed", "final.grazing"]][:-1], before[["seed", "final.grazing"]], rtol=1e-12)


def interface():
    """A line for each public name, argument, command, flag and scenario key."""
    things = {name: getattr(zoograze, name) for name in zoograze.__all__}
    things |= {f"plot.{name}": getattr(zoograze.plot, name) for name in zoograze.plot.__all__}
    lines = set(things) | {f"key {key}" for key, _ in zoograze.Scenario.declared()}
    for name, thing in things.items():
        if inspect.isfunction(thing):
            lines |= {f"{name}({argument})" for argument in inspect.signature(thing).parameters}
    for name, command in typer.main.get_command(app).commands.items():
        lines |= {f"zoograze {name} {flag}" for option in command.params for flag in option.opts if flag[0] == "-"}
    return lines


def test_no_name_flag_or_key_has_gone():
    assert set((HERE / "interface.txt").read_text(encoding="utf-8").splitlines()) - interface() == set()


@pytest.mark.parametrize(
    "file", sorted(HERE.glob("builtin/*/*.toml")), ids=lambda file: f"{file.parent.name}-{file.stem}"
)
@pytest.mark.slow
def test_work_begun_on_a_released_built_in_scenario_goes_on_as_it_was(file):
    """If this fails, a built-in file has changed. Put its former value in `builtin.FORMER`."""
    stored = zoograze.load_scenario(file, {"time.days": 99})
    assert differences(stored, as_begun(file.stem, {"time.days": 99}, stored)) == ""
    assert "time.days was 99" in differences(stored, as_begun(file.stem, {"time.days": 98}, stored))


@pytest.mark.parametrize("name", ["benchmark", "diel-migration"])
@pytest.mark.slow
def test_a_stopped_run_and_a_sweep_outlive_a_change_to_their_built_in_scenario(name, tmp_path, interrupted):
    old = HERE / f"builtin/format-1/{name}.toml"
    small = {"domain.cells": 8, "grazers.count": 200, "time.days": 0.4, "time.settle": 0, "replicates": 1}
    with interrupted(3):
        zoograze.run(old, small, out=tmp_path / "run", figures=False)
    with pytest.raises(zoograze.InputError, match="is now"):
        zoograze.run(name, small | {"time.step": 0.005, "curve.trial": False}, out=tmp_path / "run", resume=True)
    resumed = zoograze.run(name, small, out=tmp_path / "run", resume=True, figures=False)
    pd.testing.assert_frame_equal(resumed.response, zoograze.run(old, small).response)
    where = {"out": tmp_path / "sweep", "workers": 1, "figures": False}
    before = zoograze.sweep(old, {"prey.mean": [1]}, small, **where)
    after = zoograze.sweep(name, {"prey.mean": [1, 2]}, small, **where)
    assert len(after) == 2 and after["seed"][0] == before["seed"][0]


@pytest.mark.slow
def test_a_stored_run_gets_its_trial_when_it_is_exported(stored):
    said = " ".join(zoograze.export(stored / "run", "fortran").replace("!", " ").split())
    assert "Against the agents" in said and "not tried in a model" not in said
