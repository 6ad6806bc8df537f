"""The finding and how far it reaches, in short sentences. They claim no more than the run has shown."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from zoograze.analysis.response.apparent import Curve
from zoograze.analysis.response.points import TERMS
from zoograze.analysis.response.sensitivity import GATHERING
from zoograze.report.words import year
from zoograze.report.words.numbers import PREY, brief, brief_interval, brief_span, compared, length, listed, percent
from zoograze.runner.planning.assumptions import assumed_exponent, gathering_emerges
from zoograze.runner.results.measured_run import MeasuredRun
from zoograze.runner.results.year import Year
from zoograze.runner.storage.recorded_run import is_run

_NOTABLE = 0.02
#: Grazing that is also this far from the mean field the other way is given as a range.
_REVERSED = 0.05
#: A type III whose clearance rises by less than this factor is called weak.
_WEAK = 1.25
_CAUSES = {
    ("aggregation", True): "they are where the food is",
    ("aggregation", False): "they are not where the food is",
    ("patchiness", True): "rich patches outweigh poor water",
    ("patchiness", False): "they saturate in rich patches",
    ("individual", True): "single animals outdo their bottle curve",
    ("individual", False): "single animals fall short of their bottle curve",
}
_PLAINER = {"the dark value": "the fluorometer's dark value", GATHERING: "how the grazers gather"}


class AnswerTable(NamedTuple):
    """The bottle beside the water or, for a year, the errors of a model that uses it."""

    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]


def about_a_year(run: MeasuredRun) -> Year | None:
    """A run of whole years beside grazers that only drift answers another question: what swimming changes."""
    return run.year if run.year and "grazing" in run.year.swimming and not overturned(run) else None


def _points(run: MeasuredRun) -> pd.DataFrame:
    """Those that the finding is about, each with its `ratio` to the mean field."""
    table = run.apparent.whole.table
    if run.apparent.source == "pooled" and len(run.apparent.main.table):  # a short run has too few times to pool
        table = run.apparent.main.table
    if run.histories.stretches:  # what is said is of the main stretch alone
        table = table.iloc[run.apparent.whole.judged]
    table = table[table["mean_field_grazing"] > 0]
    return table.assign(ratio=table["grazing"] / table["mean_field_grazing"])


def furthest(run: MeasuredRun) -> pd.Series | None:
    """The point that is furthest from the mean field."""
    points = _points(run)
    return points.iloc[np.argmax(np.abs(points["ratio"] - 1))] if len(points) else None


def overturned(run: MeasuredRun) -> str | None:
    """A doubt that leaves no finding to give."""
    if furthest(run) is None:
        return "the grazers have nothing to eat in this water."
    levels, days = run.scenario.curve.levels or (), run.scenario.time.days
    if run.unsteady_levels and 2 * len(run.unsteady_levels) >= len(levels):
        count = len(run.unsteady_levels)
        which = "no level" if count == len(levels) else f"only {len(levels) - count} of {len(levels)} levels"
        return f"{which} reached a steady state in {days:g} d, so this run gives no curve of steady states."
    if run.extinct and run.apparent.source in ("pooled", "steady-states"):
        return f"the {' and the '.join(run.extinct)} died out, so this run gives no lasting curve."
    return None


def title(run: MeasuredRun) -> str:
    """The finding in a few words."""
    if overturned(run) or (point := furthest(run)) is None:
        return "this run gives no curve"
    if doubt := year.what_is_doubted(run):
        return doubt
    if measured := about_a_year(run):
        return year.title(measured)
    if run.is_measured_water and not gathering_emerges(run.scenario):
        return "grazing depends on where the grazers are"
    if not _cause(run, point):
        return "no clear change from the bottle curve"
    return f"patchiness {'raises' if point['grazing'] > point['mean_field_grazing'] else 'lowers'} grazing"


def finding(run: MeasuredRun) -> str:
    """It follows the scenario's name, so it begins in lower case. Its sentences are on lines of their own."""
    said = year.finding(measured) if (measured := about_a_year(run)) else _in_this_water(run)
    return "\n".join([*doubt, said[0].upper() + said[1:]]) if (doubt := year.doubt(run)) else said


