"""Still figures of a `Result`. Each draws on `ax`, or on new axes, and returns them.

Examples
--------
>>> import zoograze
>>> from matplotlib import pyplot
>>> result = zoograze.run("fixed-patches", {"grazers.count": 500, "time.days": 0.1}, seed=1, replicates=1)
>>> figure, (left, right) = pyplot.subplots(1, 2, figsize=(11, 4))
>>> ax = zoograze.plot.response(result, left)
>>> ax = zoograze.plot.clearance(result, right)
>>> figure.savefig("curves.pdf")
"""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

from zoograze.abm.errors import InputError, suggest
from zoograze.report.figures import animals, curves, reach, style
from zoograze.result import Result, measured
from zoograze.runner.results.measured_run import MeasuredRun
from zoograze.runner.storage.folders import staged

__all__ = [
    "clearance",
    "depth_time",
    "half_saturation",
    "ideal_free",
    "moments",
    "response",
    "save_all",
    "sensitivity",
    "split",
    "tracks",
]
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
    """Draw grazing (per day) against mean prey (mmol C m-3).

    Beside it is the mean field: what the same animals would eat if the water were evenly mixed.

    Parameters
    ----------
    result : Result
        From `zoograze.run`, or from `zoograze.apparent_response` for a stored run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import zoograze
    >>> result = zoograze.run("fixed-patches", {"grazers.count": 500, "time.days": 0.1}, seed=1, replicates=1)
    >>> ax = zoograze.plot.response(result)
    >>> ax.figure.savefig("response.png")
    """
    return _drawn(curves.response, result, ax)


def clearance(result: Result, ax: Axes | None = None) -> Axes:
    """Draw clearance (m3 per mmol C per day) against mean prey (mmol C m-3), beside the mean field.

    Clearance is grazing over mean prey. A stretch in which it rises is the mark of type III.

    Parameters
    ----------
    result : Result
        From `zoograze.run`, or from `zoograze.apparent_response` for a stored run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import zoograze
    >>> result = zoograze.run("fixed-patches", {"grazers.count": 500, "time.days": 0.1}, seed=1, replicates=1)
    >>> ax = zoograze.plot.clearance(result)
    >>> ax.figure.savefig("clearance.png")
    """
    return _drawn(curves.clearance, result, ax)


def split(result: Result, ax: Axes | None = None) -> Axes:
    """Draw why grazing differs from the mean field, against mean prey (mmol C m-3).

    The three terms are patchiness (the prey is uneven), aggregation (so are the grazers) and individual (an
    animal's intake is not that of the bottle curve where it is).

    Parameters
    ----------
    result : Result
        From `zoograze.run`, or from `zoograze.apparent_response` for a stored run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import zoograze
    >>> result = zoograze.run("fixed-patches", {"grazers.count": 500, "time.days": 0.1}, seed=1, replicates=1)
    >>> ax = zoograze.plot.split(result)
    >>> ax.figure.savefig("split.png")
    """
    return _drawn(curves.split, result, ax)


