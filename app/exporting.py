"""The apparent response in the names, units and syntax of ocean models."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any

from zoograze.abm.errors import InputError, suggest
from zoograze.report.exports.text import TARGETS, export_text
from zoograze.result import Result, measured
from zoograze.running import apparent_response


def export(
    run: str | os.PathLike[str] | Result,
    to: str,
    *,
    block: int | Sequence[int] | None = None,
    changes: Mapping[str, Any] | None = None,
) -> str:
    """Write a run's apparent response as settings for an ocean model.

    The text gives the best fit that the model can express. Its comments give the range of prey and the error.

    Parameters
    ----------
    run : Result, str or path
        A result, a run's folder, or another model's netCDF output.
    to : str
        "marbl", "pisces", "wombat", "darwin" or "oceanbiome", each in its own names and units. Or "table", for a CSV
        of the measured points and each fit (prey in mmol C m-3, grazing per day).
    block : int or sequence of int, optional
        Export the curve that a grid cell of this size would see, in the run's cells: one number, or one for each
        axis, x first. The default is the run's main curve.
    changes : mapping, optional
        For another model's output, its bottle curve, such as ``{"feeding.half_saturation": 5}``.

    Returns
    -------
    str
        The text. Nothing is written to disk.

    Examples
    --------
    >>> import zoograze
    >>> result = zoograze.run("fixed-patches", {"grazers.count": 500, "time.days": 0.1}, seed=1, replicates=1)
    >>> settings = zoograze.export(result, "marbl")
    >>> "z_umax_0_per_day" in settings
    True
    """
    if (to := to.lower()) not in (names := [*TARGETS, "table"]):
        raise InputError(f"There is no model {to}. {suggest(to, names, 'choices')}")
    measurement = measured(apparent_response(run, changes, blocks=None if block is None else [block]))
    curve = (
        measurement.apparent.main
        if block is None
        else (measurement.apparent.blocks or [measurement.apparent.largest])[0]
    )
    return export_text(measurement, curve, to)
