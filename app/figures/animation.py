"""The agents over the prey field, as a GIF."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import LinearSegmentedColormap
from PIL import Image

from zoograze.figures import style
from zoograze.figures.scene import AGENT_COLOURS, PREY_COLOURS, Scene
from zoograze.findings import Findings

_MOST_FRAMES = 200
_MILLISECONDS = 120


def _pictures(findings: Findings) -> Iterator[Image.Image]:
    """Axes and colour bars are drawn once, and only what changes is drawn over them."""
    count = findings.fields.sizes["time"]
    with style.styled(8.4, 4.2, dpi=100) as figure:
        scene = Scene(figure, findings)
        canvas: Any = figure.canvas
        canvas.draw()
        figure.set_layout_engine("none")
        for artist in scene.show(0):
            artist.set_animated(True)
        canvas.draw()
        background = canvas.copy_from_bbox(figure.bbox)
        for frame in np.linspace(0, count - 1, min(count, _MOST_FRAMES)).round().astype(int):
            canvas.restore_region(background)
            for artist in scene.show(frame):
                figure.draw_artist(artist)
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _palette() -> Image.Image:
    """One palette for all frames keeps the colours still and the file small."""
    ramps = [(PREY_COLOURS, 48), (AGENT_COLOURS, 24), (colormaps["gray"], 10)]
    ramps += [(LinearSegmentedColormap.from_list("", ["white", colour]), 6) for colour in style.LINES]
    colours = np.vstack([ramp(np.linspace(0, 1, count), bytes=True)[:, :3] for ramp, count in ramps])
    palette = Image.new("P", (1, 1))
    palette.putpalette(colours.tobytes())
    return palette


def gif(findings: Findings) -> bytes:
    palette = _palette()
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in _pictures(findings))
    buffer = io.BytesIO()
    pauses = [_MILLISECONDS] * len(rest) + [8 * _MILLISECONDS]
    first.save(buffer, "GIF", save_all=True, append_images=rest, duration=pauses if rest else pauses[0], loop=0)
    return buffer.getvalue()
