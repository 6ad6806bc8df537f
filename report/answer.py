"""The report's first sentence. It claims no more than the run has shown."""

import numpy as np
import pandas as pd

from zoograze.analysis.response.apparent import IN_TIME
from zoograze.analysis.response.histories import stretches
from zoograze.analysis.response.points import TERMS
from zoograze.analysis.response.sensitivity import GATHERING
from zoograze.report.numbers import PREY, compared, figure, listed, percent, span
from zoograze.runner.assumptions import assumed_exponent, gathering_emerges
from zoograze.runner.measured import MeasuredRun
from zoograze.runner.recorded import is_run

_NOTABLE = 0.02
_CAUSES = {
    ("aggregation", True): "they are concentrated where the prey is",
    ("aggregation", False): "they are not where the prey is",
    ("patchiness", True): "rich patches add more than poor water takes away",
    ("patchiness", False): "they saturate in rich patches and go short between them",
    ("individual", True): "each animal eats more than its surroundings alone would give",
    ("individual", False): "each animal eats less than its surroundings alone would give",
}


def furthest(run: MeasuredRun) -> pd.Series | None:
    """The whole domain's point that is furthest from the mean field."""
    table = run.apparent.whole.table
    if run.apparent.source == "pooled":
        table = run.apparent.main.table
    if run.histories.stretches:  # what is said is of the main stretch alone
        table = table.iloc[run.apparent.whole.judged]
    table = table[table["mean_field_grazing"] > 0]
    return table.iloc[np.argmax(np.abs(table["grazing"] / table["mean_field_grazing"] - 1))] if len(table) else None


def answer(run: MeasuredRun) -> str:
    local = run.bottle.curve
    constant = f"with K = {figure(local.half_saturation)} {PREY}" if local.half_saturation > 0 else "and never saturate"
    bottle = f"In a bottle these animals are type {local.type} {constant}"
    if (point := furthest(run)) is None:
        return f"{bottle}; in this water they have nothing to eat."
    if not run.is_measured_water:
        finding = f"{_where(run)} {_as_simulated(run, point)}"
    elif gathering_emerges(run.scenario):
        finding = f"with gathering that emerges from births, deaths and currents, {_where(run)} "
        finding += _as_simulated(run, point) + _type_at_risk(run)
    else:
        finding = _in_measured_water(run)
    return f"{bottle}; {finding}{_reach(run)}."


def _where(run: MeasuredRun) -> str:
    if run.apparent.source == "pooled":
        return f"in {run.apparent.main.block.label} blocks of this water, after the spin-up,"
    if run.follows_a_series:
        return "in the widest stretch of this series" if run.histories.stretches else "during this series"
    if run.histories.holds and run.apparent.source == "steady-states":
        return "at steady state in this water"
    if not run.has_a_history or run.histories.holds:
        return "in this water"
    if run.apparent.source not in IN_TIME:
        return "from this start"
    prey = run.apparent.whole.table["mean_prey"].to_numpy()
    if run.histories.stretches:
        return "in the widest stretch of this run"
    return "during this bloom" if len(stretches(prey)) == 1 and prey[-1] > 1.2 * prey[0] else "during this run"


def _reach(run: MeasuredRun) -> str:
    """What other histories say of the claim."""
    histories = run.histories
    if not run.has_a_history and not (run.follows_a_series and histories.holds is False):
        return ""
    if histories.holds:
        return f", and other starts give the same curve to within {percent(max(histories.largest_gap, 0.001))}"
    if histories.holds is None:
        return "; other starts were not compared"
    if (ends := histories.half_saturation_range) and ends[1] > 1.1 * ends[0]:  # or K is not where the curves differ
        how = f"K ranges from {span(ends)}"
    else:
        how = f"grazing differs by up to {percent(histories.largest_gap)}"
    if not is_run(run.fields) or run.follows_a_series:
        return f"; but no one curve holds, since between its rises and falls {how}"
    if run.apparent.source == "pooled":
        return f"; but no one curve holds, since from other starts {how}, so lengthen the run and its spin-up"
    if run.apparent.source == "steady-states":
        return f"; but no one curve holds, since from other starts {how}, so run each level for longer"
    return f"; but no one curve holds, since over other histories {how}, so run steady states instead"


