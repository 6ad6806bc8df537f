"""Painting a film's water and dots straight onto a figure's pixels, which is much faster than drawing them."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.image import AxesImage
from PIL import Image

#: One dot, pixel by pixel: its black rim, and its inside.
_DOT = np.array([list(row) for row in ("  ###  ", " #ooo# ", "#ooooo#", "#ooooo#", "#ooooo#", " #ooo# ", "  ###  ")])
_ROWS, _COLUMNS = np.nonzero(_DOT != " ")


def within(ax: Axes, pixels: np.ndarray) -> np.ndarray:
    """The part of a figure's pixels that the axes cover, with the top row first."""
    left, bottom, right, top = np.rint(ax.bbox.extents).astype(int)
    return pixels[len(pixels) - top : len(pixels) - bottom, left:right]


def paint_image(image: AxesImage, area: np.ndarray) -> None:
    """For an image that fills its axes, and whose first row is at the low end of y."""
    values = image.get_array()
    assert values is not None
    colours = Image.fromarray(image.to_rgba(values if image.axes.yaxis_inverted() else values[::-1], bytes=True))
    how = Image.Resampling.BILINEAR if image.get_interpolation() == "bilinear" else Image.Resampling.NEAREST
    area[...] = np.asarray(colours.resize((area.shape[1], area.shape[0]), how))


def paint_dots(dots: Collection, ax: Axes, area: np.ndarray) -> None:
    values = dots.get_array()
    assert values is not None
    shares = (ax.transData - ax.transAxes).transform(np.ma.filled(dots.get_offsets(), np.nan))
    shown = np.isfinite(shares).all(axis=1) & ~np.ma.getmaskarray(values)
    (x, y), (height, width) = shares[shown].T, area.shape[:2]
    rows = np.floor((1 - y) * height).astype(int)[:, None] + _ROWS - len(_DOT) // 2
    columns = np.floor(x * width).astype(int)[:, None] + _COLUMNS - len(_DOT) // 2
    colours = dots.to_rgba(values[shown], bytes=True)[:, None, :3] * (_DOT[_ROWS, _COLUMNS, None] == "o")
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    area[rows[inside], columns[inside], :3] = colours[inside]
