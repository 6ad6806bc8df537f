"""All that is worked out from one set of trials, in the form that `fit --json` gives."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from zoograze.analysis.trials import frost, likelihoods, type_tests
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.fitting import HANDLING, Problem, problems
from zoograze.analysis.trials.models import MODELS, FitParameters, half_saturation
from zoograze.analysis.trials.profiles import LikelihoodProfile

#: Parameters that describe the prey by itself, and not the animal.
OF_THE_PREY = ("growth", "deaths", "crowding")


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _inverse(value: float) -> float:
    return 1 / value if value else math.inf


def summarise(problem: Problem) -> dict[str, Any]:
    """One fit, with 95% intervals. Its maximum rate and half-saturation are null where it does not saturate."""
    trials, values = problem.trials, problem.unscaled(problem.best)
    names = [FitParameters._fields[index] for index in problem.free]
    intervals = {name: LikelihoodProfile(problem, name).interval() for name in names}
    nll = likelihoods.negative_log_likelihood(trials, problem.expected(problem.best))
    derived = {"max_rate": (math.inf,) * 3, "half_saturation": (math.inf,) * 3}
    if HANDLING in problem.free:
        shortest, longest = intervals["handling_time"]
        derived["max_rate"] = _inverse(values.handling_time), _inverse(longest), _inverse(shortest)
        ends = LikelihoodProfile(problem, "half_saturation").interval()
        derived["half_saturation"] = (half_saturation(MODELS[problem.model], values), *ends)
    parameters = {name: getattr(values, name) for name in names}
    at_bound = [
        name
        for name, i in zip(names, problem.free, strict=True)
        if np.abs(problem.best[i] - problem.bounds[i]).min() < 1e-3
    ]
    if trials.are_counts and "growth" in names:  # counted prey can only die
        slowest, fastest = intervals.pop("growth")
        parameters["deaths"], intervals["deaths"] = 0 - parameters.pop("growth"), (0 - fastest, 0 - slowest)
        at_bound = ["deaths" if name == "growth" else name for name in at_bound]
    return {
        "model": problem.model,
        "parameters": parameters,
        "intervals": {name: [_known(end) for end in ends] for name, ends in intervals.items()},
        **{
            name + end: _known(value)
            for name, estimate in derived.items()
            for end, value in zip(("", "_low", "_high"), estimate, strict=True)
        },
        "nll": nll,
        "aic": 2 * nll + 2 * (len(names) if trials.are_counts else len(names) + 1),
        "at_bound": at_bound,
        "not_identified": [name for name, ends in intervals.items() if np.isnan(ends).any()],
        "dispersion": problem.dispersion if trials.are_counts else None,
    }


def _problems(trials: Trials) -> dict[str, Problem]:
    """None where nothing was eaten."""
    grazed = trials.rows(trials.grazed)
    return problems(trials) if grazed.prey.size and ((grazed.eaten > 0).any() or trials.has_controls) else {}


def analyse(trials: Trials, matches: np.ndarray | None = None) -> dict[str, Any]:
    """Every fit, best first, and the tests of type. `matches` says which controls go with which bottles."""
    fits = _problems(trials)
    logistic = type_tests.juliano(trials) if fits else None
    kind, reason = type_tests.verdict(fits, logistic)
    found = {
        "type": kind,
        "reason": reason,
        "trials": trials.prey.size,
        "controls": int(np.count_nonzero(~trials.grazed)),
        "fits": sorted(map(summarise, fits.values()), key=lambda fit: fit["aic"]),
        "juliano": logistic,
        "morozov": None,
        "frost": None,
    }
    if fits and trials.has_bottle_rates:
        rates = frost.as_rates(frost.bottle_rates(trials, matches))
        if (rates.eaten > 0).any():
            plain = (Problem(rates, model) for model in ("linear", "disk"))
            found["morozov"] = type_tests.morozov(rates)
            found["frost"] = {"fits": [summarise(problem) for problem in plain if problem.can_be_fitted]}
    elif fits and not trials.has_controls:
        found["morozov"] = type_tests.morozov(trials)
    return found


def soundest(found: Mapping[str, Any]) -> Mapping[str, Any] | None:
    """The best fit whose animal is wholly known, or else the line. A scenario's animals have no interference."""
    fits = [fit for fit in found["fits"] if fit["model"] != "interference"]
    sound = (fit for fit in fits if not {*fit["at_bound"], *fit["not_identified"]} - set(OF_THE_PREY))
    return next(sound, next((fit for fit in fits if fit["model"] == "linear"), None))


def under_the_other_design(trials: Trials, found: Mapping[str, Any], likelihood: str) -> dict[str, Any] | None:
    """The analysis with prey replaced in place of depleted, if that changes the type or moves a parameter out of its
    interval.
    """
    other = replace(trials, depleted=False, likelihood=likelihood)
    fits, chosen = _problems(other), soundest(found)
    if chosen is None or (same := fits.get(chosen["model"])) is None:
        return None
    values, moved = same.unscaled(same.best), []
    for name, (low, high) in chosen["intervals"].items():
        if name in OF_THE_PREY:
            continue
        if not (-math.inf if low is None else low) <= getattr(values, name) <= (math.inf if high is None else high):
            moved.append(name)
    kind, reason = type_tests.verdict(fits, type_tests.juliano(other))
    if not moved and kind == found["type"]:
        return None
    about = {"depleted": False, "likelihood": likelihood, "type": kind, "reason": reason, "moved": moved}
    return about | {"fits": [summarise(same)]}
