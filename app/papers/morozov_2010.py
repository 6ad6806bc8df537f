"""Morozov (2010): type III emerges from type II grazers that follow their prey in a self-shaded column."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

import zoograze
from zoograze.papers.continuum_column import ATTACK, SHADING, ContinuumColumn, closed_form
from zoograze.papers.workbook import Workbook
from zoograze.report.figures.style import SERIES

#: The paper's prey is in ug C/L. This many make one mmol C/m3.
MICROGRAMS = 12.011
SATURATIONS = (0.0, 0.02, 0.04, 0.08, 0.1, 0.14)
PREY, GRAZING, CLEARANCE = "Mean prey (µg C L⁻¹)", "Grazing (d⁻¹)", "Clearance (L per µg C per day)"
#: Neighbouring points whose clearance differs by less than this in the continuum are not asked to rise or fall.
_LEVEL = 0.004


def run_agents(
    column: ContinuumColumn, rates: Sequence[float], changes: dict[str, Any] | None = None
) -> zoograze.Result:
    """The built-in scenario, set to this column and run to a steady state at each growth rate."""
    b = column.saturation
    settings = {
        "domain": {"size": column.depth, "cells": 100 if column.depth > 50 else 20},
        "feeding": {"max_rate": ATTACK / b} if b else {"response": "linear"},
        "growth": {"attenuation": column.absorption, "capacity": column.capacity / MICROGRAMS},
        "mixing.vertical": column.diffusivity,
        "prey.mean": (3 if column.depth > 50 else 20) / MICROGRAMS,
        "curve.levels": rates,
        "curve.histories": False,
        "curve.trial": False,
        "replicates": 1,
    }
    return zoograze.run(zoograze.load_scenario("morozov-column", settings), changes)


def points(result: zoograze.Result) -> pd.DataFrame:
    return result.response[["mean_prey", "grazing"]] * [MICROGRAMS, 1]


def reproduce(book: Workbook) -> None:
    _responses(book, "figure-3", 100, (2, 4, 8) if book.quick else (2, 2.5, 3, 4, 5, 6, 8))
    _responses(book, "figure-5", 10, (2,) if book.quick else (1.8, 2, 2.2, 2.5))
    _profiles(book)
    _two_states(book)
    _absorption(book)
    _appendix(book)


def _responses(book: Workbook, name: str, depth: float, rates: Sequence[float]) -> None:
    with book.figure(name, f"A {depth:g} m column. Lines: continuum. Dots: agents. Dashes: bottle.", 2, 2) as axes:
        for i, b in enumerate(SATURATIONS):
            if book.quick and b not in (0.02, 0.14):
                continue
            column, label = ContinuumColumn(depth, b), f"{depth:g} m, b = {b:g}"
            exact = np.array([[state.mean_prey, state.grazing] for state in map(column.at_rate, rates)])
            agents = points(run_agents(column, rates)).to_numpy()
            book.compare_worst(f"{label}: mean prey, µg C/L", exact[:, 0], agents[:, 0], 0.02)
            book.compare_worst(f"{label}: grazing, /d", exact[:, 1], agents[:, 1], 0.02)
            if len(rates) > 1:
                steps = [np.diff(np.log(values[:, 1] / values[:, 0])) for values in (exact, agents)]
                clear = np.abs(steps[0]) > _LEVEL
                ups, found = ("".join(np.where(clear, np.where(step > 0, "↑", "↓"), "·")) for step in steps)
                book.compare(f"{label}: clearance from each r to the next", ups, agents=found)
            mean, _, grazing = np.where(column.stable, column.curve, np.nan)
            rising = mean[np.gradient(grazing / mean) > 0]
            if (stated := _stated_rise(depth, b)) is not None:
                where = f" (from {rising.min():.2g} to {rising.max():.2g} µg C/L)" if rising.size else ""
                book.compare(f"{label}: clearance rises{where}", "yes" if rising.size else "no", paper=stated)
            for ax, per in ((axes[i // 3], 0), (axes[2 + i // 3], 1)):
                span = np.linspace(0, np.nanmax(mean), 100)
                ax.plot(mean, grazing / mean**per, color=SERIES[i % 3], label=f"b = {b:g}")
                ax.plot(span, ATTACK * span ** (1 - per) / (1 + b * span), "--", lw=1, color=SERIES[i % 3])
                ax.plot(agents[:, 0], agents[:, 1] / agents[:, 0] ** per, "o", mec="white", color=SERIES[i % 3])
                ax.set(xlabel=PREY, ylabel=CLEARANCE if per else GRAZING)
                ax.legend()


def _stated_rise(depth: float, b: float) -> str | None:
    """What the paper's text says. For the deep column it does not give the b at which the rise ends."""
    if depth < 50:
        return "yes" if b < 0.005 else "no"
    if b <= 0.08:
        return "yes"
    return "no" if b >= 0.14 else None


