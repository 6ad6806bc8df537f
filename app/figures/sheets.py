"""The report's figures, laid out and saved."""

from collections.abc import Callable

from matplotlib.axes import Axes

from zoograze.figures import curves, style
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