def _in_this_water(run: MeasuredRun) -> str:
    if (doubt := overturned(run)) or (point := furthest(run)) is None:
        return doubt or ""
    if run.is_measured_water and not gathering_emerges(run.scenario):
        return _in_measured_water(run)
    ratio = point["grazing"] / point["mean_field_grazing"]
    most = "" if run.apparent.source == "blocks" else "up to "
    if abs(ratio - 1) <= _NOTABLE:
        return "the grazers eat the same as in evenly mixed water, to within 2%."
    if not (cause := _cause(run, point)):
        return f"the grazers eat {most}{compared(ratio)} in evenly mixed water, but that is within the noise."
    points = _points(run)
    other_way = points.iloc[np.argmin(points["ratio"] * np.sign(ratio - 1))]
    if (other_way["ratio"] - 1) * np.sign(ratio - 1) < -_REVERSED and _cause(run, other_way):
        least, most_eaten = sorted((ratio, other_way["ratio"]))
        return (
            f"the grazers eat {brief_span((least, most_eaten))} times as much as in evenly mixed water: "
            f"{'more' if ratio > 1 else 'less'} when {cause}."
        )
    return f"the grazers eat {most}{compared(ratio)} in evenly mixed water, because {cause}."


def _cause(run: MeasuredRun, point: pd.Series) -> str | None:
    """The largest cause of a point's distance from the mean field, if that distance is beyond doubt."""
    expected = point["mean_field_grazing"]
    gap = point["grazing"] - expected
    if abs(gap) <= _NOTABLE * expected or point["grazing_low"] < expected < point["grazing_high"]:
        return None
    term = max(TERMS, key=lambda name: point[name] * np.sign(gap))
    if term == "patchiness" and run.hyperbola_ratio is not None and np.ptp(run.bottle.turbulence) > 0:
        return "turbulence and prey are uneven"
    return _CAUSES[term, bool(gap > 0)]


def _in_measured_water(run: MeasuredRun) -> str:
    """Where the grazers are is an assumption here, unless they were measured too."""
    exponent = assumed_exponent(run.scenario, run.own_movement is not None)
    has_curve, amount = run.apparent.source != "blocks", compared(run.as_run.ratio or 0)
    eat = "typically eat" if has_curve else "eat"
    said = f"if the grazers {_assumed(run, exponent)}, they {eat} {amount} in mixed water."
    if exponent == 0 or run.scenario.grazers.file:
        return said
    if run.sensitivity and (even := run.sensitivity.even) and even.ratio:
        kind = f"are type {even.type} and " if has_curve and even.type != "undetermined" else ""
        return f"{said} If evenly spread they {kind}eat {compared(even.ratio)} in mixed water."
    fed = run.apparent.whole.table.query("mean_field_grazing > 0")  # calculated, since no agents were run so
    if_even = 1 + (fed["patchiness"] / fed["mean_field_grazing"]).mean()
    return f"{said} If evenly spread they would eat {compared(if_even)} in mixed water."


def _assumed(run: MeasuredRun, exponent: float | None) -> str:
    if run.scenario.grazers.file:
        return "stay as measured" if run.scenario.movement.rule == "none" else "start as measured"
    if exponent == 0:
        return "are evenly spread"
    if exponent is not None:
        return "gather in proportion to prey" if exponent == 1 else f"gather as prey^{exponent:g}"
    if run.own_movement:
        return f"move as {run.scenario.agent} does"
    rules = dict.fromkeys(group.movement.rule for group in run.scenario.each_group().values())
    return f"move by the {listed(list(rules))} rule"


def type_of(curve: Curve) -> str:
    """With how strong a type III is."""
    verdict = curve.verdict
    if verdict.type != "III":
        return "undetermined" if verdict.type == "undetermined" else f"type {verdict.type}"
    rise = f"{verdict.rise:.1f}-fold" if verdict.rise >= 1.95 else f"{verdict.rise - 1:.0%}"
    return f"{'weak ' if verdict.rise < _WEAK else ''}type III (clearance rises {rise} with prey)"


def half_saturation(curve: Curve, max_rate: float) -> str:
    """In mmol C m-3. Where grazing never passes through half of its maximum, only a bound is known."""
    points = curve.table.iloc[curve.judged]
    if curve.half_saturation:
        return brief_interval(curve.half_saturation)
    if points.empty or not np.isfinite(max_rate):
        return "unknown"
    if points["grazing"].iloc[0] >= max_rate / 2:
        return f"unknown, but under {brief(points['mean_prey'].iloc[0])}"
    return f"unknown, but over {brief(points['mean_prey'].iloc[-1])}"


