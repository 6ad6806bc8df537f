"""The text of an export: which curve it gives, and what must be said about it."""

import textwrap

import numpy as np
import pandas as pd

from zoograze.abm.errors import InputError
from zoograze.analysis.response.apparent import Curve
from zoograze.analysis.response.hill import Fit
from zoograze.report.exports.models import TARGETS
from zoograze.report.exports.target import Values
from zoograze.report.numbers import figure
from zoograze.runner.measured import MeasuredRun


def export_text(run: MeasuredRun, curve: Curve, to: str) -> str:
    if not curve.fits:
        raise InputError(
            f"The curve for {curve.block.label} has too few points, or too narrow a range of prey, to be fitted. "
            "Choose a smaller --block, or run with --set curve.source=scaled."
        )
    points = curve.table.iloc[curve.judged]
    if to == "table":
        fitted = {f"fit_{fit.model.replace(' ', '_')}": fit.curve.intake(points["mean_prey"]) for fit in curve.fits}
        return str(points.iloc[:, :5].assign(**fitted).to_csv(index=False, lineterminator="\n"))
    target, ratio = TARGETS[to], run.scenario.prey.carbon_to_nitrogen
    fit = next(fit for fit in curve.fits if fit.model in target.forms)
    values = Values(fit.max_rate.value, fit.half_saturation.value, fit.exponent.value, ratio)
    notes = [*_notes(curve, points, fit), *target.notes(values)]
    notes.append("The model multiplies this by temperature and preference terms of its own; here they are 1.")
    lead = f"{target.comment} "
    header = [line for note in notes for line in textwrap.wrap(note, 100, initial_indent=lead, subsequent_indent=lead)]
    return "\n".join([*header, target.settings(values)]).replace("×", "x") + "\n"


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
