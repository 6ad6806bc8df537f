"""Cutting a table of samples into casts: by their names, by time or place, or where the instrument turned."""

from itertools import pairwise

import numpy as np
from scipy import signal

from zoograze.readers import geography
from zoograze.readers.casts.profiles import Cast
from zoograze.readers.channels import Request
from zoograze.readers.tables.coordinates import CAST, NAMES, coordinate, groups_of
from zoograze.readers.tables.table import Table, key

_DENSE = 30
_FEWEST_LEGS_OF_A_TRACK = 6


def casts_in(table: Table, depth: np.ndarray, prey: np.ndarray, request: Request) -> tuple[list[Cast], bool]:
    """The casts, and whether they are the dives and climbs of a glider or a towed instrument."""
    longitude, latitude, along = (coordinate(table, name) for name in ("longitude", "latitude", "x"))
    varied = [c for c in table.columns if CAST.fullmatch(key(c.name)) and np.unique(table.labels(c)).size > 1]
    legs = _legs(np.arange(depth.size), depth)
    places = max(np.unique(values[np.isfinite(values)]).size for values in (longitude + latitude, along))
    is_track = len(legs) >= _FEWEST_LEGS_OF_A_TRACK and places > 2 * len(legs)
    if is_track := is_track and all(key(column.name).endswith("index") for column in varied):
        named = {f"leg {number}": rows for number, rows in enumerate(legs, start=1)}
    else:
        groups = groups_of(table, varied) if varied else _by_time_or_place(table, depth, request.max_depth)
        cut = {label: _legs(rows, depth) for label, rows in groups.items()}
        if any(len(own) > 1 for own in cut.values()):
            request.assumptions.append("The instrument went down and up. Only its way down is used.")
        kept = {label: _downcasts(own, depth, prey) for label, own in cut.items()}
        named = {
            f"{label} leg {number}".strip() if len(own) > 1 else label: rows
            for label, own in kept.items()
            for number, rows in enumerate(own, start=1)
        }

    def under_water(values: np.ndarray) -> np.ndarray:
        """Each cast's median, without the time that the instrument spent at the surface or on deck."""
        wet = (values[rows][depth[rows] >= 0.1 * np.nan_to_num(depth[rows]).max()] for rows in named.values())
        return np.array([np.nanmedian(own) if np.isfinite(own).any() else np.nan for own in wet])

    if np.isfinite(along).any():
        metres = under_water(along)
    else:
        metres = geography.along_track(under_water(geography.unbroken(longitude)), under_water(latitude))
    casts = [Cast(label, depth[rows], prey[rows], at) for (label, rows), at in zip(named.items(), metres, strict=True)]
    return casts, is_track


def _by_time_or_place(table: Table, depth: np.ndarray, max_depth: float) -> dict[str, np.ndarray]:
    """A time or a place marks a cast if its samples span much of the depth. Otherwise there is one cast."""
    deepest = np.nan_to_num(depth).clip(max=max_depth).max()
    for names in (("time",), ("latitude", "longitude"), ("x",)):
        found = groups_of(table, [column for name in names if (column := table.named(NAMES[name]))])
        spans = [np.ptp(np.nan_to_num(depth[rows])) for rows in list(found.values())[:1000]]
        if len(found) > 1 and np.median(spans) > 0.25 * deepest:
            return found
    return groups_of(table, [])


def _legs(rows: np.ndarray, depth: np.ndarray) -> list[np.ndarray]:
    """A record cut where it turns round. One whose depths are few, or in no order, stays whole."""
    known = rows[np.isfinite(depth[rows])]
    path = depth[known]
    if path.size < _DENSE or np.median(np.abs(np.diff(path))) > 0.1 * np.ptp(path):
        return [rows]
    turns = [signal.find_peaks(sign * path, prominence=0.1 * np.ptp(path))[0] for sign in (1, -1)]
    ends = np.unique([0, *turns[0], *turns[1], path.size - 1])
    return [known[first : last + 1] for first, last in pairwise(ends)] if ends.size > 2 else [rows]


def _downcasts(legs: list[np.ndarray], depth: np.ndarray, prey: np.ndarray) -> list[np.ndarray]:
    """The descents, without a soak near the surface. If none has prey over most of the depth, the ascents."""
    if len(legs) == 1:
        return legs
    spans = [np.ptp(depth[leg][np.isfinite(prey[leg])]) if np.isfinite(prey[leg]).sum() > 2 else 0 for leg in legs]
    long = [leg for leg, span in zip(legs, spans, strict=True) if span >= 0.6 * max(spans)]
    return [leg for leg in long if depth[leg[-1]] > depth[leg[0]]] or long
