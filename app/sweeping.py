"""Running a scenario at many settings, and keeping every result."""

from __future__ import annotations

import json
import os
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from zoograze.abm.errors import InputError
from zoograze.results import Result
from zoograze.scenarios import workers as pools
from zoograze.scenarios.checkpoints import differences
from zoograze.scenarios.folders import atomically, check_destination, claimed, staged
from zoograze.scenarios.grids import Job, jobs_of
from zoograze.scenarios.loading import ScenarioLike, load_scenario
from zoograze.scenarios.resources import check_room
from zoograze.scenarios.running import Simulation
from zoograze.scenarios.scenario import FORMAT_VERSION, Scenario, check_version
from zoograze.summary import write_csv
from zoograze.terminal import progress_bar

_FILES = ("sweep.csv", "curves.nc", "sweep.png", "regimes.png")
_FIGURES = (
    *("apparent.type", "apparent.half_saturation", "apparent.half_saturation_low", "apparent.half_saturation_high"),
    *("local.half_saturation", "local.max_rate", "final.mean_prey", "final.grazing", "final.mean_field_grazing"),
    *("final.patchiness", "final.aggregation", "final.individual", "timescales.ratio", "budget_error"),
)


def _run(job: Job, threads: int) -> dict[str, Any] | Exception:
    """What a worker does. It reads and writes no file."""
    try:
        check_room(plan := job.plan, None)
        result = Result(Simulation(plan, threads).run(), blocks=None if plan.scenario.curve.source == "blocks" else [])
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
    workers: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    figures: bool = True,
    overwrite: bool = False,
    progress: bool = False,
) -> pd.DataFrame:
    """Run every combination of the values in `vary`, `replicates` times, and return a row a run.

    Runs go to local processes (`workers`), a Dask `scheduler`'s address or a Dask `client`. With `out`,
    each result is stored as it arrives, and a second call does only what is missing or failed.
    """
    if sum(choice is not None for choice in (workers, scheduler, client)) > 1 or (workers or 1) < 1:
        raise InputError("Give one of workers (at least 1), scheduler and client.")
    if both := [key for key in vary if key in (changes or {})]:
        raise InputError(f"{both[0]} is both set and varied. Leave out one.")
    base = load_scenario(scenario, {**(changes or {}), **({} if seed is None else {"seed": seed})})
    base, folder = base.changed({"seed": base.seed or 0}), None if out is None else Path(out)
    jobs = jobs_of(base, vary, replicates)
    if scheduler is None and client is None:
        for job in {id(job.unseeded): job for job in jobs}.values():
            check_room(job.unseeded, None)
    with (
        claimed(folder) if folder else nullcontext(),
        pools.connected(scheduler) if scheduler else nullcontext(client) as cluster,
    ):
        records = _stored(folder, base, list(vary), overwrite) if folder else {}
        missing = [job for job in jobs if records.get(job.seed, {}).get("status") != "ok"]
        if folder:
            _begin(folder, base, list(vary), keep=records)
        outcomes = pools.on_cluster(_run, missing, cluster) if cluster else pools.locally(_run, missing, workers)
        with progress_bar(max(len(missing), 1), shown=progress) as bar:
            bar.say(f"{len(missing):,} of {len(jobs):,} runs to do")
            for place, outcome in outcomes:
                job = missing[place]
                records[job.seed] = record = _record(job, outcome)
                if folder:
                    with atomically(folder / "results" / f"{job.seed}.json") as file:
                        file.write(json.dumps(record).encode())
                bar.advance(1)
        ordered = [records.pop(job.seed) for job in jobs] + sorted(records.values(), key=_by_value)
        table = pd.DataFrame(map(_row, ordered))
        if folder:
            _write(folder, table, ordered, list(vary), figures)
    return table


def _by_value(record: Mapping[str, Any]) -> list[tuple[bool, Any]]:
    return [(isinstance(value, str), value) for value in (*record["values"].values(), record["replicate"])]


