"""The top and bottom of each layer, from the depth of its centre. Layers may come in any order."""

import numpy as np


def between(centres: np.ndarray, faces: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """From a list of faces, which may lack the surface or the floor. None unless each centre has a layer to itself."""
    faces = np.unique(np.append(faces[np.isfinite(faces)], 0.0))
    if faces[-1] < centres.max():
        faces = np.append(faces, 2 * centres.max() - faces[-1])
    below = np.searchsorted(faces, centres)
    if below.min() < 1 or np.unique(below).size < centres.size:
        return None
    top, bottom = faces[below - 1], faces[below]
    return (top, bottom) if (np.abs(centres - (top + bottom) / 2) < 0.3 * (bottom - top)).all() else None


def are_even(centres: np.ndarray) -> bool:
    steps = np.diff(np.sort(centres))
    return bool(steps.size == 0 or np.ptp(steps) <= 1e-3 * steps.mean())


def around(centres: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where only the centres are known, indexed [level, ...].

    If layers stacked from the surface have these centres, and never get thinner, they are taken. Otherwise faces lie
    halfway between centres. Uneven levels that begin at the surface itself are points, and end at the last of them.
    """
    order = np.argsort(centres, axis=0)
    depth = np.take_along_axis(centres, order, axis=0)
    faces = np.zeros((len(depth) + 1, *depth.shape[1:]))
    for level, centre in enumerate(depth):
        faces[level + 1] = 2 * centre - faces[level]
    if len(depth) > 1:
        thickness = np.diff(faces, axis=0)
        stacked = (thickness > 0).all(axis=0) & (thickness[1:] > 0.95 * thickness[:-1]).all(axis=0)
        inner = (depth[1:] + depth[:-1]) / 2
        top, bottom = 2 * depth[:1] - inner[:1], 2 * depth[-1:] - inner[-1:]
        if depth.ndim > 1 or not are_even(depth):
            top, bottom = np.maximum(top, 0), np.where(depth[:1] > 0, bottom, depth[-1:])
        faces = np.where(stacked, faces, np.concatenate([top, inner, bottom]))
    back = np.argsort(order, axis=0)
    return np.take_along_axis(faces[:-1], back, axis=0), np.take_along_axis(faces[1:], back, axis=0)
