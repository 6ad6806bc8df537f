"""One moving picture of the water, its agents and the response so far. A stored run and the explorer both use it."""

from __future__ import annotations

from functools import cache, partial
from typing import Any, NamedTuple

import cmocean
import numpy as np
import scipy
import xarray as xr
from contourpy import contour_generator
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LogNorm
from matplotlib.patches import Rectangle
from PIL import Image

from zoograze.abm.grazers.movement import rule_named
from zoograze.abm.grazers.senses import surface_light
from zoograze.abm.recording import scattered
from zoograze.report.figures import margins, painting, style
from zoograze.report.figures.arrows import Arrows
from zoograze.report.figures.maps import View
from zoograze.scenarios.scenario import Scenario

AGENT_COLOURS = colormaps["magma"]  # hungry agents are dark on pale water, and full ones bright on dark
PREY_COLOURS = cmocean.tools.crop_by_percent(cmocean.cm.algae, 12, which="max").with_extremes(bad=style.LAND)
MOST_AGENTS = 500
TRAIL_FRAMES = 4
_AGENTS_TO_A_TRAIL = 8
_MOST_PIXELS = 700
_VERY_MANY = 200_000
_DENSITY_LEVELS = (1.25, 2, 4)


class Moment(NamedTuple):
    """What is drawn. `tracks` holds the last few frames of each track variable, the newest last."""

    prey: np.ndarray
    grazers: np.ndarray
    tracks: dict[str, np.ndarray]
    trace: np.ndarray  #: mean prey, grazing and mean field of the points so far
    caption: str
    day: float


class SceneLimits(NamedTuple):
    """The ends of the colour bars and the axes."""

    least_prey: float
    most_prey: float
    most_grazers: float
    most_fed: float
    most_mean_prey: float
    most_grazing: float


def fed_track(scenario: Scenario) -> str:
    """Agents are coloured by their guts or, if they have none, by their intake."""
    guts = all(group.feeding.satiation == "gut" for group in scenario.each_group().values())
    return "track_gut" if guts else "track_intake"


def _block_means(field: np.ndarray, side: int) -> np.ndarray:
    """A map's means in squares of this many cells a side. Those at the far edges may be smaller."""
    for _ in ("rows", "columns"):
        starts = np.arange(0, len(field), side)
        field = np.add.reduceat(field, starts).T / np.diff(starts, append=len(field))
    return field


