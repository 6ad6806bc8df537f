"""Fitted responses over the trials that they were fitted to, and lines over their dilution series."""

import math
import textwrap
from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from zoograze.analysis.trials import frost
from zoograze.analysis.trials.analysis import OF_THE_PREY
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.dilution import BottleSeries
from zoograze.analysis.trials.models import MODELS, FitParameters, lost
from zoograze.readers.tables.table import Column
from zoograze.readers.trials.sheet import TrialFile
from zoograze.report.figures import style
from zoograze.report.words.numbers import figure
from zoograze.report.words.trial_units import units_of

_MOST_PANELS = 12
_COLOURS = dict(zip(MODELS, cycle((*style.SERIES, style.SKY, style.INK))))


def _as_rates(trials: Trials) -> bool:
    """Whether bottles are drawn as Frost's rates, since what they lost is not what was eaten."""
    return trials.depleted and (trials.has_controls or (trials.end_was_measured and not trials.are_counts))


def fitted(ax: Axes, trials: Trials, found: Mapping[str, Any], matches: np.ndarray | None) -> None:
    """Amounts are per grazer and unit of time. Where trials differ in those, curves are for the median trial."""
    trials = frost.as_rates(frost.bottle_rates(trials, matches)) if _as_rates(trials) else trials.rows(trials.grazed)
    if not trials.prey.size:
        return
    per = trials.effort
    errors = None if trials.standard_error is None else trials.standard_error / per
    ax.errorbar(trials.prey, trials.eaten / per, errors, fmt="o", ms=4, color=style.INK, alpha=0.35, mew=0)
    prey = np.linspace(trials.prey.max() / 1000, trials.prey.max(), 300)
    typical = Trials(prey, prey, np.full(prey.size, np.median(trials.effort)), trials.depleted, trials.likelihood)
    for rank, fit in enumerate(found["fits"]):
        model = MODELS[fit["model"]]
        animal = {name: value for name, value in fit["parameters"].items() if name not in OF_THE_PREY}
        values = FitParameters(**{"exponent": model.exponent} | animal)
        alone = ", one grazer" if fit["model"] == "interference" else ""
        ax.plot(
            prey,
            lost(model, typical, values) / np.median(per),
            color=_COLOURS[fit["model"]],
            lw=1.1 if rank else 2.4,
            ls="--" if rank else "-",
            label=f"{fit['model']}{alone}, ΔAIC {fit['aic'] - found['fits'][0]['aic']:.1f}",
        )
    ax.set_xlim(left=0)
    ax.set_ylim(min(0, (trials.eaten / per).min() * 1.1), 1.6 * (trials.eaten / per).max() or 1)
    if found["fits"]:
        ax.legend(loc="upper left", ncols=2, fontsize=8)


def _curve_panel(
    ax: Axes, label: str, trials: Trials, found: Mapping[str, Any], file: TrialFile, rows: np.ndarray
) -> None:
    fitted(ax, trials, found, None if file.matches is None else file.matches[rows])
    units = units_of(file)
    prey = f"{'Mean prey in the bottle' if _as_rates(trials) else 'Prey'} ({units.prey})"
    outcome = textwrap.fill(f"Eaten ({units.rate})", 45)
    ax.set(title=f"{label[:40]}: type {found['type']}", xlabel=prey, ylabel=outcome)


def _line_panel(ax: Axes, label: str, series: BottleSeries, found: Mapping[str, Any], file: TrialFile) -> None:
    units, on, apart = units_of(file), series.rows(series.on_the_line), series.rows(~series.on_the_line)
    ax.plot(on.x, on.net_growth, "o", ms=5, color=style.INK, alpha=0.45, mew=0)
    if apart.x.size:
        ax.plot(
            apart.x,
            apart.net_growth,
            "s",
            ms=5,
            color=style.INK,
            mfc="none",
            label=series.those_apart.replace("_", " "),
        )
    if line := found["dilution"]:
        x = np.array([0, series.x.max()])
        slope = "grazing" if series.kind == "dilution" else "clearance"
        words = f"growth {figure(line['growth'])} {units.growth}\n{slope} {figure(line['grazing'])} {units.slope}"
        ax.plot(x, line["growth"] - line["grazing"] * x, color=style.BLUE, lw=2, label=words)
        ax.legend()
    column = file.columns.get("dilution") or file.columns.get("grazers")
    x_label = _labelled(column) if column and series.kind == "gradient" else "Share of whole water"
    if file.cleared_units:
        x_label = f"Grazers ({file.grazer_units or 'number'} per {file.cleared_units})"
    ax.set(title=label[:40], xlabel=x_label, ylabel=f"Net growth of prey ({units.growth})")


def trial_sheet(
    data: Trials | BottleSeries, panels: Mapping[str, tuple[np.ndarray, Mapping[str, Any]]], file: TrialFile
) -> bytes:
    """Each panel has some rows of the data, and what was found in them."""
    shown = list(panels.items())[:_MOST_PANELS]
    across = min(len(shown), 2 if len(shown) == 4 else 3)
    down = math.ceil(len(shown) / across)
    with style.styled(5.2 * across + 1, 4.2 * down, dpi=130) as sheet:
        for place, (label, (rows, found)) in enumerate(shown, start=1):
            ax = sheet.add_subplot(down, across, place)
            if isinstance(data, BottleSeries):
                _line_panel(ax, label, data.rows(rows), found, file)
            else:
                _curve_panel(ax, label, data.rows(rows), found, file, rows)
        return style.png(sheet)


def _labelled(column: Column) -> str:
    return f"{column.name} ({column.units})" if column.units else column.name
