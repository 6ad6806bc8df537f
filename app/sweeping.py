"""Running a scenario at many settings, and keeping every result."""

from __future__ import annotations

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from zoograze.abm.agents import Grazer
from zoograze.abm.errors import InputError
from zoograze.analysis.coarse.outcome import Trial
from zoograze.report.tables.sweeps import sweep_row, write_sweep
from zoograze.result import Result
from zoograze.runner.execution import workers as pools
from zoograze.runner.execution.progress import progress_bar
from zoograze.runner.execution.resources import check_room
from zoograze.runner.execution.simulation import fields_of
from zoograze.runner.results.recorded_run import RecordedRun
from zoograze.runner.storage.folders import claimed
from zoograze.runner.sweeps import folder as sweep_folder
from zoograze.runner.sweeps.combinations import Job, jobs_of
from zoograze.runner.user_code.own_animal import OwnAnimal, marked
from zoograze.runner.warnings.idle_settings import unused_in_all
from zoograze.scenarios.loading import ScenarioLike, as_begun


def _run(job: Job, threads: int) -> dict[str, Any] | Exception:
    """What a worker does. It reads and writes no file."""
    try:
        check_room(plan := job.plan, None)
        result = Result(
            RecordedRun(plan.scenario, fields_of(plan, threads), trial=Trial(why_not="a sweep tries no laws.")),
            blocks=None if plan.scenario.curve.source == "blocks" else [],
        )
        return {"summary": result.summary, "curve": result.response.select_dtypes("number").to_dict("list")}
    except Exception as error:
        return error


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Sequence[Any]],
    changes: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    replicates: int = 1,
    agent_class: type[Grazer] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    figures: bool = True,
    overwrite: bool = False,
    progress: bool = False,
) -> pd.DataFrame:
    """Run every combination of the values in `vary`, `replicates` times, and return a row a run.

    Parameters
    ----------
    scenario, changes, agent_class
        As for `run`.
    vary
        The values of each key, in that setting's own unit.
    out
        A folder. Each result is stored there as it arrives, and a second call does only what is missing or failed.
    seed
        The sweep's seed. Each run's follows from it and from the run's settings.
    replicates
        Runs of each combination. Each still has the scenario's own replicates.
    workers, scheduler, client
        Where runs go: this many local processes (by default one a core), a Dask scheduler's address, or a Dask client.
    figures, overwrite, progress
        Whether to draw the sweep, to discard another sweep in `out`, and to show a progress bar.

    Examples
    --------
    >>> import zoograze
    >>> brief = {"time.days": 0.02, "replicates": 2}
    >>> table = zoograze.sweep("fixed-patches", {"prey.variance": [0.5, 2]}, brief, workers=1)
    >>> list(table["apparent.type"]), table["apparent.half_saturation"].is_monotonic_decreasing
    (['II', 'II'], True)
    """
    pools.check_choice(1 if workers == 0 else workers, scheduler, client)  # to a sweep, 0 means the default
    if both := [key for key in vary if key in (changes or {})]:
        raise InputError(f"{both[0]} is both set and varied. Leave out one.")
    stored = None if out is None or overwrite else sweep_folder.stored_scenario(Path(out))
    base = as_begun(scenario, {**(changes or {}), **({} if seed is None else {"seed": seed})}, stored)
    animal = OwnAnimal.of(agent_class)
    base, folder = marked(base, animal).changed({"seed": base.seed or 0}), None if out is None else Path(out)
    jobs = jobs_of(base, vary, replicates, animal)
    plans = list(dict.fromkeys(job.unseeded for job in jobs))
    if scheduler is None and client is None:
        for plan in plans:
            check_room(plan, None)
    idle = list(unused_in_all([plan.scenario for plan in plans], {**(changes or {}), **vary}))
    if progress:  # before the runs, so that a sweep of nothing can be stopped
        for warning in idle:
            print(f"Warning: {warning}", file=sys.stderr)
    with (
        claimed(folder) if folder else nullcontext(),
        pools.connected(scheduler) if scheduler else nullcontext(client) as cluster,
    ):
        records = sweep_folder.stored_records(folder, base, list(vary), animal, overwrite) if folder else {}
        missing = [job for job in jobs if records.get(job.seed, {}).get("status") != "ok"]
        if folder:
            sweep_folder.begin(folder, base, list(vary), animal, keep=records)
        outcomes = pools.on_cluster(_run, missing, cluster) if cluster else pools.locally(_run, missing, workers)
        with progress_bar(max(len(missing), 1), shown=progress) as bar:
            bar.say(f"{len(missing):,} of {len(jobs):,} runs to do")
            for place, outcome in outcomes:
                job = missing[place]
                records[job.seed] = record = sweep_folder.record_of(job, outcome)
                if folder:
                    sweep_folder.store(folder, record)
                bar.advance(1)
        ordered = [records.pop(job.seed) for job in jobs] + sorted(records.values(), key=sweep_folder.by_value)
        table = pd.DataFrame(map(sweep_row, ordered))
        table["warnings"] = [" ".join([*idle, own]).strip() for own in table["warnings"]]
        if folder:
            write_sweep(folder, table, ordered, list(vary), figures)
    return table