@cache
def _with_trails(agents: int) -> np.ndarray:
    return scattered(agents, -(-agents // _AGENTS_TO_A_TRAIL))


class Scene:
    """Axes and colour bars are drawn once, and `picture` draws only what changes over them."""

    def __init__(
        self,
        layout: xr.Dataset,
        scenario: Scenario,
        scales: SceneLimits,
        first: Moment,
        bottle: Any,
        traced: str = "These agents",
    ) -> None:
        """`bottle` is the curve to draw, or None where the mean field depends on the mixture and follows the run."""
        self._view, self._scales, self._fed = View(layout), scales, fed_track(scenario)
        self._stride = -(-max(layout["volume"].shape) // _MOST_PIXELS)
        groups = scenario.each_group().values()
        migrants = (group for group in groups if rule_named(group.movement.rule).follows_daylight)
        self._daylight = next((partial(surface_light, scenario, group) for group in migrants), None)
        self._dense = sum(group.grazers.count for group in groups) >= _VERY_MANY and not self._view.is_column
        self._separate = layout.attrs["curve_source"] in ("fields", "blocks", "pooled")
        self._bottle, self._mean_grazers = bottle, float(np.nanmean(first.grazers))
        self._figure: Any
        self._arrows: Arrows | None = None
        with style.styled(11.2, 4.2, dpi=100) as self._figure:
            panels = [self._new_axes()]
            if self._view.is_column:
                panels.append(self._new_axes(sharey=panels[0]))
            self._artists = self._draw_water(panels[0], first) + self._draw_response(self._new_axes(), traced)
            self._profiles = self._draw_profiles(panels[1], first) if self._view.is_column else []
            self._set_scales(scales)
            margins.fit_row(self._figure, widths=[44 / len(panels)] * len(panels) + [1, 1, 23], is_final=False)
            for artist in self._moving():
                artist.set_animated(True)
            self._draw_background()

    def _new_axes(self, sharey: Axes | None = None) -> Axes:
        """To the right of those that there are, once they are laid out."""
        ax: Axes = self._figure.add_axes((0, 0, 1, 1), sharey=sharey)
        return ax

    def rescale(self, scales: SceneLimits) -> None:
        """Draw the axes and colour bars, without laying them out again."""
        self._set_scales(scales)
        self._draw_background()

    def _draw_background(self) -> None:
        style.draw(self._figure)
        self._background = self._figure.canvas.copy_from_bbox(self._figure.bbox)

    def _set_scales(self, scales: SceneLimits) -> None:
        self._scales = scales
        image, _, _, dots, *_ = self._artists
        image.set_clim(scales.least_prey, scales.most_prey)
        style.plain_log_ticks(image.colorbar.ax.yaxis)
        dots.set_clim(0, scales.most_fed)
        prey = np.linspace(0, 1.05 * scales.most_mean_prey, 200)
        self._bottle_line.axes.set(xlim=prey[[0, -1]], ylim=(0, 1.25 * scales.most_grazing))
        if self._bottle is not None:
            self._bottle_line.set_data(prey, self._bottle.intake(prey))
        if self._profiles:
            line = self._profiles[0]
            least = min(scales.least_prey, self._mean_grazers / 10)
            line.axes.set_xlim(least / 1.5, 2 * max(scales.most_prey, scales.most_grazers))
            style.plain_log_ticks(line.axes.xaxis, most=4)

    def picture(self, moment: Moment) -> Image.Image:
        image, density, trails, dots, sky, clock, mean_field, trace, latest = self._artists
        image.set_data(self._pixels(moment.prey))
        if moment.tracks:
            paths = self._view.positions(moment.tracks)
            dots.set_offsets(paths[-1])
            dots.set_array(moment.tracks[self._fed][-1])
            self._set_trails(trails, paths, moment.tracks["track_id"])
        if self._arrows:
            self._arrows.show(moment.tracks)
        if self._dense:
            density.set_segments(self._density_lines(moment.grazers))
        light = self._daylight is not None and self._daylight(moment.day) > 0
        sky.set(visible=self._daylight is not None, facecolor=style.ORANGE if light else "black")
        caption = moment.caption
        if self._daylight is not None:
            caption += ", daylight" if light else ", night"
        clock.set_text(caption)
        mean_prey, grazing, mean_field_grazing = moment.trace
        mean_field.set_data(mean_prey, mean_field_grazing)
        trace.set_data(mean_prey, grazing)
        latest.set_data(mean_prey[-1:], grazing[-1:])
        for line, values in zip(self._profiles, (moment.prey, moment.grazers), strict=False):
            line.set_xdata(values)
        self._figure.canvas.restore_region(self._background)
        renderer = self._figure.canvas.get_renderer()
        water = painting.within(image.axes, style.pixels(self._figure))
        for artist in self._moving():
            if artist is image:
                painting.paint_image(image, water)
            elif artist is dots:
                painting.paint_dots(dots, image.axes, water)
            elif artist is not clock and artist.get_visible():
                artist.draw(renderer)
        picture = style.picture(self._figure)
        painting.paint_title(clock, picture)
        return picture

    def _moving(self) -> list:
        """From the back to the front."""
        image, *others = self._artists
        return [image, *([self._arrows.artist] if self._arrows else []), *others, *self._profiles]

    def _pixels(self, prey: np.ndarray) -> np.ndarray:
        return np.maximum(prey.reshape(len(prey), -1)[:: self._stride, :: self._stride], self._scales.least_prey)

    def _set_trails(self, trails: LineCollection, paths: np.ndarray, ids: np.ndarray) -> None:
        """Older parts are fainter. Leaps round a periodic side are left out, as are trails that would be a tangle."""
        few = _with_trails(ids.shape[1])
        paths, ids = paths[:, few], ids[:, few]
        leaps = np.abs(np.diff(paths, axis=0) / np.diff(self._view.extent).ravel()).max(axis=2)
        shown = (leaps < 0.25) & (ids[1:] == ids[:-1]) & (np.median(leaps) < 0.12 if leaps.size else False)
        # The steps of one age are one line with gaps, which is much faster than a line for each.
        steps = np.stack([paths[:-1], paths[1:], np.full_like(paths[1:], np.nan)], axis=2)
        lines = {len(steps) - place: own[shown[place]] for place, own in enumerate(steps) if shown[place].any()}
        trails.set_segments([own.reshape(-1, 2) for own in lines.values()])
        trails.set_color([(0, 0, 0, 0.65 / age) for age in lines])

    def _density_lines(self, grazers: np.ndarray) -> list:
        pixels = _block_means(np.nan_to_num(grazers), self._stride)
        smooth = scipy.ndimage.gaussian_filter(pixels, max(pixels.shape) / 100) / np.nanmean(grazers)
        x, y = (np.linspace(a, b, cells) for (a, b), cells in zip(self._view.extent, pixels.shape[::-1], strict=True))
        lines = contour_generator(x, y, smooth, line_type="Separate") if min(pixels.shape) > 1 else None
        return [line for level in _DENSITY_LEVELS for line in lines.lines(level)] if lines else []

    def _draw_water(self, ax: Axes, first: Moment) -> list:
        scales, view = self._scales, self._view
        norm = LogNorm(scales.least_prey, scales.most_prey)
        image = ax.imshow(self._pixels(first.prey), PREY_COLOURS, norm, origin="lower", extent=view.extent.ravel())
        image.set_interpolation("nearest")
        view.label(ax, masked=bool(np.isnan(first.prey).any()))
        density = ax.add_collection(LineCollection([], colors=style.PURPLE, linewidths=1.3), autolim=False)
        density.set_visible(self._dense)
        trails = ax.add_collection(LineCollection([], linewidths=0.9), autolim=False)
        dots = ax.scatter([], [], c=[], cmap=AGENT_COLOURS, vmin=0, vmax=scales.most_fed)
        sky = ax.add_patch(Rectangle((0, 0.985), 1, 0.02, transform=ax.transAxes, lw=0))
        if self._dense:
            ax.set_xlabel(f"{ax.get_xlabel()}\nDots: a sample. Lines: 1.25, 2 and 4 times mean grazers.")
        if "current_x" in first.tracks:
            self._arrows = Arrows(ax, view, first.tracks)
            ax.set_xlabel(f"{ax.get_xlabel()}\nArrows: how far the water goes in {self._arrows.days:g} d.")
            image.set_interpolation("bilinear")
        fed = "Gut fullness (0 to 1)" if self._fed == "track_gut" else "Agent's intake (d⁻¹)"
        ax.figure.colorbar(image, self._new_axes(), label="Prey (mmol C m⁻³)")
        ax.figure.colorbar(dots, self._new_axes(), label=fed)
        ax.set_anchor("E")  # a narrow map stays next to its colour bars
        return [image, density, trails, dots, sky, ax.set_title(first.caption, y=1)]

    def _draw_profiles(self, ax: Axes, first: Moment) -> list:
        top, bottom = self._view.extent[1]
        depth = np.linspace(top, bottom, 2 * first.prey.size + 1)[1::2]
        lines = ax.plot(first.prey, depth, style.GREEN, first.grazers, depth, style.PURPLE)
        ax.set_xscale("log", nonpositive="clip")
        ax.set_xlabel("mmol C m⁻³")
        ax.tick_params(labelleft=False)
        ax.legend(lines, ["Prey", "Grazers"], loc="lower right")
        return lines

    def _draw_response(self, ax: Axes, traced: str) -> list:
        self._bottle_line: Any
        self._bottle_line, mean_field = ax.plot([], [], [], [], color=style.INK, lw=1.2, ls="--")
        (trace,) = ax.plot([], [], "o" if self._separate else "-", color=style.BLUE, lw=2, ms=3)
        ax.legend([trace, mean_field], [traced, "In a bottle"], loc="upper left")
        mean_field.set_visible(self._bottle is None)
        ax.set(xlabel=style.MEAN_PREY, ylabel=style.GRAZING)
        return [mean_field, trace, *ax.plot([], [], "o", color=style.BLUE, ms=7)]
