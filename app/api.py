"""The functions behind the commands."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from zoograze.abm.errors import InputError
from zoograze.results import Result
from zoograze.scenarios import cautions
from zoograze.scenarios.folders import check_destination
from zoograze.scenarios.loading import ScenarioLike, load_scenario
from zoograze.scenarios.plan import Plan
from zoograze.scenarios.resources import check_room
from zoograze.scenarios.running import simulate
from zoograze.scenarios.scenario import Scenario
from zoograze.scenarios.stored import Stored, open_stored
from zoograze.terminal import progress_bar

PathLike = str | os.PathLike[str]


def run(
    scenario: ScenarioLike = "bloom",
    changes: Mapping[str, Any] | None = None,
    *,
    out: PathLike | None = None,
    seed: int | None = None,
    replicates: int | None = None,
    threads: int | None = None,
    prey: PathLike | None = None,
    variable: str | None = None,
    grazers: PathLike | None = None,
    select: Mapping[str, Any] | None = None,
    figures: bool = True,
    overwrite: bool = False,
    progress: bool = False,
) -> Result:
    """Run a scenario and measure its apparent response. Nothing is written unless `out` names a folder.

    `scenario` is a built-in name, a TOML path or a `Scenario`, and `changes` are other values for its
    keys. `prey` is a file of measured prey, from which `variable` and `select` choose, and `grazers` a
    table of measured grazers by depth.
    """
    shortcuts = {
        "seed": seed,
        "replicates": replicates,
        "prey.file": None if prey is None else os.fspath(prey),
        "grazers.file": None if grazers is None else os.fspath(grazers),
        "prey.variable": variable,
        "prey.select": select or None,
    }
    given = {key: value for key, value in shortcuts.items() if value is not None}
    folder = None if out is None else Path(out)
    plan = Plan.of(load_scenario(scenario, {**(changes or {}), **given}))
    if folder is not None:
        check_destination(folder, overwrite)
    check_room(plan, folder)
    control = plan.control
    with progress_bar(plan.days + (control.days if control else 0), shown=progress) as bar:
        fields = simulate(plan, threads, bar.advance, [*cautions.unused(plan.scenario, changes or {})])
        stored = Stored(plan.scenario, fields, simulate(control, threads, bar.advance) if control else None)
        bar.say("Measuring the response" + (" and drawing it" if folder and figures else ""))
        result = Result(stored)
        if folder is not None:
            result.save(folder, figures=figures, overwrite=overwrite)
    return result


def apparent_response(
    source: PathLike | Result,
    changes: Mapping[str, Any] | None = None,
    *,
    blocks: int | Sequence[int | Sequence[int]] | None = None,
    variable: str | None = None,
    grazers: str | None = None,
    grazing: str | None = None,
    select: Mapping[str, Any] | None = None,
) -> Result:
    """Measure the response in a result, a run's folder or any netCDF file, without simulating.

    `blocks` are sizes in cells, each one number or one for each axis, x first. For another model's file,
    `variable`, `grazers` and `grazing` name its fields, and `changes` give its bottle curve, such as
    `{"feeding.half_saturation": 5}`.
    """
    names = {"prey": variable, "grazers": grazers, "grazing": grazing}
    choices = Scenario().changed({"prey.select": select or {}}).prey.select
    blocks = [blocks] if isinstance(blocks, int) else blocks
    if not isinstance(source, str | os.PathLike | Result):
        raise InputError("The source is a Result or a path. Save a dataset with `to_netcdf` first.")
    if not isinstance(source, Result):
        return Result(open_stored(Path(source), changes or {}, names, choices), blocks)
    if changes or choices or any(names.values()):
        raise InputError("A result knows its own animal and fields. Give only `blocks`.")
    return Result(source._stored, blocks)