def _record(job: Job, outcome: Any) -> dict[str, Any]:
    about = {"format_version": FORMAT_VERSION, "values": job.values, "replicate": job.replicate, "seed": job.seed}
    if isinstance(outcome, BaseException):
        cause = str(outcome) if isinstance(outcome, InputError) else f"{type(outcome).__name__}: {outcome}"
        return about | {"status": "failed", "error": " ".join(cause.split())}
    return about | {"status": "ok", **outcome}


def _row(record: Mapping[str, Any]) -> dict[str, Any]:
    row = {**record["values"], **{name: record[name] for name in ("replicate", "seed", "status")}}
    for name in _FIGURES:
        value = record.get("summary")
        for part in name.split("."):
            value = (value or {}).get(part)
        row[name] = np.nan if value is None else value
    return row | {"warnings": " ".join(record.get("summary", {}).get("warnings", ())), "error": record.get("error", "")}


def _stored(folder: Path, base: Scenario, keys: list[str], overwrite: bool) -> dict[int, dict[str, Any]]:
    """The results that the folder holds for this same sweep."""
    if overwrite or not (folder / "sweep.json").exists():
        check_destination(folder, overwrite, _FILES)
        return {}
    fix = "Choose another --out, or add --overwrite to discard that sweep."
    try:
        about = json.loads((folder / "sweep.json").read_text(encoding="utf-8"))
        check_version(about["format_version"], "The sweep")
        earlier, varied = Scenario.from_mapping(tomllib.loads(about["scenario"])), about["varied"]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder / 'sweep.json'} cannot be read ({error}). {fix}") from None
    if changed := differences(earlier, base) or (set(varied) != set(keys) and f"it varies {', '.join(varied)}"):
        raise InputError(f"{folder} holds a sweep with other settings: {changed}. {fix}")
    records = {}
    for path in (folder / "results").glob("*.json"):
        try:
            record = json.loads(path.read_bytes())
            records[_row(record)["seed"]] = record
        except (ValueError, KeyError, TypeError):
            continue  # a damaged result is run again
    return records


def _begin(folder: Path, base: Scenario, keys: list[str], keep: Mapping[int, Any]) -> None:
    (folder / "results").mkdir(parents=True, exist_ok=True)
    for path in (folder / "results").glob("*.json") if (folder / "sweep.json").exists() else ():
        if path.stem.isdecimal() and int(path.stem) not in keep:
            path.unlink()
    with atomically(folder / "sweep.json") as file:
        file.write(json.dumps({"format_version": FORMAT_VERSION, "varied": keys, "scenario": base.to_toml()}).encode())


def _write(folder: Path, table: pd.DataFrame, records: list[dict[str, Any]], keys: list[str], figures: bool) -> None:
    curves = pd.concat(
        {run: pd.DataFrame(record.get("curve", {}), dtype=float) for run, record in enumerate(records)},
        names=["run", "point"],
    )
    dataset = curves.to_xarray().reindex(run=range(len(records))) if len(curves) else xr.Dataset()
    for name, values in dataset.data_vars.items():
        values.attrs["units"] = {"mean_prey": "mmol m-3", "clearance": "m3 mmol-1 d-1"}.get(str(name), "d-1")
    for name in (*keys, "replicate", "seed", "status"):
        column = table[name].to_numpy() if table[name].dtype.kind in "fi" else table[name].map(str).to_numpy(object)
        dataset.coords[name.replace("/", "_")] = "run", column
    with staged(folder, True, _FILES) as stage:
        write_csv(table, stage / "sweep.csv")
        dataset.assign_attrs(format_version=FORMAT_VERSION).to_netcdf(stage / "curves.nc", engine="netcdf4")
        if figures and (table["status"] == "ok").any():
            from zoograze.figures.sweeps import sweep_sheets

            for name, picture in sweep_sheets(table[table["status"] == "ok"], keys).items():
                (stage / name).write_bytes(picture)
