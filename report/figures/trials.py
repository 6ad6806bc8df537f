"""Fitted responses over the trials that they were fitted to."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.models import MODELS
from zoograze.readers.tables.table import Column
from zoograze.report.figures import style

_MOST_PANELS = 12


def fitted(ax: Axes, trials: Trials, found: Mapping[str, Any]) -> None:
    """Where trials differ in grazers or duration, amounts are per unit of both, and curves are for the median."""
    effort = float(np.median(trials.effort))
    per = np.ones(trials.prey.size) if np.ptp(trials.effort) == 0 else trials.effort
    errors = None if trials.standard_error is None else trials.standard_error / per
    ax.errorbar(trials.prey, trials.eaten / per, errors, fmt="o", ms=4, color=style.INK, alpha=0.35, mew=0)
    prey = np.linspace(trials.prey.max() / 1000, trials.prey.max(), 300)
    for rank, fit in enumerate(found["fits"]):
        model, values = MODELS[fit["model"]], fit["parameters"]
        shape = values.get("handling_time", model.handling_time), values.get("exponent", model.exponent)
        expected = model.expected(prey, np.full(prey.size, effort), trials.depleted, values["attack_rate"], *shape)
        label = f"{fit['model']}, ΔAIC {fit['aic'] - found['fits'][0]['aic']:.1f}"
        colour = style.SERIES[list(MODELS).index(fit["model"])]
        ax.plot(
            prey,
            expected / np.median(per),
            color=colour,
            lw=1.1 if rank else 2.4,
            ls="--" if rank else "-",
            label=label,
        )
    ax.set_xlim(left=0)
    ax.set_ylim(min(0, (trials.eaten / per).min() * 1.1), 1.45 * (trials.eaten / per).max() or 1)
    if found["fits"]:
        ax.legend(loc="upper left", ncols=2, fontsize=8)


def trial_sheet(panels: Mapping[str, tuple[Trials, Mapping[str, Any]]], columns: Mapping[str, Column]) -> bytes:
    shown = list(panels.items())[:_MOST_PANELS]
    across = min(len(shown), 2 if len(shown) == 4 else 3)
    down = math.ceil(len(shown) / across)
    outcome = columns.get("eaten") or columns["rate"]
    with style.styled(5.2 * across + 1, 4.2 * down, dpi=130) as figure:
        for place, (label, (trials, found)) in enumerate(shown, start=1):
            ax = figure.add_subplot(down, across, place)
            fitted(ax, trials, found)
            amount = _labelled(outcome)
            if np.ptp(trials.effort):
                amount += " per grazer and unit of time"
            elif "eaten" in columns:
                amount += " in a trial"
            ax.set(
                title=f"{label[:40]}: type {found['type']}",
                xlabel=_labelled(columns["prey"]),
                ylabel=amount,
            )
        return style.png(figure)


def _labelled(column: Column) -> str:
    return f"{column.name} ({column.units})" if column.units else column.name
