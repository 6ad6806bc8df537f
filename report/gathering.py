"""How strongly measured grazers gather: its summary, and the same in words."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from zoograze.analysis.gathering import FEWEST_CASTS, Gathering, at_the_edge, with_interval
from zoograze.analysis.response.hill import Estimate
from zoograze.report import numbers
from zoograze.report.numbers import figure, json_estimate, json_number

_LITTLE = 0.3


def summarise(found: Gathering) -> dict[str, Any]:
    return {
        "casts": found.casts,
        **json_estimate("exponent", found.exponent),
        **json_estimate("gain", found.gain),
        **json_estimate("ratio", found.ratio),
        "ratio_if_even": json_number(found.ratio_if_even),
        "ratio_if_proportional": json_number(found.ratio_if_proportional),
        "explained": found.explained,
        "empty_share": found.empty_share,
        "exponent_above_maximum": json_number(found.above),
        "exponent_below_maximum": json_number(found.below),
    }


def difference(groups: Mapping[str, Gathering]) -> Estimate | None:
    """Of two groups' exponents: the second less the first."""
    if len(groups) != 2:
        return None
    first, second = groups.values()
    gap = second.exponent.value - first.exponent.value
    return with_interval(gap, second.resampled - first.resampled, min(first.casts, second.casts))


def described(label: str, found: Gathering) -> Iterator[str]:
    if math.isnan(found.exponent.value):
        yield f"{label} ({found.casts} casts): the prey does not vary within any cast, so there is no exponent."
        return
    yield f"{label} ({found.casts} casts): grazers go with prey to the power {numbers.with_interval(found.exponent)}."
    yield f"  The prey that they are in is {numbers.with_interval(found.gain)} times the mean, which is their gain."
    if found.ratio and found.ratio_if_even and found.ratio_if_proportional:
        yield (
            f"  By the bottle curve, they would eat {numbers.with_interval(found.ratio)} times the mean field, against "
            f"{figure(found.ratio_if_even)} if evenly spread and {figure(found.ratio_if_proportional)} "
            "if in proportion to prey."
        )
    if found.casts < FEWEST_CASTS:
        yield f"  Intervals need at least {FEWEST_CASTS} casts, since the bins of one are not independent."
    elif found.exponent.low <= 0 <= found.exponent.high:
        yield "  The interval includes 0, so these casts do not show that the grazers gather at all."
    if at_the_edge(found.exponent.value):
        yield "  The exponent is at the end of the range searched, so it is only a bound."
    share = f"{max(found.explained, 0):.0%} of how the grazers vary within casts"
    if found.explained < _LITTLE:
        empty = f", with {found.empty_share:.0%} of bins empty," if found.empty_share > 0.2 else ""
        yield f"  One exponent explains only {share}. The rest is chance in the counts{empty} or has other causes."
    else:
        yield f"  One exponent explains {share}."
    if found.difference.low > 0 or found.difference.high < 0:
        yield (
            f"  It is {figure(found.above)} above the maximum of prey and {figure(found.below)} below it, so no one "
            "exponent describes the whole column."
        )
