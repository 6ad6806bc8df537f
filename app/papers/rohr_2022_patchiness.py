"""Rohr et al. (2022), section 6 and figure 7: a grid cell with two kinds of water."""

from typing import NamedTuple

import numpy as np

import zoograze
from zoograze.papers.workbook import Workbook
from zoograze.report.figures.style import SERIES

PREY, GRAZING, CLEARANCE = "Mean prey (mmol C m⁻³)", "Grazing (d⁻¹)", "Clearance (m³ per mmol C per day)"
SHARES = (0.1, 0.25, 0.5, 1.0)
#: Mean prey at the start, mmol C m-3, besides the base case's 0.01.
OTHER_STARTS = (0.1, 1.0)


class TwoWaters(NamedTuple):
    """`share` of the water grows at `rich_rate` and the rest at 1 /d, both from `start`, in mmol C m-3."""

    efficiency: float = 0.2
    max_rate: float = 2.0
    rich_rate: float = 2.0
    share: float = 0.05
    start: float = 0.01

    def closed_form(self) -> tuple[np.ndarray, np.ndarray]:
        """Mean prey and grazing through time, with grazers in proportion to prey."""
        prey = self.start * np.exp(np.outer([self.rich_rate, 1], np.linspace(0, 8, 4001)))
        held = np.array([[self.share], [1 - self.share]]) * prey
        intake = self.max_rate * self.efficiency * prey / (self.max_rate + self.efficiency * prey)
        return held.sum(axis=0), (held * intake).sum(axis=0) / held.sum(axis=0)

    def agents(self, quick: bool) -> zoograze.Result:
        """The paper's grazers are infinitely fast. Short steps let the agents search often enough to be nearly so."""
        days = float(np.interp(15, self.closed_form()[0], np.linspace(0, 8, 4001)))
        changes = {
            "domain.cells": 40,
            "grazers.count": 4800 if quick else 16000,
            "time": {"days": days, "step": 0.002},
            "prey.mean": self.start,
            "growth": {"contrast": self.rich_rate, "share": self.share, "length": 4},
            "feeding": {"capture_efficiency": self.efficiency, "max_rate": self.max_rate},
            "movement.motility": 250_000,
            "curve.histories": False,
            "curve.trial": False,
        }
        return zoograze.run("rohr-two-regime", changes, replicates=1 if quick else 2)


#: The paper's text gives the base case and 50% rich water. The other values are ours.
ANIMALS = {
    "base": TwoWaters(),
    "e doubled": TwoWaters(efficiency=0.4),
    "e halved": TwoWaters(efficiency=0.1),
    "h doubled": TwoWaters(max_rate=1),
    "h halved": TwoWaters(max_rate=4),
}
WATERS = {
    "base": TwoWaters(),
    "rich water at 3 /d": TwoWaters(rich_rate=3),
    "rich water at 1.5 /d": TwoWaters(rich_rate=1.5),
    "50% rich": TwoWaters(share=0.5),
    "20% rich": TwoWaters(share=0.2),
}
STATED = {
    TwoWaters(): (1.7, "Continuous growth gives 1.533. Forward steps of 0.05 to 0.1 d would give about 1.7."),
    TwoWaters(share=0.5): (5.5, ""),
}


