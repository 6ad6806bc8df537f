"""Numbers as they are printed."""

import math
from collections.abc import Sequence

from zoograze.analysis.response.hill import Estimate

PREY = "mmol C/m³"


def figure(value: float) -> str:
    """Three significant digits, without an exponent for everyday sizes."""
    return f"{float(f'{value:.3g}'):,g}" if math.isfinite(value) else "–"


def brief(value: float) -> str:
    """Two significant digits, which is as many as a headline can bear."""
    return f"{float(f'{value:.2g}'):,g}" if math.isfinite(value) else "–"


def brief_interval(estimate: Estimate) -> str:
    """With three digits where two would hide the interval."""
    value, low, high = map(brief, estimate)
    return (
        f"{value} ({low} to {high})"
        if math.isfinite(estimate.high) and low != value != high
        else with_interval(estimate)
    )


def brief_span(ends: tuple[float, float]) -> str:
    return " to ".join(dict.fromkeys(map(brief, ends)))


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
        return f"{ratio:.1f} times as much as"
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} than"


def span(ends: tuple[float, float]) -> str:
    low, high = map(figure, ends)
    return low if low == high else f"{low} to {high}"


def percent(share: float) -> str:
    if not math.isfinite(share):
        return "–"
    if share < 0.0005:
        return "under 0.1%"
    return f"{share:.0%}" if share >= 0.0995 else f"{share:.1%}"


def length(metres: float) -> str:
    return f"{figure(metres / 1000)} km" if metres >= 999.5 else f"{figure(metres)} m"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def json_number(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def json_estimate(name: str, estimate: Estimate | None) -> dict[str, float | None]:
    value, low, high = estimate or Estimate(math.nan)
    return {name: json_number(value), f"{name}_low": json_number(low), f"{name}_high": json_number(high)}
