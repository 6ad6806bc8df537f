"""Guts, encounters and swimming rules: agents against solutions that share no code with them.

Each effect has a control, in which it must not appear. A tolerance is four standard errors of the sample of agents,
plus the bias expected from the step and the cells.
"""

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from matplotlib.axes import Axes

import zoograze
from zoograze.papers import continuum_mechanisms as continuum
from zoograze.papers.continuum_mechanisms import COLUMN, EFFICIENCY, MAX_RATE
from zoograze.papers.workbook import Workbook, yes_or_no
from zoograze.report.figures.style import SERIES

ANIMAL = {"max_rate": MAX_RATE, "capture_efficiency": EFFICIENCY}
#: Nothing but single precision parts an exact update from its equation.
ROUNDING = 1e-4
#: At the longest step that the model takes, an animal is drawn about 1% of its way back to the layer's middle.
#: The profile errs by about that, and by as much again for cells of a metre.
SETTLED_BIAS = 0.02
#: A control starts as it should stay. In this time an animal wanders about half the column.
CONTROL_DAYS = 1
#: Migrants swim and then wander, which flattens the sharp peak at `day_depth` by 2% at a step of 0.0005 d.
#: Refused steps slow the night's foraging a little. Intake is a mean over the whole column, and feels less of either.
MIGRATION_STEP, MIGRATION_BIAS, INTAKE_BIAS = 0.0005, 0.03, 0.01


def reproduce(book: Workbook) -> None:
    with book.figure("figure", "Lines: solutions without agents. Dots: agents.", 2, 3) as axes:
        guts(book, axes[0])
        encounters(book, axes[1])
        gradient(book, axes[2])
        area_restricted(book, axes[3])
        diel(book, axes[4], axes[5])


def guts(book: Workbook, ax: Axes) -> None:
    """An animal with an empty gut is put in rich water, where it first eats faster than its maximum rate."""
    prey, share, transit, days = 40.0, 0.5, 0.04, 0.4
    gut = {"satiation": "gut", "digestion_share": share, "gut_transit": transit}
    for transits, colour in zip((0.1, 1, 5), SERIES, strict=False):
        step = transits * transit
        times = step * np.arange(round(days / step) + 1)
        fullness, eaten = continuum.starved_animal(times, prey, share, transit)
        found_fullness, found_intake = _one_animal(prey, gut, step, days, starved=True)
        name = f"Starved gut, steps of {transits:g} T"
        book.compare_worst(f"{name}: fullness", fullness[1:], found_fullness, ROUNDING)
        book.compare_worst(f"{name}: intake, /d", np.diff(eaten) / step, found_intake, ROUNDING)
        ax.plot(times[1:], found_fullness, "o", ms=3 + transits, color=colour, label=f"steps of {transits:g} T")
        if transits < 1:
            ax.plot(times, fullness, color="black", lw=1)
            burst, found_burst = eaten[1] / step > MAX_RATE, found_intake[0] > MAX_RATE
            book.compare(f"{name}: at first it eats faster than m", yes_or_no(burst), agents=yes_or_no(found_burst))
    for name, feeding, starved in (("a fed gut", gut, False), ("no gut", {}, True)):
        _, intake = _one_animal(prey, feeding, transit / 10, days, starved=starved)
        steady = continuum.disk(np.full(intake.size, prey))
        book.compare_worst(f"Control, {name}: steady intake, /d", steady, intake, ROUNDING)
    ax.set(title="A starved gut", xlabel="Time (d)", ylabel="Fullness")
    ax.legend()


