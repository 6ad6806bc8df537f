"""Fits to feeding trials, in words."""

from collections.abc import Iterator, Mapping
from typing import Any

from zoograze.report.numbers import figure


def described(label: str, found: Mapping[str, Any]) -> Iterator[str]:
    yield f"{label} ({found['trials']}): type {found['type']}. {found['reason']}"
    for fit in found["fits"]:
        parts = []
        for name, value in fit["parameters"].items():
            ends = " to ".join("?" if end is None else figure(end) for end in fit["intervals"][name])
            if name in fit["at_bound"]:
                ends += ", at its bound"
            if name in fit["not_identified"]:
                ends += ", not identified"
            parts.append(f"{name.replace('_', ' ')} {figure(value)} ({ends})")
        yield f"  {fit['model']:<14}ΔAIC {fit['aic'] - found['fits'][0]['aic']:<8.1f}{'; '.join(parts)}"
    if found["fits"] and (spread := found["fits"][0]["dispersion"] or 1) > 1:
        yield f"  The counts vary {figure(spread)} times as much as chance allows. Intervals and tests allow for that."
    if test := found["juliano"]:
        terms = ", ".join(f"{term:+.4g} (p = {p:.2g})" for term, p in zip(test["terms"], test["p_values"], strict=True))
        yield f"  Juliano's logistic test: type {test['type']}, with the terms {terms}."
    if test := found["morozov"]:
        yield (
            f"  Morozov's field tests: the best power of prey is {test['best_power']}, and clearance is higher at the "
            f"richer of two stations in {test['share_of_pairs_rising']:.0%} of pairs (p = {test['p_value']:.2g})."
        )