def reproduce(book: Workbook) -> None:
    with book.figure("figure-7", "Two kinds of water. Lines: closed form. Dots: agents.", 3, 2) as axes:
        _all_life_in_a_share(book, axes[:2])
        results: dict[TwoWaters, zoograze.Result] = {}
        for cases, (left, right) in ((ANIMALS, axes[2:4]), (WATERS, axes[4:])):
            for (name, case), colour in zip(cases.items(), ("black", *SERIES), strict=False):
                if book.quick and case not in STATED:
                    continue
                if case not in results:
                    results[case] = case.agents(book.quick)
                    _compare(book, name, case, results[case])
                table = results[case].response.iloc[::2]
                for ax, power in ((left, 0), (right, 1)):
                    prey, grazing = case.closed_form()
                    ax.plot(prey[prey < 16], (grazing / prey**power)[prey < 16], color=colour, label=name)
                    ax.plot(table["mean_prey"], table["grazing"] / table["mean_prey"] ** power, "o", ms=3, color=colour)
            left.set(xlabel=PREY, ylabel=GRAZING, xlim=(0, 10), title="The animal" if cases is ANIMALS else "The water")
            right.set(xlabel=PREY, ylabel=CLEARANCE, xscale="log")
            right.xaxis.set_major_formatter("{x:g}")
            right.set_xlim(left=0.001)
            right.legend(fontsize=8, loc="upper left")
    _three_starts(book, results[TwoWaters()])
    prey, grazing = TwoWaters(rich_rate=1.1, share=0.2).closed_form()
    book.claim("20% of the water growing 10% faster still raises clearance", (np.diff(grazing / prey) > 0).any())


def _compare(book: Workbook, name: str, case: TwoWaters, result: zoograze.Result) -> None:
    (prey, grazing), table = case.closed_form(), result.response
    expected = np.interp(table["mean_prey"], prey, grazing)
    book.compare_worst(f"Figure 7c-f, {name}: grazing, /d", expected, table["grazing"], 0.05)
    stated, why = STATED.get(case, (None, ""))
    book.compare(
        f"Figure 7c-f, {name}: apparent K",
        float(np.interp(case.max_rate / 2, grazing, prey)),
        paper=stated,
        agents=_apparent_half_saturation(result),
        tolerance=0.05,
        differs=why,
    )


def _three_starts(book: Workbook, base: zoograze.Result) -> None:
    """The two waters part with time, not with their mean, so each start has a curve and a K of its own."""
    results = {TwoWaters(): base} | {
        TwoWaters(start=start): TwoWaters(start=start).agents(book.quick) for start in OTHER_STARTS
    }
    expected, found = [], []
    for case, result in results.items():
        prey, grazing = case.closed_form()
        expected.extend(np.interp(result.response["mean_prey"], prey, grazing))
        found.extend(result.response["grazing"])
        if result is not base:
            book.compare(
                f"The base case from a start of {case.start:g}: apparent K",
                float(np.interp(case.max_rate / 2, grazing, prey)),
                agents=_apparent_half_saturation(result),
                tolerance=0.05,
            )
    book.compare_worst("The base case from all three starts: grazing, /d", expected, found, 0.05)


def _apparent_half_saturation(result: zoograze.Result) -> float | str:
    return result.summary["apparent"]["half_saturation"] or "not found"


def _all_life_in_a_share(book: Workbook, axes: np.ndarray) -> None:
    prey = np.linspace(0, 20, 400)
    for ax, (kind, name, power) in zip(axes, (("type II", "disk", 1), ("type III", "sigmoid", 2)), strict=True):
        for share, colour in zip(SHARES[:1] if book.quick else SHARES, SERIES, strict=False):
            changes = {
                "domain.cells": 20,
                "prey": {"pattern": "two-waters", "share": share, "contrast": 1e12},
                "grazers.start": "even",
                "time": {"settle": 1.5, "days": 0.05},
                "feeding": {"response": name, "half_saturation": 10},
                "movement.motility": 500_000,
                "curve.levels": [0.3, 0.6, 1.5, 3, 6, 9, 13, 20],
                "curve.histories": False,
            }
            result = zoograze.run("fixed-patches", changes, replicates=1)
            book.compare(
                f"Figure 7a-b, {kind}, all life in {share:.0%}: K",
                share * 10,
                paper=share * 10,
                agents=_apparent_half_saturation(result),
                tolerance=0.05,
            )
            ax.plot(prey, 2 * prey**power / ((10 * share) ** power + prey**power), color=colour, label=f"{share:.0%}")
            ax.plot(result.response["mean_prey"], result.response["grazing"], "o", ms=4, color=colour)
        ax.set(xlabel=PREY, ylabel=GRAZING, title=f"Local {kind}, with all life in a share")
        ax.legend(loc="lower right")
