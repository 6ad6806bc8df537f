"""All that is worked out from one set of trials."""

from typing import Any

from zoograze.analysis.trials import type_tests
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.fitting import problems


def analyse(trials: Trials) -> dict[str, Any]:
    """Every fit, best first, and the tests of type, as `fit --json` gives them."""
    fits = problems(trials) if (trials.eaten > 0).any() else {}
    logistic = type_tests.juliano(trials) if fits else None
    kind, reason = type_tests.verdict(fits, logistic)
    return {
        "type": kind,
        "reason": reason,
        "trials": trials.prey.size,
        "fits": sorted((problem.summary() for problem in fits.values()), key=lambda fit: fit["aic"]),
        "juliano": logistic,
        "morozov": type_tests.morozov(trials) if fits else None,
    }