def half_saturation(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the apparent half-saturation (mmol C m-3) against block size.

    A block is a group of the run's cells, averaged as one cell of an ocean model would be.

    Parameters
    ----------
    result : Result
        From `zoograze.run`, or from `zoograze.apparent_response` for a stored run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import zoograze
    >>> result = zoograze.run("fixed-patches", {"grazers.count": 500, "time.days": 0.1}, seed=1, replicates=1)
    >>> ax = zoograze.plot.half_saturation(result)
    >>> ax.figure.savefig("half-saturation.png")
    """
    return _drawn(curves.half_saturation, result, ax)


def tracks(result: Result, ax: Axes | None = None) -> Axes:
    """Draw the paths of a few agents: over the last prey field or, in a column, through time.

    Parameters
    ----------
    result : Result
        From `zoograze.run`, or from `zoograze.apparent_response` for a stored run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import zoograze
    >>> result = zoograze.run("fixed-patches", {"grazers.count": 500, "time.days": 0.1}, seed=1, replicates=1)
    >>> ax = zoograze.plot.tracks(result)
    >>> ax.figure.savefig("tracks.png")
    """
    return _drawn(animals.tracks, result, ax)


def depth_time(result: Result, ax: Axes | None = None, field: str = "prey") -> Axes:
    """Draw a field (mmol C m-3) by depth (m) and time (d), for a column or a slice.

    Parameters
    ----------
    result : Result
        From `zoograze.run`, or from `zoograze.apparent_response` for a stored run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.
    field : str
        "prey", "grazers" or a pool that the run has, such as "nutrient".

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import zoograze
    >>> result = zoograze.run("thin-layer", {"grazers.count": 200}, seed=1, replicates=1)
    >>> ax = zoograze.plot.depth_time(result, field="grazers")
    >>> ax.figure.savefig("depth-time.png")
    """
    return _drawn(partial(animals.depth_time, field=field), result, ax)


def ideal_free(result: Result, ax: Axes | None = None) -> Axes:
    """Draw each cell's grazers against its prey at the end, both over their means.

    On the ideal-free line, grazers are in proportion to their prey.

    Parameters
    ----------
    result : Result
        From `zoograze.run`, or from `zoograze.apparent_response` for a stored run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import zoograze
    >>> result = zoograze.run("fixed-patches", {"grazers.count": 500, "time.days": 0.1}, seed=1, replicates=1)
    >>> ax = zoograze.plot.ideal_free(result)
    >>> ax.figure.savefig("ideal-free.png")
    """
    return _drawn(animals.ideal_free, result, ax)


def moments(result: Result, ax: Axes | None = None) -> Axes:
    """Draw what the agents ate in each history against the grazing calculated from gain and felt variance (per day).

    Parameters
    ----------
    result : Result
        From `zoograze.run`, or from `zoograze.apparent_response` for a stored run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> import zoograze
    >>> result = zoograze.run("fixed-patches", {"grazers.count": 500, "time.days": 0.1}, seed=1, replicates=1)
    >>> ax = zoograze.plot.moments(result)
    """
    return _drawn(reach.against_two_numbers, result, ax)


def sensitivity(result: Result, ax: Axes | None = None) -> Axes:
    """Draw, for measured water, the grazing over the mean field under each assumption.

    Parameters
    ----------
    result : Result
        From `zoograze.run`, or from `zoograze.apparent_response` for a stored run.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Examples
    --------
    >>> import zoograze
    >>> from pathlib import Path
    >>> _ = Path("cast.csv").write_text("depth,chlorophyll\\n0,0.4\\n20,3\\n60,0.1")
    >>> result = zoograze.run("observed", {"grazers.count": 500}, prey="cast.csv", replicates=1)
    >>> ax = zoograze.plot.sensitivity(result)
    """
    return _drawn(reach.ratios, result, ax)


def save_all(result: Result, out: str | os.PathLike[str], format: str = "png", *, overwrite: bool = False) -> None:
    """Write every figure that the result has, each to its own file.

    Parameters
    ----------
    result : Result
        From `zoograze.run`, or from `zoograze.apparent_response` for a stored run.
    out : str or path
        The folder to write in.
    format : str
        "png", "svg" or "pdf".
    overwrite : bool
        Replace files that are already there.

    Examples
    --------
    >>> import zoograze
    >>> from pathlib import Path
    >>> result = zoograze.run("fixed-patches", {"grazers.count": 500, "time.days": 0.1}, seed=1, replicates=1)
    >>> zoograze.plot.save_all(result, "figures", "svg")
    >>> Path("figures/response.svg").exists()
    True
    """
    if format not in _FORMATS:
        raise InputError(f"There is no format {format}. {suggest(format, _FORMATS, 'formats')}")
    each: dict[str, Callable[..., Axes]] = {
        f.__name__: f for f in (response, clearance, split, half_saturation, tracks, ideal_free, moments, sensitivity)
    }
    each |= {f"depth_time_{field}": partial(depth_time, field=field) for field in animals.fields_to_draw()}
    files = {f"{name.replace('_', '-')}.{format}": draw for name, draw in each.items()}
    with staged(Path(out), overwrite, tuple(files)) as folder:
        for name, draw in files.items():
            with style.styled(6.5, 4.2, dpi=200) as figure, suppress(InputError):  # such as depth, on a plane
                draw(result, figure.subplots())
                figure.savefig(folder / name)
