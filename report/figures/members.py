"""Figures for several prey, several groups and living populations."""

from collections.abc import Mapping
from itertools import cycle

from matplotlib.axes import Axes

from zoograze.analysis.response.apparent import Curve
from zoograze.analysis.response.preference import kind_table
from zoograze.report.figures import style
from zoograze.report.words.response import COURSES
from zoograze.runner.results.measured_run import MeasuredRun


def responses(ax: Axes, curves: Mapping[str, Curve]) -> None:
    """Each kind's or group's response (solid) and mean field (dashed)."""
    lines = []
    for curve, colour in zip(curves.values(), cycle(style.SERIES)):
        table = curve.table
        ax.fill_between(table["mean_prey"], table["grazing_low"], table["grazing_high"], color=colour, alpha=0.2, lw=0)
        lines += ax.plot(table["mean_prey"], table["grazing"], "o-", ms=2.5, color=colour)
        ax.plot(table["mean_prey"], table["mean_field_grazing"], "--", lw=1.2, color=colour)
    lines += ax.plot([], [], "--", lw=1.2, color=style.INK)
    ax.legend(lines, [*curves, "Mean field of each"])
    ax.set(xlabel=style.MEAN_PREY, ylabel=style.GRAZING, xlim=0, ylim=0)


def preference(ax: Axes, run: MeasuredRun) -> None:
    """The preference for the first prey against its share of all prey."""
    name = next(iter(run.kinds))
    runs = (
        ("Apparent", run.kinds, style.BLUE),
        ("Grazers that do not seek food", run.control_kinds, style.VERMILION),
    )
    for label, kinds, colour in runs:
        if kinds:
            rows = (table := kind_table(kinds))[table["kind"] == name]
            ax.plot(rows["share_of_prey"], rows["preference"], "o-", ms=2.5, color=colour, label=label)
            if kinds is run.kinds:
                ax.plot(
                    rows["share_of_prey"], rows["mean_field_preference"], "--", color=style.INK, label="In a bottle"
                )
    ax.legend()
    ax.set(xlabel=f"Share of {name} in the prey", ylabel=f"Preference for {name} (share of clearance)")
    ax.set(xlim=(0, 1), ylim=(0, 1))


def population(ax: Axes, run: MeasuredRun, pool: str) -> None:
    looks = {"agents": ("-", style.BLUE, 2.2), "bottle": ("--", style.INK, 1.1), "apparent": ("-", style.ORANGE, 1.3)}
    for name, course in run.populations.items():
        dashes, colour, width = looks[name]
        ax.plot(course.index, course[pool], dashes, color=colour, lw=width, label=COURSES[name])
    ax.set(xlabel="Time (d)", ylabel=f"Mean {pool} (mmol C m⁻³)", xlim=0, ylim=0)
