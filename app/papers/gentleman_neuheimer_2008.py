"""Gentleman & Neuheimer (2008): it is the slope of clearance, not satiation, that steadies an NPZ model.

The paper works in mmol N m-3. Nothing here depends on the currency, so its numbers are used as they are.
"""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy import signal

import zoograze
from zoograze.papers.workbook import Workbook, yes_or_no
from zoograze.report.figures.style import SERIES

START, STEADY = (1.6, 0.2, 0.2), (0.76, 0.32, 0.92)
POOLS = ["nutrient", "prey", "grazers"]
PREY, INTAKE = "Prey (mmol N m⁻³)", "Ingestion (d⁻¹)"
SATURATING: dict[str, Any] = {"max_rate": 1.5, "half_saturation": 0.7}
FRANKS: dict[str, Any] = {"max_rate": 1.5, "capture_efficiency": 1.5}
FEEDING: dict[str, dict[str, Any]] = {
    "Ivlev": FRANKS | {"response": "ivlev"},
    "Mayzaud-Poulet": FRANKS | {"response": "mayzaud-poulet"},
    "Linear": FRANKS | {"response": "linear"},
    "Michaelis-Menten": SATURATING | {"response": "disk"},
    "Sigmoid": SATURATING | {"response": "sigmoid"},
    "Threshold": SATURATING | {"response": "threshold", "threshold": 0.2},
}
SETTLES = {"Ivlev": "no", "Mayzaud-Poulet": "yes", "Linear": "no", "Michaelis-Menten": "no", "Sigmoid": "yes"}


def curve(name: str, **changes: Any) -> zoograze.Response:
    settings = FEEDING[name] | changes
    return zoograze.functional_response(settings.pop("response"), **settings)


def courses(name: str, start: tuple, days: float, closure: str = "linear", lag: float = 0) -> list[pd.DataFrame]:
    """The mean-field model, and living agents in a stirred bottle, at the same times."""
    exact = zoograze.MeanFieldModel(curve(name), closure=closure, acclimation=lag).run(start, days, 0.01).iloc[1:]
    nutrient, prey, grazers = start
    model = zoograze.GrazingModel(
        rng=0,
        domain={"shape": "column", "cells": 1},
        time={"days": days, "step": 0.01},
        nutrient={"mean": nutrient, "half_saturation": 1},
        prey={"mean": prey},
        growth={"rate": 2, "mortality": 0.1},
        grazers={"count": 20, "biomass": grazers},
        life={"enabled": True, "closure": closure},
        feeding=FEEDING[name] | {"acclimation": lag},
    )
    states = []
    while model.running:
        model.step()
        states.append([getattr(model, pool)[0] for pool in POOLS])
    return [exact, pd.DataFrame(states, exact.index, POOLS)]


def reproduce(book: Workbook) -> None:
    _curves(book)
    for figure, names in (("figure-2", list(FEEDING)[:2]), ("figure-4", list(FEEDING)[2:5])):
        with book.figure(figure, "Lines: mean field. Dots: living agents in a bottle.", 1, len(names)) as axes:
            for ax, name in zip(axes, names, strict=True):
                if not book.quick or name in ("Mayzaud-Poulet", "Michaelis-Menten"):
                    _dynamics(book, ax, name)
    _lag(book)


