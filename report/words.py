"""What was measured, in words."""

import math
from collections.abc import Iterator

import numpy as np

from zoograze.analysis.response.apparent import Curve
from zoograze.analysis.response.histories import stretches
from zoograze.analysis.response.points import TERMS
from zoograze.report.answer import furthest
from zoograze.report.numbers import PREY, compared, figure, percent, with_interval
from zoograze.runner.measured import MeasuredRun

COURSES = {"agents": "Agents", "bottle": "Mean field, bottle curve", "apparent": "Mean field, apparent curve"}
_SOURCES = {
    "bloom": "a growing bloom: each point is one time",
    "steady-states": "a series of steady states: each point is the end of a run at one value of {vary}",
    "scaled": "one pattern scaled through a range of means: each point is one mean",
    "blocks": "the blocks of one field: each point pools the {block} blocks that have about that mean prey",
    "fields": "the file's separate times or casts: each is a point, and 30 or more are pooled by their mean prey",
    "pooled": "a long run after its spin-up: each point pools all times' {block} blocks of about that mean prey",
    "time-series": "the file's own times: each point is one time",
}


def half_saturation(curve: Curve, max_rate: float) -> str:
    grazing = curve.table["grazing"].iloc[curve.judged]
    if curve.half_saturation is None and len(grazing) and grazing.iloc[0] >= max_rate / 2:
        return "below the range measured"
    return with_interval(curve.half_saturation)


def why(run: MeasuredRun) -> str:
    """The split at the point where the water matters most."""
    point = furthest(run)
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
    if run.follows_a_series:
        words = words.replace("a growing bloom", "one run whose prey follows the file through time")
    elif apparent.source == "bloom" and (prey := apparent.whole.table["mean_prey"]).max() <= 1.01 * prey.iloc[0]:
        words = words.replace("a growing bloom", "a run whose mean prey never rises")
    elif apparent.source == "bloom" and len(stretches(prey.to_numpy())) > 1:
        words = words.replace("a growing bloom", "a run whose mean prey rises and falls")
    if apparent.source == "bloom" and (last := run.fields["point"] == run.fields["point"][-1]).sum() > 1:
        words = words.replace("one time", f"the mean of {np.ptp(run.fields['time_bounds'][last].data):.3g} d")
    if apparent.replicates == 1:
        return f"The curve comes from {words}. There is one replicate, so there are no intervals."
    if run.is_measured_water:
        limits = "the agents' chance and the points' scatter, and leave out errors of measurement and every assumption"
    elif run.has_a_history:
        limits = "chance, and leave out other histories and any doubt about the settings"
    else:
        limits = "chance, and leave out any doubt about the settings"
    return (
        f"The curve comes from {words}. Intervals are 95%, from {apparent.replicates} replicates. They cover {limits}."
    )


def unexplained(run: MeasuredRun) -> str | None:
    curve = run.apparent.main
    if run.apparent.source != "pooled" or not curve.judged.size:
        return None
    share = (
        np.average(curve.table["unexplained"].iloc[curve.judged] ** 2, weights=curve.ordered.biomass.sum(axis=0)) ** 0.5
    )
    return f"Single blocks scatter about the curve by {percent(share)}, which mean prey does not explain."


def control(run: MeasuredRun) -> str | None:
    if run.control is None:
        return None
    verdict, last = run.control.main.verdict, run.control.whole.table.iloc[-1]
    kind = "the type is undetermined" if verdict.type == "undetermined" else f"the response is type {verdict.type}"
    start = " and from the same start" if run.has_a_history else ""
    said = f"With grazers that swim at random in the same water{start}, {kind}."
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
    if (times := run.timescales) is None or run.is_measured_water:
        return None
    if math.isinf(times.finding):
        return "These animals cannot swim to a patch, so the ratio of finding time to the prey's time is infinite."
    finding = f"An animal needs about {figure(times.finding)} d to find a patch"
    if times.changing >= 1e6:
        return f"{finding}. The prey does not change, so the ratio of the two times is 0."
    return (
        f"{finding}, and the prey changes in {figure(times.changing)} d: a ratio of {figure(times.ratio)}. "
        "As a guide, grazers that seek food keep up where that ratio is well under 1."
    )


def closure(run: MeasuredRun) -> str | None:
    if (test := run.grazing_closure) is None:
        return None
    return (
        f"On seeds of this same run that it has not seen, the {test.model} fit predicts total grazing with an "
        f"error of {percent(test.apparent_error)}, and the bottle curve with {percent(test.bottle_error)}."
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