def encounters(book: Workbook, ax: Axes) -> None:
    """Items caught in 50 steps. At a prey of K, half the time is handling, which makes catches more regular."""
    prey, step, days, count = MAX_RATE / EFFICIENCY, 0.01, 0.5, 5000 if book.quick else 20_000

    def caught(item: float, **feeding: Any) -> np.ndarray:
        model = _bottle(prey, {"item_size": item, **feeding}, step, days, count)
        model.run_model()
        return np.array([animal.eaten for animal in model.agents]) / item

    def compare(name: str, item: float, max_rate: float) -> tuple[float, float, float]:
        mean, variance = continuum.renewal_count(days, search=item / (EFFICIENCY * prey), handling=item / max_rate)
        items = caught(item, capture="encounter", max_rate=max_rate)
        of_mean = _tolerance(math.sqrt(variance / count) / mean, ROUNDING)
        of_variance = _tolerance(math.sqrt(2 / count), 0.005)  # a drawn count lacks the variance's constant term
        book.compare(f"{name}: mean catch", mean, agents=items.mean(), tolerance=of_mean)
        book.compare(f"{name}: its variance", variance, agents=items.var(ddof=1), tolerance=of_variance)
        return mean, variance, items.var(ddof=1)

    # Up to three items a step are met one by one, and more are drawn as a count. At 3.2 an animal does both.
    a_step = (0.2, 3.2, 1000) if book.quick else (0.2, 2, 3.2, 10, 1000)
    rows = [compare(f"Encounters, {items:g} a step", step * (MAX_RATE / 2) / items, MAX_RATE) for items in a_step]
    mean, variance, found = np.transpose(rows)
    compare("Control, next to no handling (Poisson)", item=0.01, max_rate=1e4)
    alike = np.ptp(caught(0.01, capture="rate")) == 0
    book.compare("Control, capture at the mean rate: all eat alike", "yes", agents=yes_or_no(alike))
    ax.semilogx(a_step, variance / mean, color=SERIES[0], label="Renewal theory")
    ax.plot(a_step, found / mean, "o", color=SERIES[0])
    ax.axhline(1, color="grey", lw=1, ls=":", label="Poisson")
    ax.set(title="Encounters", xlabel="Items a step", ylabel="Variance of the catch over its mean", ylim=(0, 1.1))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.legend()


def gradient(book: Workbook, ax: Axes) -> None:
    """The layer is steep enough that the swimming speed nears its top."""
    ax.set_title("Gradient rule")
    cases = (("Gradient rule", 10, 4, SERIES[0]), ("Control, sensing nothing", 0, CONTROL_DAYS, "grey"))
    for name, sensitivity, days, colour in cases:
        model = _column(book, {"rule": "gradient", "speed": 60, "sensitivity": sensitivity}, days, step=0.5)
        _compare_settled(book, ax, name, colour, continuum.settled_by_gradient(60, sensitivity), model)


def area_restricted(book: Workbook, ax: Axes) -> None:
    """The closed form is for an animal that feels only its last meal."""
    ax.set_title("Area-restricted search")
    cases = (("Area-restricted search", 10, 15, SERIES[0]), ("Control, no slowing", 0, CONTROL_DAYS, "grey"))
    for name, slowing, days, colour in cases:
        model = _column(book, {"rule": "area-restricted", "slowing": slowing, "memory": 0}, days, step=0.5)
        _compare_settled(book, ax, name, colour, continuum.settled_by_slowing(slowing), model)


def diel(book: Workbook, ax: Axes, control_ax: Axes) -> None:
    """A day after an even start at midnight. The four hours are: foraging, going down, hiding, and coming up."""
    hours, steps_an_hour = (3, 9, 15, 21), 10
    for name, daylight, panel in (("Diel rule", 0.5, ax), ("Control, no daylight", 0.0, control_ax)):
        migration = continuum.Migration(daylight=daylight)
        course = migration.course(days=1, steps_a_day=24 * steps_an_hour)
        model = _column(book, {"rule": "diel", **asdict(migration)}, days=1, step=MIGRATION_STEP)
        expected, found = [], []
        for hour, colour in zip(hours, SERIES, strict=False):
            _run_until(model, day=hour / 24)
            expected.append(continuum.share_in_each_metre(course[hour * steps_an_hour]))
            found.append(model.grazers / model.grazers.sum())
            _draw_profile(panel, f"{hour:02}:00", colour, expected[-1], found[-1])
        panel.set_title(name)
        _compare_bands(book, f"{name}: share in a band at four hours", expected, found, MIGRATION_BIAS)

        model.run_model()
        meals = np.array([animal.eaten for animal in model.agents])
        intake = (course * continuum.disk(continuum.layer_prey(continuum.DEPTHS))).mean(axis=1)
        daily = float((intake[1:] + intake[:-1]).mean() / 2)
        # The standard deviation of a day's intake among animals is under 30% of its mean.
        tolerance = _tolerance(0.3 / math.sqrt(meals.size), INTAKE_BIAS)
        book.compare(f"{name}: a day's intake", daily, agents=meals.mean(), tolerance=tolerance)


