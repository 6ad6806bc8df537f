"""Arrows that show the currents over a picture of the water."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from zoograze.report.figures.maps import View

_ALONG_THE_LONGER_SIDE = 13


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
        self.artist = ax.quiver(
            *np.meshgrid(x[self._cells[2]], y[self._cells[1]]),
            *self._velocities(first),
            angles="xy",
            scale_units="xy",
            scale=1 / self.days,
            pivot="middle",
            minlength=0,
            units="dots",
            width=2.0,
            color="white",
            edgecolor="0.25",
            linewidth=0.4,
        )

    def show(self, tracks: Mapping[str, np.ndarray]) -> None:
        self.artist.set_UVC(*self._velocities(tracks))

    def _velocities(self, tracks: Mapping[str, np.ndarray]) -> np.ndarray:
        return np.array([tracks[name][self._cells] for name in self._names]) * self._per_metre