def _where(run: MeasuredRun) -> str:
    apparent, block = run.apparent, run.apparent.main.block
    if block != apparent.whole.block:
        sides = dict.fromkeys(map(length, block.metres[::-1])) if np.isfinite(block.metres).all() else [block.label]
        return f"in {' × '.join(sides)} blocks"
    if run.follows_a_series:
        return "in this series"
    if apparent.source == "steady-states" and not run.unsteady_levels:
        return "at steady state"
    return "in this run" if run.has_a_history and not run.histories.holds else "in this water"


def table(run: MeasuredRun) -> AnswerTable | None:
    if about_a_year(run) and run.trial.main:
        headings, *rows = year.errors(run.trial)
        return AnswerTable(headings, rows)
    return curves(run)


def curves(run: MeasuredRun) -> AnswerTable | None:
    if overturned(run):
        return None
    bottle, curve = run.bottle.curve, run.apparent.main
    assumed = run.is_measured_water and not gathering_emerges(run.scenario)
    rows: list[tuple[str, ...]] = [("Response", f"type {bottle.type}", type_of(curve))]
    if np.isfinite(bottle.max_rate):
        rows.append(
            (f"Half-saturation K, {PREY}", brief(bottle.half_saturation), half_saturation(curve, bottle.max_rate))
        )
    return AnswerTable(("", "in a bottle", _where(run) + (", as assumed" if assumed else "")), rows)


def reach(run: MeasuredRun) -> Iterator[str]:
    """What other histories and other assumptions say of the finding."""
    if overturned(run):
        return
    if run.extinct:
        yield f"The {' and the '.join(run.extinct)} died out before the end."
    if is_run(run.fields) and run.apparent.replicates == 1:
        yield "One replicate gives no type and no interval."
    yield from year.likeness(run)
    if said := _over_histories(run):
        yield said
    if run.is_measured_water and gathering_emerges(run.scenario):
        yield "The gathering emerges from births, deaths and currents."
    if found := run.sensitivity:
        if found.ratio_range:
            yield f"Over all assumptions tried, they eat {brief_span(found.ratio_range)} times as much."
        shown = found.even is not None and found.even.type != run.as_run.type
        others = [_PLAINER.get(name, name) for name in found.changing_the_type if not (shown and name == GATHERING)]
        if others and run.apparent.source != "blocks" and run.as_run.type != "undetermined":
            yield f"The type does not survive a change in {listed(others)}."


def _over_histories(run: MeasuredRun) -> str | None:
    histories = run.histories
    if not run.has_a_history and not (run.follows_a_series and histories.holds is False):
        return None
    if histories.holds:
        return (
            f"Runs from other starting prey give the same curve to within {percent(max(histories.largest_gap, 0.001))}."
        )
    if histories.holds is None and about_a_year(run) and run.scenario.time.spin_up_years:
        return None  # a spin-up that has not settled gives a warning
    if histories.holds is None:
        return "Runs from other starting prey were not compared, so the curve may hold only for this start."
    others = "Runs from other starting prey" if histories.runs else "Its other rises and falls"
    ends, own = histories.other_half_saturations, run.apparent.main.half_saturation
    if ends and own and max(ends[1] / own.value, own.value / ends[0]) > 1.1:  # or K is not where the curves differ
        return f"{others} give K = {brief_span(ends)} {PREY}, so no one curve holds."
    return f"{others} change grazing by up to {percent(histories.largest_gap)}, so no one curve holds."


def answer(run: MeasuredRun) -> str:
    """All of it as plain sentences."""
    said, bottle, curve = finding(run), run.bottle.curve, run.apparent.main
    sentences = (said[0].upper() + said[1:]).split("\n")
    if found := curves(run):
        constant = (
            f"with K = {brief(bottle.half_saturation)} {PREY}" if bottle.half_saturation > 0 else "and never saturate"
        )
        where, half = found.headings[2].capitalize(), curve.half_saturation
        sentences.append(f"In a bottle they are type {bottle.type} {constant}.")
        if curve.verdict.type != "undetermined":
            apparent = f", with K = {brief(half.value)} {PREY}" if half else ""
            sentences.append(f"{where}, the response is {type_of(curve)}{apparent}.")
        elif half:
            sentences.append(f"{where}, K is about {brief(half.value)} {PREY}, and the type is undetermined.")
        else:
            sentences.append(f"{where}, the type is undetermined.")
    return " ".join([*sentences, *reach(run)])
