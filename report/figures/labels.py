"""Naming each curve where it lies, in place of a legend."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D


class _Side(NamedTuple):
    """How a label is aligned, and how many pixels it lies from its point of the curve."""

    across: str
    up: str
    x: int
    y: int
    has_arrow: bool = False


_ARROW_LENGTHS = (50, 100, 180, 280)
#: Next to the point or, where it is crowded, well above or below it with an arrow.
_SIDES = (
    _Side("left", "center", 7, 0),
    _Side("center", "bottom", 0, 7),
    _Side("left", "bottom", 0, 7),
    _Side("right", "bottom", -6, 5),
    _Side("left", "top", 6, -5),
    *(_Side("left", "bottom", 0, far, has_arrow=True) for far in _ARROW_LENGTHS),
    *(_Side("left", "top", 0, -far, has_arrow=True) for far in _ARROW_LENGTHS),
)
_SHARES = {"left": 0, "bottom": 0, "center": 0.5, "right": 1, "top": 1}
_POINTS = 120
#: Pixels from a line's end that are kept clear for its own label.
_BEYOND_THE_END = np.array([(20, -6), (20, 6)])

# A box is its left, bottom, right and top, in pixels.
_OUTWARDS = np.array([-1, -1, 1, 1])


def label_curves(ax: Axes) -> None:
    """Write each labelled line's name beside it: near its end, and clear of the others. The layout must be final."""
    paths = {line: _path(ax, line) for line in ax.get_lines()}
    frame = np.array(ax.bbox.extents)
    taken = [np.array(text.get_window_extent().extents) for text in ax.texts]
    for line, path in paths.items():
        if str(line.get_label()).startswith("_") or not len(path):
            continue
        colour = 0.8 * np.array(to_rgb(line.get_color()))  # darker, so that it can be read
        text = ax.annotate(str(line.get_label()), (0, 0), (0, 0), textcoords="offset pixels", color=colour, size=9.5)
        size, points = np.array(text.get_window_extent().size), path[::-4]
        others = np.vstack([np.empty((0, 2)), *(own for own in paths.values() if own is not path)])
        ends = [own[-1] + _BEYOND_THE_END for own in paths.values() if own is not path and len(own)]
        offsets = _offsets(line)
        labels, arrows = _boxes(points, offsets, size)
        costs = _confusion(points, others) + _crowding(labels, arrows, path, np.vstack([others, *ends]), taken, frame)
        best = np.unravel_index(costs.argmin(), costs.shape)
        side, point = _SIDES[best[0]], tuple(ax.transData.inverted().transform(points[best[1]]))
        text.xy, offset = point, tuple(offsets[best[0]])
        text.set(position=offset, horizontalalignment=side.across, verticalalignment=side.up, in_layout=False)
        taken.append(labels[best])
        if side.has_arrow:
            look = {"arrowstyle": "->", "color": colour, "lw": 0.6, "shrinkA": 0, "shrinkB": 1}
            ax.annotate("", point, offset, textcoords="offset pixels", arrowprops=look)
            taken.append(arrows[best])


def _path(ax: Axes, line: Line2D) -> np.ndarray:
    """Points along what can be seen of a line, in pixels, from left to right."""
    points = ax.transData.transform(np.asarray(line.get_xydata()))
    points = points[np.isfinite(points).all(axis=1)]
    if len(points) > 1 and line.get_linestyle() != "None":
        along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
        points = np.column_stack([np.interp(np.linspace(0, along[-1], _POINTS), along, own) for own in points.T])
    points = points[_inside(points, ax.bbox.extents + _OUTWARDS)]
    return points[np.argsort(points[:, 0], kind="stable")]


def _inside(points: np.ndarray, boxes: np.ndarray) -> np.ndarray:
    """For each box, which of the points it holds."""
    (x, y), (left, bottom, right, top) = points.T.copy(), np.moveaxis(boxes, -1, 0)[..., None]
    return np.asarray((x >= left) & (x <= right) & (y >= bottom) & (y <= top))


def _offsets(line: Line2D) -> np.ndarray:
    """From the point to its label, for each side. A label stays clear of a large marker."""
    assert line.figure is not None
    offsets = np.array([(side.x, side.y) for side in _SIDES], float)
    radius = 0 if line.get_marker() == "None" else line.get_markersize() / 2 * line.figure.dpi / 72
    return np.asarray(offsets * np.maximum(1, (radius + 2) / np.hypot(*offsets.T))[:, None])


def _boxes(points: np.ndarray, offsets: np.ndarray, size: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What the label would cover, and what the way to it would, indexed [side, point]."""
    anchors = points + offsets[:, None]
    corners = anchors - size * np.array([[(_SHARES[side.across], _SHARES[side.up])] for side in _SIDES])
    return np.dstack([corners, corners + size]), np.dstack([np.minimum(points, anchors), np.maximum(points, anchors)])


def _confusion(points: np.ndarray, others: np.ndarray) -> np.ndarray:
    """A point is worse the further it is from the end, and bad where another line could be taken for this one."""
    is_shared = _inside(others, np.hstack([points, points]) + 12 * _OUTWARDS).any(axis=-1)
    return np.asarray(np.arange(len(points)) / 15 + 8 * is_shared)


def _crowding(
    labels: np.ndarray, arrows: np.ndarray, own: np.ndarray, others: np.ndarray, taken: list, frame: np.ndarray
) -> np.ndarray:
    """An arrow is a little bad, covering a line is worse, and covering a label or leaving the axes is worst."""
    has_arrow, lengths = np.array([(side.has_arrow, abs(side.y)) for side in _SIDES]).T[..., None]
    covered = _inside(others, labels + 5 * _OUTWARDS).sum(axis=-1) + _inside(own, labels + 2 * _OUTWARDS).sum(axis=-1)
    crossed = _inside(others, arrows + 4 * _OUTWARDS).sum(axis=-1)
    clashes = ((labels - frame) * _OUTWARDS > 0).any(axis=-1).astype(int)
    for box in taken:
        for mine in (labels + 2 * _OUTWARDS, arrows):
            clashes += ((mine[..., :2] < box[2:]) & (mine[..., 2:] > box[:2])).all(axis=-1)
    return np.asarray(has_arrow * (2 + lengths / 100 + crossed) + covered + 100 * clashes)