def _tolerance(standard_error: float, bias: float) -> float:
    """Both are relative. The sum is rounded up to two figures."""
    tolerance = 4 * standard_error + bias
    digits = 1 - math.floor(math.log10(tolerance))
    return math.ceil(tolerance * 10**digits) / 10**digits


def _bottle(prey: float, feeding: dict[str, Any], step: float, days: float, count: int) -> zoograze.GrazingModel:
    return zoograze.GrazingModel(
        rng=0,
        threads=1,
        domain={"cells": 1},
        time={"days": days, "step": step},
        prey={"mean": prey, "depletion": False},
        grazers={"count": count},
        feeding=ANIMAL | feeding,
        movement={"rule": "none"},
    )


def _one_animal(
    prey: float, feeding: dict[str, Any], step: float, days: float, *, starved: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Its gut's fullness after each step, and its intake during each."""
    model = _bottle(prey, feeding, step, days, count=1)
    (animal,) = model.agents
    if starved:
        animal.gut = 0
    fullness, intake = [], []
    while model.running:
        model.step()
        fullness.append(animal.gut)
        intake.append(animal.intake)
    return np.array(fullness), np.array(intake)


def _swimmers(book: Workbook) -> int:
    return 10_000 if book.quick else 50_000


def _column(book: Workbook, movement: dict[str, Any], days: float, step: float) -> zoograze.GrazingModel:
    """Agents spread evenly through a column with a fixed layer of prey. The model divides a step that is too long."""
    model = zoograze.GrazingModel(
        rng=0,
        threads=1,
        domain={"shape": "column", "cells": COLUMN, "size": COLUMN},
        time={"days": days, "step": step},
        prey={
            "pattern": "layer",
            "depth": continuum.LAYER_DEPTH,
            "thickness": continuum.LAYER_THICKNESS,
            "contrast": continuum.CONTRAST,
            "mean": float(continuum.layer_prey(continuum.DEPTHS).mean()),
            "depletion": False,
        },
        grazers={"count": _swimmers(book), "start": "even"},
        feeding=ANIMAL,
        movement={"motility": continuum.MOTILITY, **movement},
    )
    model.datacollector = None
    return model


def _run_until(model: zoograze.GrazingModel, day: float) -> None:
    while model.day < day - model.dt / 2:
        model.step()


def _compare_settled(
    book: Workbook, ax: Axes, name: str, colour: str, settled: np.ndarray, model: zoograze.GrazingModel
) -> None:
    model.run_model()
    expected, found = continuum.share_in_each_metre(settled), model.grazers / model.grazers.sum()
    _compare_bands(book, f"{name}: settled share in a band", [expected], [found], SETTLED_BIAS)
    _draw_profile(ax, name, colour, expected, found)


def _compare_bands(
    book: Workbook, quantity: str, expected: list[np.ndarray], found: list[np.ndarray], bias: float
) -> None:
    """Cut each profile into five bands of depth that should each hold about a fifth of the grazers."""
    expected_shares, found_shares = [], []
    for should, does in zip(expected, found, strict=True):
        band = (5 * (np.cumsum(should) - should / 2)).astype(int).clip(max=4)
        expected_shares.append(np.bincount(band, should))
        found_shares.append(np.bincount(band, does))
    smallest = np.min(expected_shares)
    standard_error = math.sqrt((1 - smallest) / (smallest * _swimmers(book)))
    book.compare_worst(quantity, expected_shares, found_shares, _tolerance(standard_error, bias))


def _draw_profile(ax: Axes, label: str, colour: str, expected: np.ndarray, found: np.ndarray) -> None:
    depth = np.arange(COLUMN) + 0.5
    ax.plot(expected * COLUMN, depth, color=colour, label=label)
    ax.plot(found * COLUMN, depth, "o", ms=2.5, color=colour)
    ax.set(xlabel="Grazers over their mean", ylabel="Depth (m)", ylim=(COLUMN, 0))
    ax.legend(fontsize=8)
