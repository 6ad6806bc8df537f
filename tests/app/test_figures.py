import numpy as np

from zoograze import run
from zoograze.figures import style
from zoograze.figures.scene import Scene


def test_a_slice_is_drawn_with_depth_down_and_x_across():
    changes = {
        "domain.cells": [30, 10],
        "prey.pattern": "layer",
        "prey.depth": 15,
        "time.days": 0.1,
        "record.tracks": 0,
    }
    findings = run("bloom", changes | {"grazers.count": 100}, replicates=1)._findings
    with style.styled(8, 4) as figure:
        Scene(figure, findings).show(0)
        figure.canvas.draw()
        pixels, ax = np.asarray(figure.canvas.buffer_rgba())[::-1], figure.axes[0]

        def brightness(x, depth):
            column, row = ax.transData.transform((x, depth)).astype(int)
            return int(pixels[row, column, :3].sum())

        assert ax.yaxis_inverted()
        assert max(brightness(100, 15), brightness(1200, 15)) < min(brightness(100, 85), brightness(1200, 85)) - 200
