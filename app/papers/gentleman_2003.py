"""Gentleman et al. (2003): responses to several prey, and what each one assumes."""

from typing import Any

import numpy as np

import zoograze
from zoograze.papers.bottle import agents_intake
from zoograze.papers.workbook import Workbook
from zoograze.report.figures.style import SERIES

UNIT: dict[str, Any] = {"max_rate": 1, "half_saturation": 1}
SLOWER = {"max_rate": [0.25, 1]}
ABUNDANCE = {"half_saturation": 0.5, "switch_density": 1}
NO_EFFECTS = [[0, 0], [0, 0]]
DISK_5A = {
    "max_rate": 4,
    "half_saturation": 4,
    "attack_effects": [[0, 0], [1, 0]],
    "handling_effects": [[0, 0], [2, 0]],
}
DISK_5B = {"max_rate": 2, "half_saturation": 4, "attack_effects": [[0, 1], [0, 0]], "handling_effects": NO_EFFECTS}
PACE = {"single": "rectilinear", "threshold": 0.3}  # the caption gives no values, so these are ours
#: The panels of figures 3 to 5: whether the first prey's intake or the total is drawn, and the response.
FIGURES: dict[str, list[tuple[str, str, dict[str, Any]]]] = {
    "figure-3": [
        ("I₁", "disk", {}),
        ("I₁", "disk", {"preferences": [1, 0.25]}),
        ("I₁", "rectilinear", {}),
        ("I₁", "threshold", {"threshold": 0.5}),
        ("total", "disk", {}),
        ("total", "disk", SLOWER),
    ],
    "figure-4": [
        ("alone", "abundance-1", ABUNDANCE | {"preferences": [0.5, 0.5]}),
        ("I₁", "sigmoid", {}),
        ("I₁", "modified-threshold", {"threshold": 0.5}),
        ("I₁", "abundance-1", ABUNDANCE | {"preferences": [1, 0.25]}),
        ("total", "sigmoid", {}),
        ("total", "sigmoid", SLOWER),
    ],
    "figure-5": [
        ("I₁", "modified-disk", DISK_5A),
        ("I₁", "modified-disk", DISK_5B),
        ("total", "modified-michaelis-menten", {"half_saturation": [5, 0.5]}),
        ("total", "modified-disk", DISK_5A),
        ("total", "proportion", {"preferences": [0.5, 0.5]}),
        ("total", "weighted-intake", PACE),
    ],
}
#: The signs of diagnostics III to VII in tables 2b, 3b and 4b, for these parameters. Zero is noted only where it
#: is the whole answer, and "n/a" is for prey that are not equivalent.
TABLES: list[tuple[str, dict[str, Any], str]] = [
    ("disk", {}, "+ - + + 0"),
    ("disk", SLOWER, "+ - -+ -+ n/a"),
    ("threshold", {"threshold": 0.5}, "+ -+ + + 0"),
    ("ivlev", {}, "+ - + + 0"),
    ("rectilinear", {}, "+ - + + 0"),
    ("no-interference", {"single": "linear"}, "+ 0 + + 0"),
    ("no-interference", {"single": "sigmoid"}, "+ 0 + + -+"),
    ("no-interference", {"single": "type-4", "inhibition": 1}, "-+ 0 -+ + -"),
    ("modified-threshold", {"threshold": 0.5}, "+ - + + +"),
    ("modified-threshold", SLOWER | {"threshold": 0.5}, "+ - -+ -+ n/a"),
    ("sigmoid", {}, "+ - + + +"),
    ("sigmoid", SLOWER, "+ - -+ -+ n/a"),
    ("sigmoid-2", {"attack_saturation": 2}, "+ - + + +"),
    ("sigmoid-2", SLOWER | {"attack_saturation": 2}, "+ - -+ -+ n/a"),
    ("abundance-1", ABUNDANCE | {"preferences": [0.25, 0.25]}, "-+ -+ -+ + -"),
    ("proportion", {}, "+ - -+ -+ +"),
    ("abundance-2", ABUNDANCE | {"preferences": [0.3, 0.1]}, "-+ -+ -+ -+ n/a"),
    ("modified-disk", DISK_5A, "-+ -+ -+ -+ +"),
    ("modified-michaelis-menten", {"half_saturation": [5, 0.5]}, "+ - -+ -+ n/a"),
    ("switching", {"exponent": 1}, "+ - -+ -+ +"),
    ("weighted-intake", PACE, "+ - -+ -+ +"),
]
#: Which diagnostic differs from the paper's table, and why.
EXPLAINED = {
    "abundance-2": (1, "IV: synergy needs preferences above 1."),
    "modified-disk": (4, "VII: where A > 0 each prey speeds the attack on the other, which is a benefit."),
}


