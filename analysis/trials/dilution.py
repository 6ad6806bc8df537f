"""Dilution series (Landry & Hassett 1982) and grazer gradients: net growth = growth - grazing × x.

In a dilution series x is the share of whole water, and grazing is a share of the prey a unit of time, for the whole
community. In a gradient x is the grazers added, and the slope is one grazer's clearance.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import stats


@dataclass(frozen=True, eq=False)
class BottleSeries:
    #: "dilution" or "gradient".
    kind: str
    x: np.ndarray
    net_growth: np.ndarray
    #: Bottles whose prey may grow at another rate, and so are not on the line; and what they are called in a summary.
    apart: np.ndarray | None = None
    those_apart: str = "without_nutrients"

    def rows(self, chosen: np.ndarray) -> BottleSeries:
        apart = None if self.apart is None else self.apart[chosen]
        return replace(self, x=self.x[chosen], net_growth=self.net_growth[chosen], apart=apart)

    @property
    def on_the_line(self) -> np.ndarray:
        return np.ones(self.x.size, bool) if self.apart is None else ~self.apart

    def misfit(self, *more: np.ndarray) -> tuple[float, int]:
        """The sum of squares about a line, or with `more` terms, and its degrees of freedom."""
        design = np.column_stack([np.ones(self.x.size), *more])
        terms, _, rank, _ = np.linalg.lstsq(design, self.net_growth)
        return float(np.sum((self.net_growth - design @ terms) ** 2)), self.x.size - int(rank)


def _p_value(simple: tuple[float, int], full: tuple[float, int]) -> float | None:
    """The F test of two nested fits."""
    if full[1] < 1 or simple[1] == full[1] or simple[0] < 1e-20:
        return None
    ratio = (simple[0] - full[0]) / (simple[1] - full[1]) / max(full[0] / full[1], 1e-300)
    return float(stats.f.sf(ratio, simple[1] - full[1], full[1]))


def analyse_series(series: BottleSeries) -> dict[str, Any] | None:
    """With 95% intervals; None for fewer than three bottles or two levels."""
    series, apart = series.rows(series.on_the_line), series.rows(~series.on_the_line)
    if series.x.size < 3 or not np.ptp(series.x):
        return None
    line, reach = stats.linregress(series.x, series.net_growth), stats.t.ppf(0.975, series.x.size - 2)
    found: dict[str, Any] = {"kind": series.kind, "bottles": series.x.size}
    estimates = [("growth", line.intercept, line.intercept_stderr), ("grazing", -line.slope, line.stderr)]
    if apart.x.size:  # they are grazed like the others, and scatter like them
        scatter = series.misfit(series.x)[0] / (series.x.size - 2)
        error = np.sqrt(scatter / apart.x.size + (apart.x.mean() * line.stderr) ** 2)
        estimates.append((f"growth_{series.those_apart}", np.mean(apart.net_growth - line.slope * apart.x), error))
    for name, value, error in estimates:
        found |= {
            name: float(value),
            f"{name}_low": float(value - reach * error),
            f"{name}_high": float(value + reach * error),
        }
    scaled = series.x / np.abs(series.x).max()
    return found | {"curvature_p_value": _p_value(series.misfit(scaled), series.misfit(scaled, scaled**2))}


def compare_series(series: BottleSeries, groups: Sequence[np.ndarray]) -> dict[str, Any] | None:
    """Whether the groups' grazing differs, with each keeping its own growth. `groups` are masks of rows."""
    levels = [own[series.on_the_line].astype(float) for own in groups]
    series = series.rows(series.on_the_line)
    p_value = _p_value(series.misfit(*levels, series.x), series.misfit(*levels, *(own * series.x for own in levels)))
    return None if p_value is None else {"model": series.kind, "p_value": p_value, "parameters": {"grazing": p_value}}
