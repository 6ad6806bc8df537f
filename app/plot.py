"""Still figures of a `Result`. Each draws on `ax`, or on new axes, and returns them."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

from zoograze.abm.errors import InputError, suggest
from zoograze.report.figures import animals, curves, style
from zoograze.result import Result, measured
from zoograze.runner.folders import staged
from zoograze.runner.measured import MeasuredRun

__all__ = ["clearance", "depth_time", "half_saturation", "ideal_free", "response", "save_all", "split", "tracks"]
_FORMATS = ("png", "svg", "pdf")


def _drawn(draw: Callable[[Axes, MeasuredRun], None], result: Result, ax: Axes | None) -> Axes:
    if not isinstance(result, Result):
        raise InputError("A figure takes a Result. For a stored run, use zoograze.apparent_response(folder).")
    with style.applied():
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(layout="constrained")[1]
        draw(ax, measured(result))
        if ax.get_legend_handles_labels()[0]:
            ax.legend()
    return ax


def response(result: Result, ax: Axes | None = None) -> Axes:
    """Grazing against mean prey, beside the mean field."""
    return _drawn(curves.response, result, ax)


def clearance(result: Result, ax: Axes | None = None) -> Axes:
    """Clearance against mean prey, beside the mean field."""
    return _drawn(curves.clearance, result, ax)


def split(result: Result, ax: Axes | None = None) -> Axes:
    """The patchiness, aggregation and individual terms."""
    return _drawn(curves.split, result, ax)


def half_saturation(result: Result, ax: Axes | None = None) -> Axes:
    """The apparent half-saturation against block size."""
    return _drawn(curves.half_saturation, result, ax)


def tracks(result: Result, ax: Axes | None = None) -> Axes:
    """The paths of a few agents."""
    return _drawn(animals.tracks, result, ax)


def depth_time(result: Result, ax: Axes | None = None, field: str = "prey") -> Axes:
    """`prey`, `grazers` or `nutrient` by depth and time."""
    return _drawn(partial(animals.depth_time, field=field), result, ax)


def ideal_free(result: Result, ax: Axes | None = None) -> Axes:
    """Each cell's grazers against its prey at the end, with the ideal-free line."""
    return _drawn(animals.ideal_free, result, ax)


def save_all(result: Result, out: str | os.PathLike[str], format: str = "png", *, overwrite: bool = False) -> None:
    """Write each figure that the result has, as `png`, `svg` or `pdf`."""
    if format not in _FORMATS:
        raise InputError(f"There is no format {format}. {suggest(format, _FORMATS, 'formats')}")
    each: dict[str, Callable[..., Axes]] = {
        f.__name__: f for f in (response, clearance, split, half_saturation, tracks, ideal_free)
    }
    each |= {f"depth_time_{field}": partial(depth_time, field=field) for field in ("prey", "grazers", "nutrient")}
    files = {f"{name.replace('_', '-')}.{format}": draw for name, draw in each.items()}
    with staged(Path(out), overwrite, tuple(files)) as folder:
        for name, draw in files.items():
            with style.styled(6.5, 4.2, dpi=200) as figure, suppress(InputError):  # such as depth, on a plane
                draw(result, figure.subplots())
                figure.savefig(folder / name)
