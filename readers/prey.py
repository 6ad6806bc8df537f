"""Measured prey, and grazers, from any kind of file that zoograze reads."""

import os
import re
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from zoograze.abm.errors import InputError, suggest
from zoograze.abm.settings import Settings
from zoograze.readers.casts.profiles import Cast
from zoograze.readers.casts.tabular import survey_of
from zoograze.readers.channels import Request
from zoograze.readers.grids.files import named_by
from zoograze.readers.grids.gridded import read_gridded
from zoograze.readers.grids.netcdf import is_netcdf
from zoograze.readers.survey import MeasuredWater, Survey
from zoograze.readers.tables.any_table import read_table
from zoograze.readers.tables.vertical import depths

_GRAZERS = re.compile(r"zoo|graz|copepod|abundance|biomass", re.IGNORECASE)


def read_prey(
    path: str | os.PathLike[str],
    *,
    variable: str | None = None,
    select: Mapping[str, Any] | None = None,
    **prey_settings: Any,
) -> MeasuredWater:
    """Read one measured map, profile or slice of prey, to inspect or to give to `GrazingModel(water=...)`.

    Parameters
    ----------
    path : str or path
        A netCDF file, a pattern that names several, or a table. docs/data.md lists the formats.
    variable : str, optional
        The variable or column that holds the prey, if it is not found by its name. ``"A+B"`` adds groups up.
    select : mapping, optional
        Which time or cast to read, where the file has several, such as ``{"cast": 3}``.
    **prey_settings
        Keys of a scenario's [prey] table, such as `units`, `grid` and `max_depth` (m).

    Returns
    -------
    MeasuredWater
        It has `prey` (mmol C m-3, indexed [row, column]), its `domain`, and the `assumptions` made in reading it.

    Examples
    --------
    >>> import zoograze
    >>> import pandas as pd
    >>> pd.DataFrame({"depth": [0, 20, 60], "chlorophyll": [0.4, 3.0, 0.1]}).to_csv("cast.csv", index=False)
    >>> water = zoograze.read_prey("cast.csv", units="mg chl/m3")
    >>> water.domain.shape
    'column'
    >>> water.assumptions[0]
    'The prey is read from cast.csv.'
    """
    given = {"file": str(path), "variable": variable, "select": select or {}, **prey_settings}
    survey = read_survey(Settings().changed({"prey": given}))
    require_one(survey)
    return survey.water(0)


def require_one(survey: Survey) -> None:
    if len(survey.labels) > 1:
        choice = " ".join(
            f"--select {shlex.quote(part)}"
            for part in re.findall(r"[^ =]+=[^=]*?(?= [^ =]+=| leg|$)", survey.labels[0])
        )
        how = f"Choose one, as in {choice}" if choice else "Save one of them alone"
        raise InputError(f"{survey.path.name} holds {len(survey.labels)} times or casts, and this needs one. {how}.")


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Lead a message with the file that it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(error).startswith(str(path)) else f"{path}: {error}") from None


def read_survey(settings: Settings) -> Survey:
    """Read the files that the settings name."""
    prey, path = settings.prey, Path(str(settings.prey.file)).expanduser()
    request = Request(prey.variable, prey.select, prey.units, prey.carbon, prey.max_depth, prey.layout, prey.dark)
    request.grid = None if prey.grid is None else Path(prey.grid).expanduser()
    request.assumptions.append(f"The prey is read from {path.name}.")
    with blaming(path):
        first, *others = named_by(path)
        if is_netcdf(first) or first.suffix.lower() in (".nc", ".nc4"):
            survey = read_gridded(path, request)
        elif others:
            raise InputError("A pattern can name only netCDF files. Give one table, or join the tables first.")
        elif request.grid is not None:
            raise InputError("--grid goes with a netCDF file, and this is a table. Leave it out.")
        else:
            survey = survey_of(read_table(first, request.select, request.assumptions), request)
    survey = replace(
        survey, path=path.resolve(), assumptions=request.assumptions, warnings=request.warnings, signal=request.signal
    )
    if settings.grazers.file is not None:
        with blaming(grazers := Path(settings.grazers.file).expanduser()):
            survey = replace(survey, grazers=_grazers(grazers, settings.grazers.variable, survey, request))
    return survey


def _grazers(path: Path, variable: str | None, survey: Survey, request: Request) -> np.ndarray:
    """Only the shape of the profile is used, so its units do not matter."""
    if not survey.domain.has_depth:
        raise InputError("A profile of grazers needs prey with a depth axis, and this prey is a map.")
    table = read_table(path, request.select if path.resolve() == survey.path else {}, [])
    found = [table.column(variable)] if variable else [c for c in table.columns if _GRAZERS.search(c.name)]
    if len(found) != 1:
        listed = suggest("zooplankton", (column.name for column in found or table.columns), "columns")
        raise InputError(f"Name the grazers' column with --set grazers.variable=NAME. {listed}")
    cast = Cast("", depths(table, request), np.maximum(table.numbers(found[0]), 0)).tidied(np.inf)
    profile = np.interp(survey.domain.down.centres, cast.depth, cast.values) if cast.depth.size > 1 else np.zeros(1)
    if not profile.any():
        raise InputError(f"{found[0].name} needs values at two or more depths, and some grazers where the prey is.")
    request.assumptions.append(
        f"The grazers start in proportion to {found[0].name} in {path.name}, measured from {cast.depth[0]:g} to "
        f"{cast.depth[-1]:g} m and held level beyond."
    )
    return profile
