"""Numbers as they are printed."""

import math

from zoograze.analysis.response.hill import Estimate


def figure(value: float) -> str:
    """Three significant digits, without an exponent for everyday sizes."""
    return f"{float(f'{value:.3g}'):,g}" if math.isfinite(value) else "–"


def with_interval(estimate: Estimate | None) -> str:
    if estimate is None:
        return "not reached"
    value, low, high = map(figure, estimate)
    return f"{value} ({low} to {high})" if math.isfinite(estimate.high) and low != high else value


def compared(ratio: float) -> str:
    """How one amount stands to another: "57% more than"."""
    if abs(ratio - 1) < 0.005:
        return "the same as"
    if ratio >= 1.995:
        return f"{ratio:.1f} times"
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} than"
