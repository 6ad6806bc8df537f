"""Tests of the type of a measured response."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from zoograze.analysis.trials import likelihoods
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.fitting import ATTACK, EXPONENT, HANDLING, Problem


def _logistic(trials: Trials, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Terms of a polynomial logistic regression of the share eaten on prey, and their z values."""
    scale = trials.prey.max()
    design, offset = (
        np.vander(trials.prey / scale, degree + 1, increasing=True),
        np.log(trials.effort / trials.effort.mean()),
    )
    binomial = Trials(trials.prey, trials.eaten, trials.effort, False, "binomial")

    def expected(terms: np.ndarray) -> np.ndarray:
        return trials.prey * special.expit(design @ terms + offset)

    terms = optimize.least_squares(
        lambda t: likelihoods.residuals(binomial, expected(t)), np.zeros(degree + 1), ftol=1e-13
    ).x
    variance = expected(terms) * (1 - expected(terms) / trials.prey)
    spread = likelihoods.dispersion(binomial, expected(terms), trials.prey.size - degree - 1)
    errors = np.sqrt(spread * np.abs(np.diag(np.linalg.pinv(design.T @ (variance[:, None] * design)))))
    return (terms / scale ** np.arange(degree + 1))[1:], (terms / np.maximum(errors, 1e-300))[1:]


def juliano(trials: Trials) -> dict[str, Any] | None:
    """Juliano's test: the share eaten falls from the start for type II, and first rises for type III."""
    if (
        not trials.are_counts
        or (trials.eaten > trials.prey).any()
        or np.unique(trials.prey).size < 3
        or trials.prey.size < 5
    ):
        return None
    (line, line_z), (curve, curve_z) = _logistic(trials, 1), _logistic(trials, 2)
    clear = stats.norm.ppf(0.975)
    (slope_z,), (linear_z, quadratic_z) = line_z, curve_z
    if slope_z < -clear:
        kind, terms, z = "II", line, line_z
    elif linear_z > clear and quadratic_z < -clear:
        kind, terms, z = "III", curve, curve_z
    else:
        kind, terms, z = "undetermined", curve, curve_z
    return {"type": kind, "terms": terms.tolist(), "p_values": (2 * stats.norm.sf(np.abs(z))).tolist()}


def morozov(trials: Trials) -> dict[str, Any] | None:
    """The two field tests of Morozov (2010, section 2). Where prey was depleted, its mean over the trial is used."""
    prey, rate = trials.prey, trials.eaten / trials.effort
    if trials.depleted:
        prey = prey * special.exprel(np.log1p(-np.minimum(trials.eaten / prey, 0.99)))
    if np.unique(prey).size < 2:
        return None
    aic = {}
    for power in (1, 2, 3):
        shape = (prey / prey.max()) ** power
        misfit = np.mean((rate - shape * (shape @ rate) / (shape @ shape)) ** 2)
        aic[str(power)] = float(prey.size * (np.log(2 * np.pi * max(misfit, 1e-14 * np.mean(rate**2))) + 1) + 4)
    # g2 / g1 > P2 / P1 says that clearance is higher at the richer station, so Somers' D counts such pairs.
    clearance = np.round(rate / prey / (rate / prey).max(), 12)
    tau = stats.kendalltau(trials.prey, clearance, alternative="greater")
    order = np.argsort(trials.prey)[:: max(1, prey.size // 2000)]
    richer = trials.prey[order, None] > trials.prey[order]
    return {
        "power_aic": aic,
        "best_power": int(min(aic, key=aic.__getitem__)),
        "share_of_pairs_rising": float((clearance[order, None] > clearance[order])[richer].mean()),
        "p_value": float(np.nan_to_num(tau.pvalue, nan=1.0)),
    }


def verdict(fits: Mapping[str, Problem], logistic: Mapping[str, Any] | None) -> tuple[str, str]:
    """The type and the reason. Each of the two ways to type III wrongly fires at most 2.5% of the time."""

    def beats(larger: str, smaller: str) -> bool:
        gain = fits[smaller].deviance(fits[smaller].best) - fits[larger].deviance(fits[larger].best)
        return gain > fits[larger].critical(0.95)

    if "free-exponent" in fits and fits["free-exponent"].best[EXPONENT] > 1 and beats("free-exponent", "disk"):
        return "III", "The fitted exponent is clearly above 1."
    if logistic and logistic["type"] == "III":
        return "III", "The share of prey eaten first rises with prey, then falls."
    if ("disk" in fits and beats("disk", "linear")) or (logistic and logistic["type"] == "II"):
        return "II", "Feeding clearly saturates, and nothing shows that it first speeds up."
    if "disk" in fits:
        disk = fits["disk"]
        attack = disk.unscaled(disk.best)[ATTACK]
        _, longest = disk.interval(HANDLING)
        if attack * longest * disk.trials.prey.max() < 0.25:
            return "I", "Feeding is in proportion to prey, to within a fifth, over the range tried."
    return "undetermined", "These data cannot tell a straight line from a curve."