def _profiles(book: Workbook) -> None:
    column = ContinuumColumn(depth=100, saturation=0.02)
    means = (4,) if book.quick else (2, 4, 6)
    states = [column.at_mean(mean) for mean in means]
    fields = run_agents(column, [state.growth_rate for state in states]).dataset
    with book.figure("figure-4", "Profiles for b = 0.02. Lines: continuum. Dots: agents.", 1, 2) as axes:
        for point, (state, colour) in enumerate(zip(states, SERIES, strict=False)):
            depth = fields["depth"].to_numpy()
            prey = fields["prey"].where(fields["point"] == point).mean(["replicate", "time"]).to_numpy() * MICROGRAMS
            book.compare_worst(f"Profile at a mean of {state.mean_prey:g}, µg C/L", state.prey(depth), prey, 0.03)
            for ax, scale in zip(axes, (1, state.mean_prey), strict=True):
                ax.plot(state.prey(depth) / scale, depth, color=colour, label=f"mean {state.mean_prey:g} µg C L⁻¹")
                ax.plot(prey[::5] / scale, depth[::5], "o", ms=4, color=colour)
        for ax, label in zip(axes, ("Prey (µg C L⁻¹)", "Prey over its mean"), strict=True):
            ax.set(xlabel=label, ylabel="Depth (m)", ylim=(100, 0))
            ax.legend()


def _two_states(book: Workbook) -> None:
    """Below r = a Z0 the empty column is stable, but a rich one survives because its grazers are saturated."""
    column, rate = ContinuumColumn(depth=10, saturation=0.14), 1.2
    rich, poor = (
        points(run_agents(column, [rate], {"prey.mean": start / MICROGRAMS, "time.days": 60}))["mean_prey"].item()
        for start in (20, 0.5)
    )
    book.compare(
        "10 m, b = 0.14, r = 1.2: mean prey from a rich start",
        column.at_rate(rate).mean_prey,
        agents=rich,
        tolerance=0.02,
    )
    book.claim(
        "The same water has a second stable state, without prey",
        column.curve.growth_rate.min() < rate < column.curve.growth_rate[0],
        poor < 1e-3,
    )
    with book.figure("two-states", "Two stable states at 10 m, b = 0.14", 1, 1) as (ax,):
        mean, rates, _ = column.curve
        ax.plot(rates, mean, ":", color=SERIES[0], label="Continuum, unstable")
        ax.plot(rates[column.stable], mean[column.stable], color=SERIES[0], label="Continuum, stable")
        ax.plot([0, rates[0]], [0, 0], color=SERIES[0])
        ax.plot([rate, rate], [rich, poor], "o", color=SERIES[1], label="Agents, from two starts")
        ax.set(xlabel="Growth rate r (d⁻¹)", ylabel=PREY, xlim=(0, 2.5))
        ax.legend()


def _absorption(book: Workbook) -> None:
    clear, dim, rates = (
        ContinuumColumn(depth=100, saturation=0.02),
        ContinuumColumn(depth=100, saturation=0.02, absorption=0.02),
        (8,) if book.quick else (4, 6, 8),
    )
    agents = points(run_agents(dim, rates)).to_numpy()
    exact = [[state.mean_prey, state.grazing] for state in map(dim.at_rate, rates)]
    book.compare_worst("Light absorbed at 0.02 /m: mean prey and grazing", exact, agents, 0.02)
    above_clear = all(grazing > clear.at_mean(mean).grazing for mean, grazing in agents)
    book.claim(
        "Absorption raises grazing at the same mean prey", (dim.curve.grazing > clear.curve.grazing).all(), above_clear
    )
    with book.figure("absorption", "Light absorbed by water, b = 0.02", 1, 1) as (ax,):
        for column, colour in zip((clear, dim), SERIES, strict=False):
            ax.plot(
                column.curve.mean_prey,
                column.curve.grazing,
                color=colour,
                label=f"Continuum, l = {column.absorption:g} /m",
            )
        ax.plot(*agents.T, "o", color=SERIES[1], label="Agents")
        ax.set(xlabel=PREY, ylabel=GRAZING)
        ax.legend()


def _appendix(book: Workbook) -> None:
    """The closed forms hold without mixing and capacity. The solver is given very little of each."""
    for absorption in (0.0, 0.02):
        column = ContinuumColumn(depth=100, saturation=0.0, absorption=absorption, diffusivity=0.01, capacity=1e6)
        mean, grazing = points(run_agents(column, [5], {"mixing.vertical": 0})).iloc[0]
        book.compare(
            f"Appendix with l = {absorption:g}: grazing at a mean of {mean:.3g} µg C/L (misprints mended)",
            column.at_mean(mean).grazing,
            paper=closed_form(mean, 100, absorption),
            agents=grazing,
            tolerance=0.02,
        )
    series = ATTACK * (1 + (SHADING * 100) ** 2 / 12)
    book.compare("Equation 7 at a mean of 1 µg C/L", closed_form(1, 100, 0), paper=series, tolerance=0.001)