def _as_simulated(run: MeasuredRun, point: pd.Series) -> str:
    curve = run.apparent.main
    ratio, half = point["grazing"] / point["mean_field_grazing"], curve.half_saturation
    eating, cause = f"{compared(ratio)} that curve's rate for the mean prey", _because(run, point)
    if run.apparent.source == "blocks":
        return f"they eat {eating}{cause}"
    if cause:
        eating = f"eat up to {eating}{cause}"
    else:
        eating = "follow that curve to within " + ("2%" if abs(ratio - 1) <= _NOTABLE else "the noise")
    if curve.verdict.type == "undetermined":
        return f"the type is undetermined, and they {eating}"
    if half is None:
        return f"they behave as type {curve.verdict.type} and {eating}"
    judged = curve.table.iloc[curve.judged]
    at_half = judged.iloc[np.argmin(np.abs(judged["mean_prey"] - half.value))]
    return (
        f"they behave as type {curve.verdict.type} with an apparent K of {figure(half.value)}{_because(run, at_half)}"
    )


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


def _type_at_risk(run: MeasuredRun) -> str:
    has_type = run.apparent.source != "blocks" and run.as_run.type != "undetermined"
    if has_type and run.sensitivity and (changing := run.sensitivity.changing_the_type):
        return f"; the type does not survive a change in {listed(changing)}"
    return ""


def _in_measured_water(run: MeasuredRun) -> str:
    """Where the grazers are is an assumption here, unless they were measured too."""
    as_run, sensitivity, has_curve = run.as_run, run.sensitivity, run.apparent.source != "blocks"
    eating = f"eat {compared(as_run.ratio or 0)} that curve's rate for the mean prey"
    if has_curve:
        eating = eating.replace("eat", "on average eat", 1)
    if has_curve and as_run.type != "undetermined":
        half = f" with an apparent K of {figure(as_run.half_saturation)}" if as_run.half_saturation else ""
        eating = f"behave as type {as_run.type}{half} and {eating}"
    exponent = assumed_exponent(run.scenario, run.own_movement is not None)
    said = f"{_condition(run, exponent)}, {_where(run)} they {eating}"
    if exponent != 0 and not run.scenario.grazers.file:
        said += f", and if evenly spread they {_if_even(run, has_curve)}"
    if has_curve and as_run.type != "undetermined" and sensitivity:
        shown = sensitivity.even is not None and sensitivity.even.type != as_run.type
        if others := [name for name in sensitivity.changing_the_type if not (shown and name == GATHERING)]:
            said += f"; {'nor does the type' if shown else 'the type does not'} survive a change in {listed(others)}"
    return said


def _condition(run: MeasuredRun, exponent: float | None) -> str:
    if run.scenario.grazers.file:
        return "if they stay as measured" if run.scenario.movement.rule == "none" else "if they start as measured"
    if exponent == 0:
        return "if they are evenly spread"
    if exponent is not None:
        return "if they gather in proportion to prey" if exponent == 1 else f"if they gather as prey^{exponent:g}"
    if run.own_movement:
        return f"if they move as {run.scenario.agent} does"
    rules = dict.fromkeys(group.movement.rule for group in run.scenario.each_group().values())
    return f"if they move by the {listed(list(rules))} rule"


def _if_even(run: MeasuredRun, with_type: bool) -> str:
    """From the case in which agents were spread evenly. Without that case, it is calculated from the split."""
    if run.sensitivity and (even := run.sensitivity.even) and even.ratio:
        kind = f"are type {even.type} and " if with_type and even.type != "undetermined" else ""
        return f"{kind}eat {compared(even.ratio)} it"
    fed = run.apparent.whole.table.query("mean_field_grazing > 0")
    return f"would eat {compared(1 + (fed['patchiness'] / fed['mean_field_grazing']).mean())} it"
