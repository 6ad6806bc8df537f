"""What was measured, in words."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from zoograze.analysis.response.apparent import Curve
from zoograze.analysis.response.hill import Estimate
from zoograze.analysis.response.points import TERMS
from zoograze.report.numbers import compared, figure, with_interval
from zoograze.runner.measured import MeasuredRun

PREY = "mmol C/m³"
COURSES = {"agents": "Agents", "bottle": "Mean field, bottle curve", "apparent": "Mean field, apparent curve"}
_NOTABLE = 0.02
_SOURCES = {
    "bloom": "a growing bloom: each point is one time",
    "steady-states": "a series of steady states: each point is the end of a run at one value of {vary}",
    "scaled": "one pattern scaled through a range of means: each point is one mean",
    "blocks": "the blocks of one field: each point pools the {block} blocks that have about that mean prey",
    "fields": "the file's separate times or casts: each is a point, and 30 or more are pooled by their mean prey",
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


def half_saturation(curve: Curve, max_rate: float) -> str:
    grazing = curve.table["grazing"].iloc[curve.judged]
    if curve.half_saturation is None and len(grazing) and grazing.iloc[0] >= max_rate / 2:
        return "below the range measured"
    return with_interval(curve.half_saturation)


def _furthest(run: MeasuredRun) -> pd.Series | None:
    """The whole domain's point that is furthest from the mean field."""
    table = run.apparent.whole.table
    table = table[table["mean_field_grazing"] > 0]
    return table.iloc[np.argmax(np.abs(table["grazing"] / table["mean_field_grazing"] - 1))] if len(table) else None


def answer(run: MeasuredRun) -> str:
    """The answer in one sentence."""
    local = run.bottle.curve
    constant = f"with K = {figure(local.half_saturation)} {PREY}" if local.half_saturation > 0 else "and never saturate"
    bottle = f"In a bottle these animals are type {local.type} {constant}"
    curve, point = run.apparent.main, _furthest(run)
    if point is None:
        return f"{bottle}; in this water they have nothing to eat."
    ratio, half = point["grazing"] / point["mean_field_grazing"], curve.half_saturation
    eating = f"{compared(ratio)} that curve's rate for the mean prey"
    if run.apparent.source == "blocks":
        return f"{bottle}; in this water they eat {eating}{_because(run, point)}."
    if cause := _because(run, point):
        eating = f"eat up to {eating}{cause}"
    else:
        eating = "follow that curve to within " + ("2%" if abs(ratio - 1) <= _NOTABLE else "the noise")
    if curve.verdict.type == "undetermined":
        return f"{bottle}; in this water the type is undetermined, and they {eating}."
    if half is None:
        return f"{bottle}; in this water they behave as type {curve.verdict.type} and {eating}."
    at_half = curve.table.iloc[
        curve.judged[np.argmin(np.abs(curve.table["mean_prey"].iloc[curve.judged] - half.value))]
    ]
    detail = f"with an apparent K of {figure(half.value)}{_because(run, at_half)}"
    return f"{bottle}; in this water they behave as type {curve.verdict.type} {detail}."


def _because(run: MeasuredRun, point: pd.Series) -> str:
    """The largest cause of a point's distance from the mean field, if that distance is beyond doubt."""
    expected = point["mean_field_grazing"]
    gap = point["grazing"] - expected
    if abs(gap) <= _NOTABLE * expected or point["grazing_low"] < expected < point["grazing_high"]:
        return ""
    term = max(TERMS, key=lambda name: point[name] * np.sign(gap))
    if term == "patchiness" and run.hyperbola_ratio is not None and np.ptp(run.bottle.turbulence) > 0:
        return ", because turbulence and prey are uneven"
    return f", because {_CAUSES[term, bool(gap > 0)]}"


def why(run: MeasuredRun) -> str:
    """The split at the point where the water matters most."""
    point = _furthest(run)
    if point is None:
        return "There is no prey."
    shares = {name: f"{round(100 * point[name] / point['mean_field_grazing']):+d}%".replace("-", "−") for name in TERMS}
    return (
        f"At a mean prey of {figure(point['mean_prey'])} {PREY} the bottle curve gives "
        f"{figure(point['mean_field_grazing'])} a day, and the animals ate {figure(point['grazing'])}. As shares of "
        f"the first, patchiness adds {shares['patchiness']}, aggregation {shares['aggregation']} and "
        f"individual effects {shares['individual']}."
    )


def source(run: MeasuredRun) -> str:
    apparent = run.apparent
    words = _SOURCES[apparent.source].format(vary=run.scenario.curve.vary, block=apparent.main.block.label)
    if apparent.source == "bloom" and (prey := apparent.whole.table["mean_prey"]).max() <= 1.01 * prey.iloc[0]:
        words = words.replace("a growing bloom", "a run whose mean prey never rises")
    if apparent.source == "bloom" and (last := run.fields["point"] == run.fields["point"][-1]).sum() > 1:
        words = words.replace("one time", f"the mean of {np.ptp(run.fields['time_bounds'][last].data):.3g} d")
    if apparent.replicates == 1:
        return f"The curve comes from {words}. There is one replicate, so there are no intervals."
    return f"The curve comes from {words}. Intervals are 95%, from {apparent.replicates} independent replicates."


