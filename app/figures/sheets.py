"""The report's figures, laid out and saved."""

from collections.abc import Callable

from matplotlib.axes import Axes

from zoograze.figures import curves, members, style
from zoograze.findings import Findings


def response_sheet(findings: Findings) -> bytes:
    with style.styled(10, 4.4) as figure:
        left, right = figure.subplots(1, 2)
        curves.response(left, findings)
        curves.clearance(right, findings)
        left.set_title("Functional response")
        right.set_title("Clearance: a rise with prey marks type III")
        figure.legend(*left.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        return style.png(figure)


def single(draw: Callable[[Axes, Findings], None], findings: Findings, legend_title: str | None = None) -> bytes:
    with style.styled(10, 3.8) as figure:
        draw(figure.subplots(), findings)
        figure.legend(loc="outside right upper", title=legend_title, alignment="left")
        return style.png(figure)


def kinds_sheet(findings: Findings) -> bytes:
    with style.styled(10, 4.2) as figure:
        left, right = figure.subplots(1, 2)
        members.responses(left, findings.kinds)
        members.preference(right, findings)
        left.set_title("Each prey, against its own mean")
        right.set_title("Preference: a rise marks switching")
        return style.png(figure)


def groups_sheet(findings: Findings) -> bytes:
    with style.styled(10, 4.2) as figure:
        members.responses(figure.subplots(), {name: curve for name, (_, curve) in findings.groups.items()})
        return style.png(figure)


def populations_sheet(findings: Findings) -> bytes:
    pools = list(findings.populations["agents"])
    with style.styled(10, 3.8) as figure:
        for ax, pool in zip(figure.subplots(1, len(pools)), pools, strict=True):
            members.population(ax, findings, pool)
        figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        return style.png(figure)
