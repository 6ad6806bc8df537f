"""Signs in a run's fields that its steps were too long, or its levels too short."""

import numpy as np
import xarray as xr

from zoograze.analysis.response.sums import FRAMES_AT_ONCE, domain_mean, in_steps, replicates_together

_STEADY_WITHIN = 0.02


def share_eaten_in_a_step(fields: xr.Dataset) -> float:
    """Of a cell's prey, as a mean over all that was eaten."""
    eaten = weighted = 0.0
    for replicates in replicates_together(fields):
        for frames in in_steps(fields.sizes["time"], FRAMES_AT_ONCE):
            prey, meal = (fields[name].variable[replicates, frames].to_numpy() for name in ("prey", "grazing"))
            fed = (meal > 0) & (prey > 0)
            eaten += np.sum(meal, where=meal > 0, dtype=float)
            weighted += np.sum(meal[fed].astype(float) ** 2 / prey[fed])
    return float(weighted * fields.attrs["step"] / eaten) if eaten else 0.0


def still_changing(fields: xr.Dataset, frames: int, window: int) -> list[int]:
    """The levels, each of so many `frames`, whose mean prey differs between their last two windows."""
    if frames < 2 * window:
        return []
    means = np.array([domain_mean(fields, "prey", frame).sum() for frame in range(fields.sizes["time"])])
    earlier, later = means.reshape(-1, frames)[:, -2 * window :].reshape(-1, 2, window).mean(axis=2).T
    return np.flatnonzero(np.abs(later - earlier) > _STEADY_WITHIN * later).tolist()
