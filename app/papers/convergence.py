"""How the agents' answer nears the continuum's with more agents, shorter steps and smaller cells."""

import numpy as np

from zoograze.papers.continuum_column import ContinuumColumn
from zoograze.papers.morozov_2010 import points, run_agents
from zoograze.papers.workbook import Workbook
from zoograze.report.figures.style import SERIES, plain_log_ticks

RATE = 4.0
#: The setting, its values from coarse to fine, and the axis.
SERIES_TRIED = (
    ("grazers.count", (25, 50, 100, 200, 400, 800, 1600, 3200), "Agents in 100 cells"),
    ("time.step", (0.025, 0.0125, 0.00625, 0.003125), "Step (d)"),
    ("domain.cells", (3, 5, 10, 20, 50, 100), "Cells in 100 m"),
)
MOTILITIES = {"steps of 10 m": 5000.0, "steps of 3 m": 450.0}
#: Prey falls e-fold in about 20 m here, and the rule of thumb asks for four cells in that.
FEWEST_CELLS = 20


def reproduce(book: Workbook) -> None:
    column = ContinuumColumn(depth=100, saturation=0.02)
    state = column.at_rate(RATE)
    exact = np.array([state.mean_prey, state.grazing])
    title = "Morozov's deep column at r = 4 /d: the larger error of mean prey and grazing. Hollow: too few agents."
    with book.figure("figure", title, 1, 3) as axes:
        for ax, (key, values, label) in zip(axes, SERIES_TRIED, strict=True):
            tried = np.array(values[::-3][::-1] if book.quick else values)
            for (name, motility), colour in zip(MOTILITIES.items(), SERIES, strict=False):
                if motility < 1000 and (key != "grazers.count" or book.quick):
                    continue
                long = {
                    "movement.motility": motility,
                    "time.days": 30 if book.quick else 60,
                    "curve.window": 15 if book.quick else 30,
                }
                runs = [run_agents(column, [RATE], long | {key: value}) for value in tried]
                found = np.array([points(result).iloc[0] for result in runs])
                warned = np.array(["too few agents" in " ".join(result.summary["warnings"]) for result in runs])
                trusted = ~warned & ((tried >= FEWEST_CELLS) | (key != "domain.cells"))
                span = f"{key} from {tried[trusted][0]:g} to {tried[-1]:g}, {name}"
                book.compare_worst(span, np.tile(exact, trusted.sum()), found[trusted], 0.02)
                errors = 100 * np.abs(found / exact - 1).max(axis=1)
                ax.loglog(tried, errors, "o-", color=colour, label=name)
                ax.plot(tried[warned], errors[warned], "o", color=colour, mfc="white")
            ax.axhline(2, color="grey", lw=1, ls=":")
            ax.set(xlabel=label, ylabel="Error (%)")
            plain_log_ticks(ax.xaxis)
            plain_log_ticks(ax.yaxis)
        axes[0].legend()
