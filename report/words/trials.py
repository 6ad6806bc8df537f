"""Every fit to a sheet of trials, and every test, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from zoograze.readers.trials.sheet import TrialFile
from zoograze.report.words.numbers import figure, listed
from zoograze.report.words.trial_units import TrialUnits, units_of

SIGNIFICANT = 0.05


def estimate(value: float, low: float | None, high: float | None) -> str:
    """With its interval. If an end is open, the value may be only where a search stopped, so it is left out."""
    if low is not None and high is not None:
        return f"{figure(value)} ({figure(low)} to {figure(high)})"
    if high is not None:
        return f"at most {figure(high)}"
    return f"at least {figure(low)}" if low else "undetermined"


def estimate_of(found: Mapping[str, Any], name: str) -> str:
    return estimate(found[name], found[f"{name}_low"], found[f"{name}_high"])


def bends(line: Mapping[str, Any]) -> bool:
    return line["curvature_p_value"] is not None and line["curvature_p_value"] < SIGNIFICANT


def growth_apart(line: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    """Which bottles were kept off a dilution's line, if any were, and their growth."""
    for which in ("without", "with"):
        if f"growth_{which}_nutrients" in line:
            yield f"{which} nutrients", estimate_of(line, f"growth_{which}_nutrients")


def _parameters(fit: Mapping[str, Any]) -> str:
    parts = []
    for name, value in fit["parameters"].items():
        words = f"{name.replace('_', ' ')} {estimate(value, *fit['intervals'][name])}"
        if name in fit["not_identified"]:
            words += ", not identified"
        elif name in fit["at_bound"]:
            words += ", at or near its bound"
        parts.append(words)
    return "; ".join(parts)


def details(found: Mapping[str, Any], file: TrialFile) -> str:
    units = units_of(file)
    lines = list(_described("All trials", found, units))
    for label, own in found["groups"].items():
        lines += ["", *_described(label, own, units)]
    if test := found["group_test"]:
        lines += ["", _group_test(test)]
    if other := found["other_design"]:
        fit = other["fits"][0]
        lines += [
            "",
            f"If prey were replaced: type {other['type']}, and the {fit['model']} fit has {_parameters(fit)}.",
        ]
    lines += ["", *_legend(found, units), *units.notes]
    lines.append("Intervals are 95%; they take rows as independent, and each curve's form as right.")
    lines += [f"Assumed: {line}" for line in found["assumptions"]]
    return "\n".join([*lines, *(f"Warning: {line}" for line in found["warnings"])])


def _legend(found: Mapping[str, Any], units: TrialUnits) -> Iterator[str]:
    if not found["fits"]:
        return
    names = {name for fit in found["fits"] for name in fit["parameters"]}
    yield "Units:"
    yield f"  maximum rate: {units.rate}. The handling time is one over it."
    yield f"  half-saturation and threshold: {units.prey}"
    yield f"  attack rate: {units.attack}. With an exponent n, it is also per ({units.prey})^(n - 1)."
    if names & {"growth", "deaths"}:
        yield f"  the prey's growth or deaths: {units.growth}"
    if "crowding" in names:
        yield f"  crowding: per ({units.prey})"
    if "interference" in names:
        yield "  interference: per grazer beyond the first"


def _described(label: str, found: Mapping[str, Any], units: TrialUnits) -> Iterator[str]:
    if found["dilution"]:
        yield from _series(label, found["dilution"], units)
        return
    controls = f", of which {found['controls']} are controls" if found["controls"] else ""
    yield f"{label} ({found['trials']}{controls}): type {found['type']}. {found['reason']}"
    for fit in found["fits"]:
        yield f"  {fit['model']:<14}ΔAIC {fit['aic'] - found['fits'][0]['aic']:<8.1f}{_parameters(fit)}"
        if fit["max_rate"] is not None:
            most, half = estimate_of(fit, "max_rate"), estimate_of(fit, "half_saturation")
            yield f"{'':<29}maximum rate {most}; half-saturation {half}"
    if found["fits"] and (spread := found["fits"][0]["dispersion"] or 1) > 1:
        yield f"  The counts vary {figure(spread)} times as much as chance allows. Intervals and tests allow for that."
    for fit in (found["frost"] or {"fits": []})["fits"]:
        yield f"  On Frost's rates, which leave out the controls' error: {fit['model']}, {_parameters(fit)}."
    if test := found["juliano"]:
        terms = ", ".join(f"{term:+.4g} (p = {p:.2g})" for term, p in zip(test["terms"], test["p_values"], strict=True))
        yield f"  Juliano's logistic test: type {test['type']}, with the terms {terms}."
    if test := found["morozov"]:
        yield (
            f"  Morozov's field tests: the best power of prey is {test['best_power']}, and clearance is higher at the "
            f"richer of two stations in {test['share_of_pairs_rising']:.0%} of pairs (p = {test['p_value']:.2g})."
        )


def _series(label: str, line: Mapping[str, Any], units: TrialUnits) -> Iterator[str]:
    slope = "grazing" if line["kind"] == "dilution" else "clearance"
    growth, grazing = estimate_of(line, "growth"), estimate_of(line, "grazing")
    yield f"{label} ({line['bottles']}): growth {growth} {units.growth}; {slope} {grazing} {units.slope}."
    for which, own in growth_apart(line):
        yield f"  In the bottles {which}, which are not on that line, growth is {own} {units.growth}."
    if line["grazing_low"] <= 0:
        yield "  Net growth does not clearly fall along the series, so no grazing is shown."
    if (p_value := line["curvature_p_value"]) is None:
        yield "  Curvature cannot be tested with so few levels or bottles."
    elif bends(line):
        yield f"  The points bend (p = {p_value:.2g}), as when grazers saturate. The line's values may then mislead."
    else:
        yield f"  No curvature is seen (p = {p_value:.2g})."


def _group_test(test: Mapping[str, Any]) -> str:
    if test["p_value"] >= SIGNIFICANT:
        return f"No difference between the groups is shown ({test['model']}, p = {test['p_value']:.2g})."
    each = ", ".join(f"{name.replace('_', ' ')} p = {p:.2g}" for name, p in test["parameters"].items())
    return f"The groups differ ({test['model']}, p = {test['p_value']:.2g}; {each})."


def design_warning(other: Mapping[str, Any], kind: str) -> str:
    changed = [name.replace("_", " ") for name in other["moved"]]
    if other["type"] != kind:
        changed.insert(0, "type")
    return (
        "The sheet does not say if eaten prey were replaced. "
        f"The fits assume not, which affects the {listed(changed)}. Say which with --depleted or --replaced."
    )
