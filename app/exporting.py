"""The apparent response in the names, units and syntax of ocean models."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zoograze.abm.errors import InputError, suggest
from zoograze.analysis.apparent import Curve
from zoograze.analysis.hill import Fit
from zoograze.api import apparent_response
from zoograze.narrative import figure
from zoograze.results import Result

_SECONDS = 86400


class Values(NamedTuple):
    """m in /d, K in mmol C m-3, the exponent, and C:N by moles."""

    rate: float
    half: float
    power: float
    carbon_to_nitrogen: float


class Target(NamedTuple):
    """An ocean model: the fits that it can express, its comment mark, its settings, and what else to know."""

    forms: tuple[str, ...]
    comment: str
    write: Callable[[Values], str]
    advice: str


def _marbl(v: Values) -> str:
    settings = {"grazing_function": round(v.power), "z_umax_0_per_day": f"{v.rate:.6g}", "z_grz": f"{v.half:.6g}"}
    return "\n".join(f"grazing_relationship_settings(1,1)%{name} = {value}" for name, value in settings.items())


def _pisces(v: Values) -> str:
    return f"&namp4zzoo\n grazrat = {v.rate:.6g}\n xkgraz = {v.half * 1e-6:.6e}\n xthresh = 0.\n xthreshphy = 0.\n/"


def _wombat(v: Values) -> str:
    return f"zoogmax = {v.rate / _SECONDS:.6e}\nzooepsphy = {v.rate / v.half**2 / _SECONDS:.6e}"


def _darwin(v: Values) -> str:
    traits = f" &DARWIN_TRAITS\n grazemax(1) = {v.rate / _SECONDS:.6e},\n kgrazesat(1) = {v.half:.6g},\n /"
    return f"# in data.traits\n{traits}\n# in data.darwin\n &DARWIN_PARAMS\n hollexp = {v.power:.6g},\n /"


def _oceanbiome(v: Values) -> str:
    return (
        f"PhytoZoo(maximum_grazing_rate = {v.rate / _SECONDS:.6e},\n"
        f"         grazing_half_saturation = {v.half / v.carbon_to_nitrogen:.6e},\n"
        f"         grazing_concentration_formulation = {'Linear' if v.power == 1 else 'Quadratic'}())"
    )


TARGETS = {
    "marbl": Target(
        ("type II", "type III"), "!", _marbl, "z_grz is in mmol C/m3. Change (1,1) to your prey and zooplankton."
    ),
    "pisces": Target(
        ("type II",),
        "!",
        _pisces,
        "xkgraz is in mol C/L. The feeding thresholds are zero because the curve was fitted without them. "
        "For mesozooplankton, use grazrat2 and xkgraz2.",
    ),
    "wombat": Target(("type III",), "#", _wombat, "zoogmax is per second, and zooepsphy in (mmol C/m3)^-2 per second."),
    "darwin": Target(
        ("type II", "type III", "free exponent"),
        "#",
        _darwin,
        "grazemax is per second and kgrazesat in mmol C/m3. Change (1) to your grazer. hollexp is shared by all.",
    ),
    "oceanbiome": Target(
        ("type II", "type III"),
        "#",
        _oceanbiome,
        "The rate is per second, and the half-saturation in mmol N/m3 at C:N = {:.4g}.",
    ),
}


def export(
    run: str | os.PathLike[str] | Result,
    to: str,
    *,
    block: int | Sequence[int] | None = None,
    changes: Mapping[str, Any] | None = None,
) -> str:
    """Settings for the model `to`, or a CSV `table`, from the run's main curve or that of blocks of `block` cells."""
    if (to := to.lower()) not in (names := [*TARGETS, "table"]):
        raise InputError(f"There is no model {to}. {suggest(to, names, 'choices')}")
    findings = apparent_response(run, changes, blocks=None if block is None else [block])._findings
    curve = findings.apparent.main if block is None else (findings.apparent.blocks or [findings.apparent.largest])[0]
    if not curve.fits:
        raise InputError(
            f"The curve for {curve.block.label} has too few points, or too narrow a range of prey, to be fitted. "
            "Choose a smaller --block, or run with --set curve.source=scaled."
        )
    points = curve.table.iloc[curve.judged]
    if to == "table":
        fitted = {f"fit_{fit.model.replace(' ', '_')}": fit.curve.intake(points["mean_prey"]) for fit in curve.fits}
        return str(points.iloc[:, :5].assign(**fitted).to_csv(index=False, lineterminator="\n"))
    target, ratio = TARGETS[to], findings.scenario.prey.carbon_to_nitrogen
    fit = next(fit for fit in curve.fits if fit.model in target.forms)
    notes = [*_notes(curve, points, fit), target.advice.format(ratio)]
    notes.append("The model multiplies this by temperature and preference terms of its own; here they are 1.")
    lead = f"{target.comment} "
    header = [line for note in notes for line in textwrap.wrap(note, 100, initial_indent=lead, subsequent_indent=lead)]
    values = Values(fit.max_rate.value, fit.half_saturation.value, fit.exponent.value, ratio)
    return "\n".join([*header, target.write(values)]).replace("×", "x") + "\n"


def _notes(curve: Curve, points: pd.DataFrame, fit: Fit) -> list[str]:
    prey, best = points["mean_prey"], curve.fits[0]
    worst = np.abs(fit.curve.intake(prey) / points["grazing"] - 1).max()
    notes = [
        f"From zoograze: the {fit.model} fit to the apparent response of {curve.block.label} cells.",
        f"It holds for prey from {figure(prey.min())} to {figure(prey.max())} mmol C/m3. There its error is typically "
        f"{fit.error:.1%}, and at worst {worst:.1%}.",
    ]
    if curve.verdict.type == "III" and fit.exponent.value <= 1:
        notes.append(
            "Lost: the measured response is type III, and this form's clearance cannot rise. "
            "It gives scarce prey no refuge, and steadies nothing."
        )
    if curve.verdict.type in ("I", "II") and fit.model == "type III":
        notes.append(
            f"Lost: the measured response is type {curve.verdict.type}, "
            "and this form gives scarce prey a refuge that the water does not."
        )
    if best is not fit:
        notes.append(
            f"This model cannot express the best fit, with exponent {figure(best.exponent.value)} "
            f"and an error of {best.error:.1%}."
        )
    if not fit.identified:
        notes.append(
            "The half-saturation lies outside the prey measured, so do not use these values beyond that range."
        )
    return notes
