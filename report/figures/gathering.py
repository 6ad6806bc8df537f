"""Measured grazers against their prey."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes

from zoograze.analysis.gathering import CastBins, Gathering, at_the_edge
from zoograze.report.figures import style
from zoograze.report.words.gathering import exponent_in_words

_CLASSES = 10


def _in_classes(order: np.ndarray, weights: np.ndarray, *values: np.ndarray) -> np.ndarray:
    """Weighted means of the values, in classes with equal numbers of bins. Single bins are mostly empty or full."""
    classes = [rows for rows in np.array_split(np.argsort(order, kind="stable"), _CLASSES) if rows.size]
    return np.array([[np.average(own[rows], weights=weights[rows]) for rows in classes] for own in values])


def _group(left: Axes, right: Axes, label: str, profiles: Sequence[CastBins], found: Gathering, colour: str) -> None:
    depth, weights = (
        np.concatenate(parts)
        for parts in zip(*((own.depth, own.thickness / own.thickness.sum()) for own in profiles), strict=True)
    )
    prey = np.concatenate([own.prey / own.mean(own.prey) for own in profiles])
    grazers = np.concatenate([own.grazers / own.mean(own.grazers) for own in profiles])
    with np.errstate(divide="ignore", invalid="ignore"):
        fitted = np.concatenate([own.expected(found.exponent.value) / own.mean(own.grazers) for own in profiles])
    x, seen, expected = _in_classes(prey, weights, prey, grazers, fitted)
    left.plot(x, seen, "o", color=colour, label=f"{label[:30]}: exponent {exponent_in_words(found.exponent)}")
    if not at_the_edge(found.exponent.value):  # an end of the search is no fit
        left.plot(x, expected, color=colour, lw=1.4)
    at, food, animals = _in_classes(depth, weights, depth, prey, grazers)
    right.plot(animals, at, "o-", ms=4, color=colour)
    right.plot(food, at, "--", lw=1.2, color=colour)


def gathering_sheet(groups: Mapping[str, tuple[Sequence[CastBins], Gathering]]) -> bytes:
    with style.styled(10, 4.8) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        for (label, (profiles, found)), colour in zip(groups.items(), cycle(style.SERIES)):
            _group(left, right, label, profiles, found, colour)
        left.set(xlim=0, ylim=0)
        left.axline((0, 0), (1, 1), ls="--", lw=1, color=style.GREY, label="In proportion to prey")
        left.axhline(1, ls=":", lw=1, color=style.GREY, label="Evenly spread")
        left.set(xlabel="Prey over its cast's mean", ylabel="Grazers over their cast's mean")
        left.set_title("Dots: means of classes of bins. Lines: the fit")
        right.set(xlabel="Over the cast's mean", ylabel="Depth (m)", xlim=0, ylim=(right.get_ylim()[1], 0))
        right.set_title("Grazers (solid) and prey (dashed)")
        figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=2)
        return style.png(figure)
