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
    """Settings for the model `to`, or a CSV `table`, from the run's main curve or that of blocks of `block` cells."""
    if (to := to.lower()) not in (names := [*TARGETS, "table"]):
        raise InputError(f"There is no model {to}. {suggest(to, names, 'choices')}")
    measurement = measured(apparent_response(run, changes, blocks=None if block is None else [block]))
    curve = (
        measurement.apparent.main
        if block is None
        else (measurement.apparent.blocks or [measurement.apparent.largest])[0]
    )
    return export_text(measurement, curve, to)
