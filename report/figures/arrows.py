"""Arrows that show the currents over a picture of the water."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform

from zoograze.report.figures.maps import View

_ALONG_THE_LONGER_SIDE = 13
#: The corners of an arrow that is all head, in pixels ahead of its tip and to its left. The outer two are its tail.
_AHEAD, _LEFT = np.array([(-10, 1), (-9, 1), (-10, 3), (0, 0), (-10, -3), (-9, -1), (-10, -1)]).T
_HEAD_LENGTH = 10


def _outlines(tails: np.ndarray, tips: np.ndarray) -> np.ndarray:
    """Indexed [arrow, corner, axis]. An arrow that is shorter than a head is shrunk as a whole."""
    x, y = (tips - tails).T[..., None]
    length, angle = np.hypot(x, y), np.arctan2(y, x)
    ahead, left = (corners * np.minimum(length / _HEAD_LENGTH, 1) for corners in (_AHEAD, _LEFT))
    ahead[:, [0, -1]] = -length
    cos, sin = np.cos(angle), np.sin(angle)
    return np.asarray(tips[:, None] + np.dstack([ahead * cos - left * sin, ahead * sin + left * cos]))


class Arrows:
    """They are drawn to the axes' own scales, so each shows how far the water goes in a stated time."""

    def __init__(self, ax: Axes, view: View, first: Mapping[str, np.ndarray]) -> None:
        self._names = ("current_x", f"current_{view.down}")
        rows, columns = first["current_x"].shape[1:]
        apart = max(round(max(rows, columns) / _ALONG_THE_LONGER_SIDE), 1)
        down = apart if view.down == "y" else max(rows // 8, 1)
        self._cells = np.s_[-1, down // 2 :: down, apart // 2 :: apart]
        x, y = (
            np.linspace(a, b, 2 * cells + 1)[1::2] for (a, b), cells in zip(view.extent, (columns, rows), strict=True)
        )
        self._per_metre = 1 / view.metres[:, None, None]
        gaps = np.diff(view.extent).ravel() * (apart / columns, down / rows)
        crossing = np.abs(self._velocities(first) / gaps[:, None, None]).max()
        #: The days of drift that an arrow stands for.
        self.days = float(f"{0.9 / crossing:.1g}") if crossing else 1.0
        self._ax = ax
        self._middles = np.stack(np.meshgrid(x[self._cells[2]], y[self._cells[1]]), axis=-1).reshape(-1, 2)
        #: All the arrows as one shape, in pixels, which is much faster than a shape for each.
        self.artist = PathPatch(
            Path(np.empty((0, 2))),
            transform=IdentityTransform(),
            facecolor="white",
            edgecolor="0.25",
            lw=0.4,
            joinstyle="bevel",
        )
        ax.add_artist(self.artist)

    def show(self, tracks: Mapping[str, np.ndarray]) -> None:
        half = self._velocities(tracks).reshape(2, -1).T * self.days / 2
        tails, tips = (self._ax.transData.transform(self._middles + sign * half) for sign in (-1, 1))
        self.artist.set_path(Path.make_compound_path_from_polys(_outlines(tails, tips)))

    def _velocities(self, tracks: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.array([tracks[name][self._cells] for name in self._names]) * self._per_metre
