"""Tests of the type of a measured response."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from zoograze.analysis.trials import likelihoods
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.fitting import Problem
from zoograze.analysis.trials.profiles import LikelihoodProfile


def _logistic(trials: Trials, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """Terms of a polynomial logistic regression of the share eaten on prey, and their z values."""
    scale = trials.prey.max()
    design, offset = (
        np.vander(trials.prey / scale, degree + 1, increasing=True),
        np.log(trials.effort / trials.effort.mean()),
    )
    binomial = Trials(trials.prey, trials.eaten, trials.effort, False, "binomial", volume=trials.volume)

    def expected(terms: np.ndarray) -> np.ndarray:
        return trials.prey * special.expit(design @ terms + offset)

    terms = optimize.least_squares(
        lambda t: likelihoods.residuals(binomial, expected(t)), np.zeros(degree + 1), ftol=1e-13
    ).x
    variance = expected(terms) * (1 - expected(terms) / trials.prey) * (1 if trials.volume is None else trials.volume)
    spread = likelihoods.dispersion(binomial, expected(terms), trials.prey.size - degree - 1)
    errors = np.sqrt(spread * np.abs(np.diag(np.linalg.pinv(design.T @ (variance[:, None] * design)))))
    return (terms / scale ** np.arange(degree + 1))[1:], (terms / np.maximum(errors, 1e-300))[1:]


def juliano(trials: Trials) -> dict[str, Any] | None:
    """Juliano's test: the share eaten falls from the start for type II, and first rises for type III."""
    if (
        not trials.are_counts
        or trials.has_controls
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
    """The type and the reason. Type III must beat every curve whose clearance never rises, not the disk alone."""
    if "disk" not in fits:
        return "undetermined", "These data cannot tell a straight line from a curve."
    disk = fits["disk"]
    if "interference" in fits:
        # Crowded trials eat less, which can pass for a curve's shape. So every rival is allowed interference.
        rivals = (replace(own, also=(*own.also, "interference")) for name, own in fits.items() if name != "sigmoid")
        fits = {**fits, **{own.model: own for own in rivals if own.model != "interference" and own.can_be_fitted}}
        disk, logistic = fits["disk"], None

    def best(*names: str) -> Problem:
        return min((fits[name] for name in names if name in fits), key=lambda own: own.least_deviance)

    never_rising = best("disk", "ivlev", "rectilinear")
    rising = [own for name in ("free-exponent", "threshold") if (own := fits.get(name)) and _clearance_rises(own)]
    rising.sort(key=lambda own: own.least_deviance)
    if rising and rising[0].beats(never_rising):
        if rising[0].model == "threshold":
            return "III", "A curve with a feeding threshold fits clearly better than any whose clearance never rises."
        return "III", "A curve with an exponent above 1 fits clearly better than any whose clearance never rises."
    if logistic and logistic["type"] == "III" and rising and rising[0].least_deviance < never_rising.least_deviance:
        return "III", "The share of prey eaten first rises with prey, then falls."
    if rising and rising[0].beats(disk) and rising[0].least_deviance < never_rising.least_deviance:
        return "undetermined", "The disk fits poorly, but these data cannot tell type III from a line with a ceiling."
    if never_rising.model == "rectilinear" and never_rising.beats(disk) and never_rising.beats(fits["linear"]):
        return "I", "Feeding is in proportion to prey up to a ceiling, which fits clearly better than the disk."
    if disk.beats(fits["linear"]) or (logistic and logistic["type"] == "II"):
        rival = "" if disk.beats(fits["rectilinear"]) else " A line with a ceiling, which is type I, is not ruled out."
        return "II", f"Feeding clearly saturates, and nothing shows that it first speeds up.{rival}"
    longest = LikelihoodProfile(disk, "handling_time").interval()[1]
    if disk.unscaled(disk.best).attack_rate * longest * disk.trials.prey.max() < 0.25:
        return "I", "Feeding is in proportion to prey, to within a fifth, over the range tried."
    return "undetermined", "These data cannot tell a straight line from a curve."


def _clearance_rises(fit: Problem) -> bool:
    values = fit.unscaled(fit.best)
    return values.exponent > 1 or values.threshold > 0
