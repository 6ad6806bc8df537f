"""Fits to feeding trials, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from zoograze.report.numbers import figure, listed

_SIGNIFICANT = 0.05


def _estimate(value: float, ends: Any) -> str:
    return f"{figure(value)} ({' to '.join('?' if end is None else figure(end) for end in ends)}"


def _ends(found: Mapping[str, Any], name: str) -> str:
    return _estimate(found[name], (found[f"{name}_low"], found[f"{name}_high"])) + ")"


def _parameters(fit: Mapping[str, Any]) -> str:
    parts = []
    for name, value in fit["parameters"].items():
        words = f"{name.replace('_', ' ')} {_estimate(value, fit['intervals'][name])}"
        if name in fit["at_bound"]:
            words += ", at its bound"
        if name in fit["not_identified"]:
            words += ", not identified"
        parts.append(f"{words})")
    return "; ".join(parts)


def described(label: str, found: Mapping[str, Any]) -> Iterator[str]:
    if found["dilution"]:
        yield from _series(label, found["dilution"])
        return
    controls = f", of which {found['controls']} are controls" if found["controls"] else ""
    yield f"{label} ({found['trials']}{controls}): type {found['type']}. {found['reason']}"
    for fit in found["fits"]:
        yield f"  {fit['model']:<14}ΔAIC {fit['aic'] - found['fits'][0]['aic']:<8.1f}{_parameters(fit)}"
        if fit["max_rate"] is not None:
            yield f"{'':<29}maximum rate {_ends(fit, 'max_rate')}; half-saturation {_ends(fit, 'half_saturation')}"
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


def _series(label: str, line: Mapping[str, Any]) -> Iterator[str]:
    slope = "grazing" if line["kind"] == "dilution" else "clearance a grazer"
    yield f"{label} ({line['bottles']}): growth {_ends(line, 'growth')}; {slope} {_ends(line, 'grazing')}."
    if line["grazing_low"] <= 0:
        yield "  Net growth does not clearly fall along the series, so no grazing is shown."
    if (p_value := line["curvature_p_value"]) is None:
        yield "  Curvature cannot be tested with so few levels or bottles."
    elif p_value < _SIGNIFICANT:
        yield f"  The points bend (p = {p_value:.2g}), as when grazers saturate. The line's values may then mislead."
    else:
        yield f"  No curvature is seen (p = {p_value:.2g})."


def group_test(test: Mapping[str, Any]) -> str:
    if test["p_value"] >= _SIGNIFICANT:
        return f"No difference between the groups is shown ({test['model']}, p = {test['p_value']:.2g})."
    each = ", ".join(f"{name.replace('_', ' ')} p = {p:.2g}" for name, p in test["parameters"].items())
    return f"The groups differ ({test['model']}, p = {test['p_value']:.2g}; {each})."


def design_warning(other: Mapping[str, Any], kind: str) -> str:
    effects = [f"the {name.replace('_', ' ')} leaves its interval" for name in other["moved"]]
    if other["type"] != kind:
        effects.insert(0, f"the type is {other['type']}")
    fit = other["fits"][0]
    return (
        f"The file does not say whether prey were replaced, and it matters. If they were, {listed(effects)}: the "
        f"{fit['model']} fit has {_parameters(fit)}. Say which with --depleted or --replaced."
    )
