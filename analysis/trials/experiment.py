"""A whole sheet: its curve or its line, the same for each group, and whether the groups differ."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from zoograze.analysis.trials.analysis import analyse, soundest
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.dilution import BottleSeries, analyse_series, compare_series
from zoograze.analysis.trials.fitting import problems
from zoograze.analysis.trials.groups import compare_groups


def _as_a_line(series: BottleSeries) -> dict[str, Any]:
    line = analyse_series(series)
    reason = (
        "A series gives a line, and no animal's curve." if line else "There are too few bottles or levels for a line."
    )
    nothing = dict.fromkeys(("juliano", "morozov", "frost"))
    return {
        "type": "undetermined",
        "reason": reason,
        "trials": series.x.size,
        "controls": 0,
        "fits": [],
        **nothing,
        "dilution": line,
    }


def analyse_experiment(
    data: Trials | BottleSeries, groups: Mapping[str, np.ndarray], matches: np.ndarray | None
) -> dict[str, Any]:
    """`groups` are masks of rows, by name."""
    masks = list(groups.values())
    if isinstance(data, BottleSeries):
        each = {label: _as_a_line(data.rows(rows)) for label, rows in groups.items()}
        return _as_a_line(data) | {
            "groups": each,
            "group_test": compare_series(data, masks) if len(masks) > 1 else None,
        }

    def as_a_curve(rows: np.ndarray) -> dict[str, Any]:
        return analyse(data.rows(rows), None if matches is None else matches[rows]) | {"dilution": None}

    found = as_a_curve(np.ones(data.prey.size, bool))
    each = {label: as_a_curve(rows) for label, rows in groups.items()}
    test = None
    if len(masks) > 1 and (fit := soundest(found)):
        # A corner has no smooth likelihood, so the disk stands in for the curves that have one.
        model = "disk" if fit["model"] in ("rectilinear", "threshold") else fit["model"]
        if all(any(own["model"] == model for own in group["fits"]) for group in each.values()):
            test = compare_groups(problems(data)[model], masks)
    return found | {"groups": each, "group_test": test}