def reproduce(book: Workbook) -> None:
    _figures(book)
    for name, settings, stated in TABLES:
        feeding = UNIT | settings | {"response": name}
        diagnosis = zoograze.diagnose(
            zoograze.Scenario(), {"kinds": {"1": {}, "2": {}}, "feeding": feeding}, max_prey=10
        )
        found = [signs.replace("0", "") or signs or "n/a" for signs in diagnosis.table["signs"].iloc[2:]]
        label, cells = f"{name}{_described(settings)}", stated.split()
        if name in EXPLAINED:
            cell, why = EXPLAINED[name]
            book.compare(f"{label}: sign of {why.partition(':')[0]}", found[cell], paper=cells[cell], differs=why)
            found[cell] = cells[cell] = "·"
        book.compare(f"{label}: signs of III to VII", " ".join(found), paper=" ".join(cells))
    expected = [zoograze.multi_prey_response(name, **UNIT | own).intake([1, 2]).sum() for name, own, _ in TABLES]
    eaten = [agents_intake([1, 2], response=name, **UNIT | own) for name, own, _ in TABLES]
    book.compare_worst("Total intake of each of these at N = (1, 2)", expected, eaten, 0.01)


def _described(settings: dict[str, Any]) -> str:
    if settings.get("max_rate") == SLOWER["max_rate"]:
        return ", unequal m"
    return f" of {settings['single']}" if "single" in settings else ""


def _figures(book: Workbook) -> None:
    density = np.linspace(0, 3, 151)
    plane = np.array(np.meshgrid(density, density))
    types: dict[str, dict[str, dict[str, Any]]] = {
        "Type 1": {"rectilinear": {}},
        "Type 2": {"disk": {}, "ivlev": {}},
        "Type 3": {"sigmoid": {}, "sigmoid-2": {"steps": [0.4, 0.4]}},
        "Type 3 with a threshold": {"threshold": {"threshold": 0.5}},
        "Type 4": {"type-4": {"inhibition": 1}},
        "Without satiation": {"mayzaud-poulet": {}, "linear": {}},
    }
    with book.figure("figure-2", "Responses to one prey, in the paper's dimensionless units", 2, 3) as axes:
        for ax, (title, responses) in zip(axes, types.items(), strict=True):
            for (name, own), colour in zip(responses.items(), SERIES, strict=False):
                ax.plot(
                    density, zoograze.functional_response(name, **UNIT | own).intake(density), color=colour, label=name
                )
            ax.set(title=title, xlabel="N", ylabel="Intake")
            ax.legend()
    for number, (figure, panels) in enumerate(FIGURES.items(), start=1):
        with book.figure(figure, f"Class {number} responses, in the paper's dimensionless units", 2, 3) as axes:
            for ax, letter, (shown, name, own) in zip(axes, "abcdef", panels, strict=True):
                response = zoograze.multi_prey_response(name, **UNIT | own)
                ax.set(title=f"({letter}) {name}: {shown}", xlabel="N₁", ylabel="Intake" if shown == "alone" else "N₂")
                if shown == "alone":
                    ax.plot(density, response.along([1, 0]).intake(density), color=SERIES[0])
                else:
                    intake = response.intake(plane)
                    lines = ax.contour(
                        *plane, intake[0] if shown == "I₁" else intake.sum(axis=0), 9, colors=[SERIES[0]]
                    )
                    ax.clabel(lines, fontsize=8)
