"""The agents over the prey field, as a GIF."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from PIL import Image

from zoograze.figures import style
from zoograze.figures.scene import Scene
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


def gif(findings: Findings) -> bytes:
    pictures = list(_pictures(findings))
    # One palette for all frames keeps the colours still and the file small.
    some = np.vstack([np.asarray(pictures[i]) for i in (0, len(pictures) // 2, -1)])
    palette = Image.fromarray(some).quantize(128, Image.Quantize.MAXCOVERAGE)
    first, *rest = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    buffer = io.BytesIO()
    pauses = [_MILLISECONDS] * len(rest) + [8 * _MILLISECONDS]
    first.save(buffer, "GIF", save_all=True, append_images=rest, duration=pauses if rest else pauses[0], loop=0)
    return buffer.getvalue()
