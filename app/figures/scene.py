"""The water and its agents at one time of a run."""

from __future__ import annotations

import cmocean
import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from zoograze.figures import style
from zoograze.findings import Findings
from zoograze.narrative import figure as digits

_MOST_PIXELS = 700
_MOST_AGENTS = 600
_DECADES = 4
AGENT_COLOURS = colormaps["magma"]  # hungry agents are dark on pale water, and full ones bright on dark
PREY_COLOURS = cmocean.tools.crop_by_percent(cmocean.cm.algae, 12, which="max").with_extremes(bad=style.LAND)


def _span(fields: xr.Dataset, name: str) -> tuple[float, float]:
    half = fields[name].attrs["spacing"] / 2
    return float(fields[name][0]) - half, float(fields[name][-1]) + half


class Scene:
    """Prey on a log colour scale under the first replicate's tracked agents. `show` turns to a frame."""

    def __init__(self, figure: Figure, findings: Findings) -> None:
        self._fields = fields = findings.fields
        self._scenario = findings.scenario
        self._have_guts = all(group.feeding.satiation == "gut" for group in self._scenario.each_group().values())
        self._down = str(fields["volume"].dims[0])
        self._is_column = fields["volume"].ndim == 1
        self._stride = -(-max(fields["volume"].shape) // _MOST_PIXELS)
        self._some_frames = np.unique(np.linspace(0, fields.sizes["time"] - 1, 20).astype(int)).tolist()
        self._tracks = self._sample_tracks()
        if self._is_column:
            ax, beside = figure.subplots(1, 2, sharey=True, width_ratios=(3, 2))
        else:
            ax = figure.subplots()
        self._draw_water(figure, ax)
        self._lines = self._draw_profiles(beside) if self._is_column else []

    def show(self, frame: int) -> list[Artist]:
        """Update the artists that change, and return them in drawing order."""
        self._image.set_data(np.maximum(self._prey(frame), self._lowest))
        x, y, fed = (track[frame] for track in self._tracks)
        self._dots.set_offsets(np.column_stack([x, y]) / self._scale)
        self._dots.set_array(fed)
        self._clock.set_text(self._caption(frame))
        for line, name in zip(self._lines, ("prey", "grazers"), strict=False):
            line.set_xdata(self._fields[name][0, frame])
        return [self._image, self._dots, self._clock, *self._lines]

    def _prey(self, frame: int) -> np.ndarray:
        prey = self._fields["prey"].variable[0, frame].to_numpy()
        return prey[:: self._stride, None] if self._is_column else prey[:: self._stride, :: self._stride]

    def _sample_tracks(self) -> tuple[np.ndarray, ...]:
        fields = self._fields
        if "track_gut" not in fields:
            return (np.empty((fields.sizes["time"], 0)),) * 3
        tracks = fields.isel(agent=slice(None, None, -(-fields.sizes["agent"] // _MOST_AGENTS)))
        y = tracks[f"track_{self._down}"].to_numpy()
        # A column has no x, so its agents are spread sideways to be seen.
        sideways = np.random.default_rng(0).uniform(0.02, 0.98, y.shape[1]) * np.ones_like(y)
        fed = tracks["track_gut" if self._have_guts else "track_intake"]
        return sideways if self._is_column else tracks["track_x"].to_numpy(), y, fed.to_numpy()

    def _draw_water(self, figure: Figure, ax: Axes) -> None:
        fields = self._fields
        across, down = (0.0, 1.0) if self._is_column else _span(fields, "x"), _span(fields, self._down)
        self._scale = np.array([1000.0 if span[1] > 5000 else 1.0 for span in (across, down)])
        x_unit, y_unit = ("km" if scale > 1 else "m" for scale in self._scale)
        values = np.array([self._prey(frame) for frame in self._some_frames])
        low, high = np.quantile(values[values > 0], (0.005, 0.999)) if (values > 0).any() else (1.0, 1.0)
        self._lowest = float(np.clip(low, high / 10**_DECADES, high / 3))
        self._image = ax.imshow(
            values[0],
            cmap=PREY_COLOURS,
            norm=LogNorm(self._lowest, max(high, 10 * self._lowest)),
            extent=(*np.divide(across, self._scale[0]), *np.divide(down, self._scale[1])),
            origin="lower",
            aspect="equal" if self._down == "y" and 0.2 < across[1] / down[1] < 5 else "auto",
            interpolation="nearest",
        )
        ax.autoscale(False)
        fullest = max(float(np.quantile(self._tracks[2], 0.995)), 1e-9) if self._tracks[2].size else 1.0
        self._dots = ax.scatter(
            [], [], s=13, c=[], cmap=AGENT_COLOURS, vmin=0, vmax=fullest, edgecolors="black", lw=0.35
        )
        if self._down == "depth":
            ax.invert_yaxis()
        ax.set_ylabel(f"Depth ({y_unit})" if self._down == "depth" else f"y ({y_unit})")
        if self._is_column:
            ax.set_xticks([])
            ax.set_xlabel("Agents, spread sideways to be seen")
        elif "latitude" in fields:
            west, south = (float(fields[name][0]) for name in ("longitude", "latitude"))
            ax.set_xlabel(f"East of {abs((west + 180) % 360 - 180):.4g}°{'WE'[west % 360 < 180]} ({x_unit})")
            ax.set_ylabel(f"North of {abs(south):.4g}°{'SN'[south >= 0]} ({y_unit}); grey is land or cloud")
        else:
            ax.set_xlabel(f"x ({x_unit})" + ("; grey was not sampled" if np.isnan(values).any() else ""))
        self._clock = ax.set_title(self._caption(0))
        fed = "Gut fullness (0 to 1)" if self._have_guts else "Agent's intake (d⁻¹)"
        figure.colorbar(self._dots, ax=figure.axes[:2], label=fed, pad=0.01, aspect=30)
        bar = figure.colorbar(self._image, ax=figure.axes[:-1], label="Prey (mmol C m⁻³)", pad=0.02, aspect=30)
        style.plain_log_ticks(bar.ax.yaxis)

    def _draw_profiles(self, ax: Axes) -> list:
        fields, depth = self._fields, self._fields["depth"] / self._scale[1]
        looks = {"prey": (style.GREEN, "-"), "grazers": (style.PURPLE, "-")}
        lines = [
            ax.plot(fields[name][0, 0], depth, dashes, color=colour, label=name.capitalize())[0]
            for name, (colour, dashes) in looks.items()
        ]
        ax.set_xscale("log", nonpositive="clip")
        highest = max(float(fields[name][0].max()) for name in looks)
        ax.set_xlim(min(self._lowest, float(fields["grazers"][0].mean()) / 10) / 1.5, highest * 1.5)
        style.plain_log_ticks(ax.xaxis)
        ax.set_xlabel("mmol C m⁻³")
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, borderaxespad=0, columnspacing=1)
        return lines

    def _caption(self, frame: int) -> str:
        scenario, level = self._scenario, int(self._fields["level"][frame])
        day = float(self._fields["time"][frame]) - level * scenario.time.days
        words = f"Day {day:.2f}"
        if "label" in self._fields:
            return str(self._fields["label"][frame].item())[:60]
        if scenario.curve.source == "scaled":
            mean = float((self._fields["prey"][0, frame] * self._fields["volume"]).sum())
            words += f", mean prey {digits(mean)} mmol C m⁻³"
        elif scenario.curve.source == "steady-states" and scenario.curve.levels:
            words += f", {scenario.curve.vary} = {scenario.curve.levels[level]:g}"
        elif scenario.movement.rule == "diel":
            words += ", daylight" if abs(day % 1 - 0.5) < scenario.movement.daylight / 2 else ", night"
        return words
