"""The findings in words."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from zoograze.analysis.apparent import Curve
from zoograze.analysis.hill import Estimate
from zoograze.analysis.points import TERMS
from zoograze.findings import Findings

PREY = "mmol C/m³"
_NOTABLE = 0.02
_SOURCES = {
    "bloom": "a growing bloom: each point is one time",
    "steady-states": "a series of steady states: each point is the end of a run at one value of {vary}",
    "scaled": "one pattern scaled through a range of means: each point is one mean",
    "blocks": "the blocks of one field: each point pools the {block} blocks that have about that mean prey",
    "time-series": "the file's own times: each point is one time",
}
_CAUSES = {
    ("aggregation", True): "they are concentrated where the prey is",
    ("aggregation", False): "they are not where the prey is",
    ("patchiness", True): "rich patches add more than poor water takes away",
    ("patchiness", False): "they saturate in rich patches and go short between them",
    ("individual", True): "each animal eats more than its surroundings alone would give",
    ("individual", False): "each animal eats less than its surroundings alone would give",
}


def figure(value: float) -> str:
    """Three significant digits, without an exponent for everyday sizes."""
    return f"{float(f'{value:.3g}'):,g}" if math.isfinite(value) else "–"


def with_interval(estimate: Estimate | None) -> str:
    if estimate is None:
        return "not reached"
    value, low, high = map(figure, estimate)
    return f"{value} ({low} to {high})" if math.isfinite(estimate.high) and low != high else value


def half_saturation(curve: Curve, max_rate: float) -> str:
    grazing = curve.table["grazing"].iloc[curve.judged]
    if curve.half_saturation is None and len(grazing) and grazing.iloc[0] >= max_rate / 2:
        return "below the range measured"
    return with_interval(curve.half_saturation)


def compared(ratio: float) -> str:
    """How one amount stands to another: "57% more than"."""
    if abs(ratio - 1) < 0.005:
        return "the same as"
    if ratio >= 1.995:
        return f"{ratio:.1f} times"
    return f"{abs(ratio - 1):.0%} {'more' if ratio > 1 else 'less'} than"


def _furthest(findings: Findings) -> pd.Series | None:
    """The whole domain's point that is furthest from the mean field."""
    table = findings.apparent.whole.table
    table = table[table["mean_field_grazing"] > 0]
    return table.iloc[np.argmax(np.abs(table["grazing"] / table["mean_field_grazing"] - 1))] if len(table) else None


def answer(findings: Findings) -> str:
    """The answer in one sentence."""
    bottle = f"In a bottle these animals are type II with K = {figure(findings.bottle.half_saturation)} {PREY}"
    curve, point = findings.apparent.main, _furthest(findings)
    if point is None:
        return f"{bottle}; in this water they have nothing to eat."
    ratio = point["grazing"] / point["mean_field_grazing"]
    term = max(TERMS, key=lambda name: point[name] * np.sign(ratio - 1))
    cause = f", because {_CAUSES[term, bool(ratio > 1)]}" if abs(ratio - 1) > _NOTABLE else ""
    eating = f"{compared(ratio)} that curve's rate for the mean prey"
    if findings.apparent.source == "blocks":
        return f"{bottle}; in this water they eat {eating}{cause}."
    eating = f"eat up to {eating}" if cause else "follow that curve to within 2%"
    if curve.verdict.type == "undetermined":
        return f"{bottle}; in this water the type is undetermined, and they {eating}{cause}."
    half = curve.half_saturation
    detail = f" with an apparent K of {figure(half.value)}" if half else f" and {eating}"
    return f"{bottle}; in this water they behave as type {curve.verdict.type}{detail}{cause}."


def why(findings: Findings) -> str:
    """The split at the point where the water matters most."""
    point = _furthest(findings)
    if point is None:
        return "There is no prey."
    shares = {name: f"{round(100 * point[name] / point['mean_field_grazing']):+d}%".replace("-", "−") for name in TERMS}
    return (
        f"At a mean prey of {figure(point['mean_prey'])} {PREY} the bottle curve gives "
        f"{figure(point['mean_field_grazing'])} a day, and the animals ate {figure(point['grazing'])}. As shares of "
        f"the first, patchiness adds {shares['patchiness']}, aggregation {shares['aggregation']} and "
        f"individual effects {shares['individual']}."
    )


def source(findings: Findings) -> str:
    apparent = findings.apparent
    words = _SOURCES[apparent.source].format(vary=findings.scenario.curve.vary, block=apparent.main.block.label)
    if apparent.source == "bloom" and findings.scenario.curve.window:
        words = words.replace("one time", f"the mean of {findings.scenario.curve.window:g} d")
    if apparent.replicates == 1:
        return f"The curve comes from {words}. There is one replicate, so there are no intervals."
    return f"The curve comes from {words}. Intervals are 95%, from {apparent.replicates} independent replicates."


def control(findings: Findings) -> str | None:
    if findings.control is None:
        return None
    verdict, last = findings.control.main.verdict, findings.control.whole.table.iloc[-1]
    kind = "the type is undetermined" if verdict.type == "undetermined" else f"the response is type {verdict.type}"
    said = f"With grazers that swim at random in the same water, {kind}."
    if not last["mean_field_grazing"]:
        return said
    return f"{said} At the end they eat {compared(last['grazing'] / last['mean_field_grazing'])} the mean field."


def key_figures(findings: Findings) -> Iterator[tuple[str, str]]:
    """The few numbers that head the report and the terminal's summary."""
    curve, last = findings.apparent.main, findings.apparent.whole.table.iloc[-1]
    shape = {"type": curve.verdict.type, f"K, {PREY}": half_saturation(curve, findings.bottle.max_rate)}
    state = {
        f"mean prey, {PREY}": figure(last["mean_prey"]),
        "grazing, /d": with_interval(Estimate(last["grazing"], last["grazing_low"], last["grazing_high"])),
        "mean field, /d": figure(last["mean_field_grazing"]),
    }
    groups = {"Apparent": shape, "Final": state}
    if curve is not findings.apparent.whole:
        groups = {"Whole domain:": state, f"{curve.block.label} blocks:": shape}
    for heading, rows in groups.items():
        yield from ((f"{heading} {label}", value) for label, value in rows.items())


def digest(findings: Findings) -> str:
    """A short summary in plain text."""
    rows = list(key_figures(findings))
    width = max(len(label) for label, _ in rows)
    paragraphs = [
        answer(findings),
        "\n".join(f"  {label:<{width}}  {value}" for label, value in rows),
        " ".join(filter(None, (findings.apparent.main.verdict.reason, source(findings), control(findings)))),
        "\n".join(f"Assumed: {line}" for line in findings.assumptions),
        "\n".join(f"Warning: {line}" for line in findings.warnings),
    ]
    return "\n\n".join(filter(None, paragraphs))
