"""Data that a run was given in memory. Its folder keeps a copy, so that the run can be opened and repeated."""

import shutil
from pathlib import Path

from zoograze.abm.errors import InputError
from zoograze.scenarios.loading import PATHS
from zoograze.scenarios.scenario import Scenario


def _given(scenario: Scenario) -> dict[str, Path]:
    """The settings that name such data, in its temporary file or in an earlier run's folder."""
    paths = {key: Path(name) for key in PATHS if (name := scenario.value(key))}
    return {key: path for key, path in paths.items() if path.stem == f"given-{PATHS[key].role}"}


def _naming(scenario: Scenario, paths: dict[str, str]) -> Scenario:
    """Only the paths change. `changed` would also set what a new file implies."""
    return Scenario.from_mapping(Scenario.placed(scenario.model_dump(), paths)) if paths else scenario


def copied_into(folder: Path, scenario: Scenario) -> Scenario:
    """Copy the data, and give the scenario as a file in that folder should have it."""
    given = _given(scenario)
    for path in given.values():
        if not path.is_file():
            raise InputError(f"{path}, which holds this run's data, is gone. Put it back, or run again with the data.")
        shutil.copyfile(path, folder / path.name)
    return _naming(scenario, {key: path.name for key, path in given.items()})


def found_in(folder: Path, scenario: Scenario) -> Scenario:
    """The scenario of a stored run, with the copies that its folder holds."""
    copies = {key: folder.resolve() / path.name for key, path in _given(scenario).items()}
    return _naming(scenario, {key: str(path) for key, path in copies.items() if path.is_file()})