def control(run: MeasuredRun) -> str | None:
    if run.control is None:
        return None
    verdict, last = run.control.main.verdict, run.control.whole.table.iloc[-1]
    kind = "the type is undetermined" if verdict.type == "undetermined" else f"the response is type {verdict.type}"
    said = f"With grazers that swim at random in the same water, {kind}."
    if not last["mean_field_grazing"]:
        return said
    return f"{said} At the end they eat {compared(last['grazing'] / last['mean_field_grazing'])} the mean field."


def switching(run: MeasuredRun) -> Iterator[str]:
    """With two prey, the second would only repeat the first."""
    entries = list(run.switching.items())
    for name, found in entries[:1] if len(entries) == 2 else entries:
        if found is None:
            yield f"Switching cannot be measured for {name}: it is not eaten, or its share of the prey hardly changes."
        else:
            verdicts = {"none": "no switching", "undetermined": "no clear sign of switching"}
            yield (
                f"The grazers show {verdicts.get(found.verdict, found.verdict)} for {name}: log preference goes "
                f"with log relative abundance at a slope of {with_interval(found.apparent)}, against "
                f"{figure(found.bottle)} in a bottle."
            )


def keeping_up(run: MeasuredRun) -> str | None:
    if (times := run.timescales) is None:
        return None
    if math.isinf(times.finding):
        return "These animals cannot swim to a patch, so the ratio of finding time to the prey's time is infinite."
    finding = f"An animal needs about {figure(times.finding)} d to find a patch"
    if times.changing >= 1e6:
        return f"{finding}. The prey does not change, so the ratio of the two times is 0."
    return (
        f"{finding}, and the prey changes in {figure(times.changing)} d: a ratio of {figure(times.ratio)}. "
        "Grazers that seek food keep up only where that ratio is well under 1."
    )


def closure(run: MeasuredRun) -> str | None:
    if (test := run.grazing_closure) is None:
        return None
    return (
        f"On replicates left out of the fit, the apparent curve ({test.model}) predicts total grazing with an error "
        f"of {test.apparent_error:.1%}, and the bottle curve with {test.bottle_error:.1%}."
    )


def asides(run: MeasuredRun) -> Iterator[str]:
    """Results that only some scenarios have."""
    if run.extinct:
        yield f"The {' and the '.join(run.extinct)} died out."
    if (ratio := run.hyperbola_ratio) is not None:
        verdict = "more than encounters allow" if ratio > 1 else "within what encounters allow"
        yield (
            f"The bottle's K emerges from sizes, speeds and the mean turbulence. A hyperbola with the scenario's m and "
            f"K would eat at most {ratio:.2f} times as much, which is {verdict}."
        )
    yield from switching(run)


def key_figures(run: MeasuredRun) -> Iterator[tuple[str, str]]:
    """The few numbers that head the report and the terminal's summary."""
    curve, last = run.apparent.main, run.apparent.whole.table.iloc[-1]
    shape = {"type": curve.verdict.type, f"K, {PREY}": half_saturation(curve, run.bottle.curve.max_rate)}
    state = {
        f"mean prey, {PREY}": figure(last["mean_prey"]),
        "grazing, /d": with_interval(Estimate(last["grazing"], last["grazing_low"], last["grazing_high"])),
        "mean field, /d": figure(last["mean_field_grazing"]),
    }
    groups = {"Apparent": shape, "Final": state}
    if run.apparent.source == "fields":
        groups = {"Apparent": shape, "Last field:": state}
    elif curve is not run.apparent.whole:
        groups = {"Whole domain:": state, f"{curve.block.label} blocks:": shape}
    for heading, rows in groups.items():
        yield from ((f"{heading} {label}", value) for label, value in rows.items())


def digest(run: MeasuredRun) -> str:
    """A short summary in plain text."""
    rows = list(key_figures(run))
    width = max(len(label) for label, _ in rows)
    paragraphs = [
        answer(run),
        "\n".join(f"  {label:<{width}}  {value}" for label, value in rows),
        " ".join(filter(None, (run.apparent.main.verdict.reason, source(run), control(run)))),
        "\n".join(
            f"{curve.block.label} blocks: type {curve.verdict.type}, "
            f"apparent K {half_saturation(curve, run.bottle.curve.max_rate)}"
            for curve in run.apparent.blocks
            if run.blocks_were_chosen
        ),
        " ".join(filter(None, (*asides(run), keeping_up(run), closure(run)))),
        "\n".join(f"Assumed: {line}" for line in run.assumptions),
        "\n".join(f"Warning: {line}" for line in run.warnings),
    ]
    return "\n\n".join(filter(None, paragraphs))
