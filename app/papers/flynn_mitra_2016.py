"""Flynn & Mitra (2016): what encounters allow (SCEB), against the hyperbola. Prey is in g C m-3, as in the paper.

The captions that give the parameters of figures 6 to 8, 10 and 11 are not in the text that we have. The
sizes, rates and half-saturations here are ours, within the ranges that the text gives.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

import zoograze
from zoograze.papers.bottle import agents_intake
from zoograze.papers.workbook import Workbook
from zoograze.report.figures.style import SERIES, plain_log_ticks

GRAMS = 0.012011  # in one mmol C
PREY, HALF = "Prey (g C m⁻³)", "Emergent K (g C m⁻³)"
CONSTANTS = (0.02, 0.05, 0.1, 0.2)


def sceb(grazer: float, prey: float, turbulence: float = 0.0, **more: Any) -> zoograze.Response:
    """Grazers under 300 um are taken to be protists."""
    settings = {"grazer_type": "protist" if grazer < 300 else "mesozooplankton", "max_rate": 2} | more
    return zoograze.functional_response(
        "sceb", grazer_diameter=grazer, prey_diameter=prey, turbulence=turbulence, **settings
    )


def by_the_equations(grazer: float, prey: float, turbulence: float, scale: float, power: float) -> float:
    """Cr in m3 per g C a day, from equations 7 to 11 in the paper's own units."""
    fast, slow = (38.542e-6 * size**0.5424 for size in (grazer, prey))
    a_second = (
        np.pi
        * (5e-7 * (grazer + prey)) ** 2
        * (slow**2 + 3 * fast**2 + 4 * turbulence**2)
        / np.hypot(fast, turbulence)
        / 3
    )
    nanograms = scale / 1000 * (np.pi / 6 * grazer**3) ** power
    return float(a_second * 86400 / (nanograms * 1e-9))


def reproduce(book: Workbook) -> None:
    for grazer, kind, carbon in (
        (20, "protist", (0.216, 0.939)),
        (100, "protist", (0.216, 0.939)),
        (1000, "mesozooplankton", (0.1, 1)),
    ):
        for turbulence in (0, 0.001):
            sizes = {"grazer_diameter": grazer, "prey_diameter": grazer / 10, "grazer_type": kind}
            eaten = agents_intake([0.1], turbulence, response="sceb", **sizes)
            quantity = f"Cr of a {grazer} µm {kind}, w = {turbulence:g} m/s, m³/g C/d"
            book.compare(
                quantity,
                by_the_equations(grazer, grazer / 10, turbulence, *carbon),
                agents=eaten / 0.1 / GRAMS,
                tolerance=0.001,
            )
    _against_the_hyperbola(book)
    _size_and_turbulence(book)
    _rate_and_prey_size(book)


def _against_the_hyperbola(book: Workbook) -> None:
    prey, worst = np.geomspace(0.002, 1, 200), {}
    for name, turbulences in (("figure-6", (0,)), ("figure-7", (0.001, 0.003))):
        with book.figure(
            name, "A 100 µm protist on 10 µm prey. A ratio over 1 is more than encounters allow.", len(turbulences), 2
        ) as axes:
            for turbulence, left, right in zip(turbulences, axes[::2], axes[1::2], strict=True):
                allowed = sceb(100, 10, turbulence).intake(prey / GRAMS)
                left.plot(prey, allowed, color="black", label="SCEB")
                for constant, colour in zip(CONSTANTS, SERIES, strict=False):
                    hyperbola = zoograze.functional_response(half_saturation=constant / GRAMS).intake(prey / GRAMS)
                    left.plot(prey, hyperbola, color=colour, lw=1, label=f"K = {constant:g} g C m⁻³")
                    right.loglog(prey, hyperbola / allowed, color=colour)
                    worst[turbulence, constant] = (hyperbola / allowed).max()
                left.set(xlabel=PREY, ylabel="Ingestion (d⁻¹)", title=f"w = {turbulence:g} m/s")
                left.legend()
                right.axhline(1, color="black", lw=1)
                right.set(xlabel=PREY, ylabel="Hyperbola over SCEB")
                plain_log_ticks(right.xaxis)
                plain_log_ticks(right.yaxis)
    book.claim(
        "Figure 6: in still water every hyperbola starts steeper than SCEB", min(worst[0, k] for k in CONSTANTS) > 1
    )
    book.claim("Figure 7: turbulence makes each more plausible", all(worst[0.003, k] < worst[0, k] for k in CONSTANTS))


