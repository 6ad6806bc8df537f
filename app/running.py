"""The functions behind the commands."""

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from zoograze.abm.errors import InputError
from zoograze.result import Result, measured
from zoograze.runner import cautions
from zoograze.runner.checkpoints import Checkpoints, differences
from zoograze.runner.folders import check_destination, claimed
from zoograze.runner.plan import Plan
from zoograze.runner.progress import progress_bar
from zoograze.runner.recorded import open_recorded
from zoograze.runner.resources import check_room
from zoograze.runner.simulation import Simulation
from zoograze.scenarios.loading import ScenarioLike, load_scenario
from zoograze.scenarios.scenario import Scenario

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
    resume: bool = False,
    progress: bool = False,
) -> Result:
    """Run a scenario and measure its apparent response. Nothing is written unless `out` names a folder.

    `scenario` is a built-in name, a TOML path or a `Scenario`, and `changes` are other values for its
    keys. `prey` is a file of measured prey, from which `variable` and `select` choose, and `grazers` a
    table of measured grazers by depth. `resume` carries on the unfinished run in `out`.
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
    warnings = [*cautions.unused(plan.scenario, changes or {})]
    if folder is not None:
        with claimed(folder):
            return _run_into(folder, plan, _Options(threads, figures, overwrite, resume, progress), warnings)
    if resume:
        raise InputError("To resume, give the run's folder as `out`.")
    check_room(plan, None)
    simulation = Simulation(plan, threads)
    with progress_bar(simulation.days, shown=progress) as bar:
        return Result(simulation.run(bar.advance, warnings))


class _Options(NamedTuple):
    threads: int | None
    figures: bool
    overwrite: bool
    resume: bool
    progress: bool


def _run_into(out: Path, plan: Plan, options: _Options, warnings: list[str]) -> Result:
    """Work in `out/unfinished`, and move the results into place when all are whole."""
    checkpoints = Checkpoints(out, plan)
    resuming = options.resume and checkpoints.exist
    if resuming:
        checkpoints.load()
    elif options.resume and (out / "summary.json").exists() and not options.overwrite:
        finished = apparent_response(out)
        if changed := differences(finished.scenario, plan.scenario):
            raise checkpoints.refusal(f"{out} holds a finished run with other settings: {changed}.")
        return finished
    elif checkpoints.exist and not options.overwrite:
        raise InputError(f"{out} holds an unfinished run. Add --resume to finish it, or --overwrite to start again.")
    else:
        check_destination(out, options.overwrite)
        if options.resume and options.progress:
            print(f"{out} holds no unfinished run, so this one starts from the beginning.", file=sys.stderr)
    check_room(plan, out)
    simulation = Simulation(plan, options.threads, checkpoints)
    with progress_bar(simulation.days, shown=options.progress) as bar, checkpoints.working(fresh=not resuming):
        with checkpoints.stopping_gently():
            recorded = simulation.run(bar.advance, warnings)
        bar.say("Measuring the response" + " and drawing it" * options.figures)
        with closing(recorded):
            result = Result(recorded)
            result.save(out, figures=options.figures, overwrite=True)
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
        return Result(open_recorded(Path(source), changes or {}, names, choices), blocks)
    if changes or choices or any(names.values()):
        raise InputError("A result knows its own animal and fields. Give only `blocks`.")
    return Result(measured(source).recorded, blocks)