def _draw(ax: Axes, title: str, exact: pd.DataFrame, agents: pd.DataFrame) -> None:
    for pool, colour in zip(POOLS, SERIES[::2], strict=True):
        ax.plot(exact[pool], color=colour, label=pool)
        ax.plot(agents[pool].iloc[:: len(agents) // 50], "o", ms=2.5, color=colour)
    ax.set(title=title, xlabel="Time (d)", ylabel="mmol N m⁻³", ylim=(0, 2.3))
    ax.legend(ncols=3, loc="upper center")


def _dynamics(book: Workbook, ax: Axes, name: str) -> None:
    mean_field, living = both = courses(name, START, 60)
    settles, agents_settle = (yes_or_no(course["prey"].loc[40:].std() < 0.001) for course in both)
    book.compare(f"{name}: steady by day 40", settles, paper=SETTLES[name], agents=agents_settle)
    if settles == "yes":
        book.compare_worst(f"{name}: N, P and Z through time", mean_field, living, 0.03)
    else:
        exact, agents = (np.diff(course.index[signal.find_peaks(course["prey"])[0]]).mean() for course in both)
        book.compare(f"{name}: period, d", exact, agents=agents, tolerance=0.05)
    _draw(ax, name, *both)


def _lag(book: Workbook) -> None:
    (state,) = zoograze.MeanFieldModel(curve("Sigmoid"), closure="quadratic").steady_states(sum(START))
    _, living = courses("Sigmoid", START, 30, "quadratic")
    settled = living.iloc[-1]
    for pool, exact, stated in zip(POOLS, (state.nutrient, state.prey, state.grazers), STEADY, strict=True):
        book.compare(
            f"Sigmoid, quadratic closure: steady {pool}", exact, paper=stated, agents=settled[pool], tolerance=0.02
        )
    for lag, damped in ((1.4, "yes"), (1.6, "no")):
        prey = [course["prey"] for course in courses("Sigmoid", STEADY, 50, "quadratic", lag)]
        in_theory, by_agents = ("yes" if own.loc[35:].std() < own.loc[10:25].std() else "no" for own in prey)
        book.compare(f"A lag of {lag} d is damped", in_theory, paper=damped, agents=by_agents)
    with book.figure("figure-6", "A lag of 3 d. Lines: mean field. Dots: agents.", 1, 1) as (ax,):
        both = courses("Sigmoid", STEADY, 25, "quadratic", lag=3)
        exact, agents = (float((course["prey"] < 1e-9).idxmax()) for course in both)
        book.compare("A lag of 3 d: the day the prey dies out", exact, agents=agents, tolerance=0.05)
        book.claim("That is after about two to three weeks", 13 < exact < 22, 13 < agents < 22)
        _draw(ax, "Sigmoid, quadratic closure", *both)


def _curves(book: Workbook) -> None:
    prey = np.linspace(0.001, 2, 400)
    with book.figure("figure-1", "The two responses of Franks et al.", 1, 1) as (ax,):
        for name, colour in zip(list(FEEDING)[:2], SERIES, strict=False):
            ax.plot(prey, curve(name).intake(prey), color=colour, label=name)
        ax.set(xlabel=PREY, ylabel=INTAKE)
        ax.legend()
    types = (["Linear"], ["Michaelis-Menten", "Ivlev"], ["Sigmoid", "Threshold"])
    with book.figure("figure-3", "Responses and their clearance", 2, 3) as axes:
        for number, (top, bottom, names) in enumerate(zip(axes[:3], axes[3:], types, strict=True), start=1):
            for name, colour in zip(names, SERIES, strict=False):
                top.plot(prey, curve(name).intake(prey), color=colour, label=name)
                bottom.plot(prey, curve(name).clearance(prey), color=colour)
            top.set(title=f"Type {number}", xlabel=PREY, ylabel=INTAKE)
            bottom.set(xlabel=PREY, ylabel="Clearance (m³ per mmol N per day)", ylim=(0, 2.3))
            top.legend()
    rises = [any(curve(name).clearance_slope(prey).max() > 1e-9 for name in names) for names in types]
    book.claim("Only type 3 clearance ever rises", rises == [False, False, True])
    with book.figure("figure-5", "The slope of clearance with each parameter halved and doubled", 2, 2) as axes:
        panels = [(name, key) for name in ("Michaelis-Menten", "Sigmoid") for key in ("half_saturation", "max_rate")]
        for ax, (name, key) in zip(axes, panels, strict=True):
            for factor, colour in zip((0.5, 1, 2), SERIES, strict=False):
                slope = curve(name, **{key: SATURATING[key] * factor}).clearance_slope(prey)
                ax.plot(prey, slope, color=colour, label=f"{key} × {factor:g}")
            ax.axhline(0, color="grey", lw=0.8)
            ax.set(title=name, xlabel=PREY, ylabel="dC/dP (m⁶ per mmol N² per day)")
            ax.legend()