def _map(ax: Axes, x: np.ndarray, y: np.ndarray, values: Any, labels: tuple[str, str, str], title: str) -> None:
    x_label, y_label, colour_label = labels
    filled = ax.pcolormesh(x, y, values, norm=LogNorm(), shading="gouraud")
    ax.set(xscale="log", xlabel=x_label, ylabel=y_label, title=title)
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.figure.colorbar(filled, ax=ax, label=colour_label).ax.yaxis)


def _size_and_turbulence(book: Workbook) -> None:
    side = 4 if book.quick else 16
    sizes, ratios, axis_labels = (
        np.geomspace(10, 1000, side),
        np.linspace(0.02, 0.5, side),
        ("Grazer (µm)", "Prey size over grazer size"),
    )
    grids = {
        (kind, w): [[sceb(size, size * ratio, w, grazer_type=kind) for size in sizes] for ratio in ratios]
        for kind in ("protist", "mesozooplankton")
        for w in (0, 0.001)
    }
    still, stirred = (
        np.array([[r.half_saturation * GRAMS for r in row] for row in grids["protist", w]]) for w in (0, 0.001)
    )
    with book.figure("figure-8", "Half-saturation of a protist with m = 2 /d", 1, 2) as axes:
        _map(axes[0], sizes, ratios, still, (*axis_labels, HALF), "Still water")
        _map(axes[1], sizes, ratios, still / stirred, (*axis_labels, "Times lower"), "At w = 0.001 m/s")
    rising = (np.diff(still, axis=0) < 0).all() and (np.diff(still, axis=1) > 0).all()
    book.claim("Figure 8: K is higher for smaller prey and for larger grazers", rising)
    book.compare(
        "Figure 8: turbulence lowers the smallest grazer's K by a factor of",
        (still / stirred)[0, 0],
        paper=10,
        tolerance=0.3,
    )
    book.claim("Figure 8: it lowers the largest grazer's by under half", (still / stirred)[:, -1].max() < 2)
    with book.figure("figure-9", "The slope of encounters, Cr", 2, 2) as axes:
        for ax, ((kind, w), grid) in zip(axes, grids.items(), strict=True):
            slopes = [[response.clearance(0) / GRAMS for response in row] for row in grid]
            _map(ax, sizes, ratios, slopes, (*axis_labels, "m³ per g C per day"), f"{kind}, w = {w:g} m/s")


def _rate_and_prey_size(book: Workbook) -> None:
    side = 3 if book.quick else 12
    rates, spread = np.linspace(0.5, 4, side), {}
    for name, grazers in (("figure-10", (20, 60, 200)), ("figure-11", (300, 600, 1000))):
        with book.figure(name, "Half-saturation by prey size and maximum rate", 2, 3) as axes:
            for ax, (w, grazer) in zip(axes, [(w, grazer) for w in (0, 0.001) for grazer in grazers], strict=True):
                prey = np.geomspace(2, 20, side)
                half = np.array(
                    [[sceb(grazer, size, w, max_rate=m).half_saturation * GRAMS for size in prey] for m in rates]
                )
                _map(ax, prey, rates, half, ("Prey (µm)", "m (d⁻¹)", HALF), f"{grazer} µm grazer, w = {w:g} m/s")
                spread[w, grazer] = half[0].max() / half[0].min()
    book.claim(
        "Figures 10 and 11: prey size hardly matters to a large grazer alone", spread[0, 1000] < 1.1 < 2 < spread[0, 20]
    )
