import io
import sys
from pathlib import Path

import imageio_ffmpeg
import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy import stats

from zoograze import InputError, animate, plot, run
from zoograze.report.figures import animation, painting, style
from zoograze.report.figures.scene import PREY_COLOURS, Scene, _block_means
from zoograze.result import measured
from zoograze.runner.parallel import processes

LAYER = {"domain.cells": [30, 10], "prey.pattern": "layer", "prey.depth": 15, "prey.mean": 3, "growth.rate": 0.5}
LAYER |= {"time.days": 2, "record.interval": 0.2, "grazers.count": 2000, "curve.control": False, "replicates": 2}
ALONE = {"curve.histories": False, "curve.trial": False}


@pytest.fixture(scope="module")
def result():
    return run("bloom", LAYER | {"name": "<b>mine</b>"})


@pytest.fixture
def scenes(monkeypatch):
    """The scenes that animations make. They are drawn in this process, so that what they last showed can be seen."""
    made = []
    monkeypatch.setattr(processes, "can_fork", lambda: False)
    monkeypatch.setattr(animation, "Scene", lambda *given: made.append(Scene(*given)) or made[-1])
    return made


@pytest.mark.slow
def test_a_slice_is_drawn_with_depth_down_and_x_across(scenes):
    picture = np.asarray(next(animation.pictures(measured(run("bloom", LAYER | ALONE | {"record.tracks": 0})))))[::-1]
    ax = scenes[0]._figure.axes[0]

    def brightness(x, depth):
        column, row = ax.transData.transform((x, depth)).astype(int)
        return int(picture[row, column].sum())

    assert ax.yaxis_inverted()
    assert max(brightness(100, 15), brightness(1200, 15)) < min(brightness(100, 85), brightness(1200, 85)) - 200


def test_the_last_frame_shows_the_agents_their_trails_and_the_whole_response(result, scenes):
    assert len(list(animation.pictures(measured(result), 4))) == 4
    _, density, trails, dots, sky, clock, _, trace, _ = scenes[0]._artists
    drawn = set(zip(dots.get_offsets()[:, 1], dots.get_array(), strict=True))
    stored = set(zip(result.dataset["track_depth"].values[-1], result.dataset["track_gut"].values[-1], strict=True))
    assert len(drawn) == 500 and drawn < stored
    assert np.array_equal(trace.get_ydata(), result.response["grazing"])
    assert len(set(trails.get_colors()[:, 3])) == 4 and clock.get_text() == "Day 2.00"
    assert not sky.get_visible() and not density.get_segments()


@pytest.mark.parametrize("tracks", [50, 250, 500])
@pytest.mark.slow
def test_tracks_dots_and_trails_are_spread_over_the_water_and_not_in_a_few_columns(scenes, tracks):
    """There are 50 rows of 64 agents, so that every 64th agent starts at the same x."""
    still = {"domain.cells": [64, 50], "grazers.count": 3200, "movement.rule": "none", "movement.motility": 0}
    still |= {"time.days": 0.1, "record.interval": 0.05, "record.tracks": tracks, "curve.control": False}
    result = run("bloom", still | ALONE, replicates=1)
    list(animation.pictures(measured(result)))
    _, _, trails, dots, *_ = scenes[0]._artists
    trailed = np.unique([segment[0, 0] for segment in trails.get_segments()])
    for x in (result.dataset["track_x"].values[0], dots.get_offsets()[:, 0], trailed):
        assert stats.kstest(x, stats.uniform(0, 1280).cdf).pvalue > 0.001


@pytest.mark.slow
def test_night_is_shown_and_very_many_agents_get_their_density(scenes):
    changes = {"movement.rule": "diel", "grazers.count": 200_000, "time.days": 0.2, "time.settle": 0, "replicates": 1}
    list(animation.pictures(measured(run("bloom", LAYER | ALONE | changes))))
    _, density, _, dots, sky, clock, *_ = scenes[0]._artists
    assert sky.get_visible() and clock.get_text().endswith("night")
    assert density.get_segments() and len(dots.get_offsets()) == 500


@pytest.mark.slow
def test_animate_writes_gif_and_mp4_and_keeps_files(result, cli, monkeypatch):
    result.save("run", figures=False)
    assert cli("animate", "run", "--frames", 5).returncode == cli("animate", "run", "--out", "a.mp4").returncode == 0
    with Image.open("run/animation.gif") as film:
        assert film.n_frames == 5
    assert imageio_ffmpeg.count_frames_and_secs("a.mp4")[0] == 10
    assert (
        "already exists" in cli("animate", "run").stderr
        and ".gif or .mp4" in cli("animate", "run", "--out", "a.avi").stderr
    )
    monkeypatch.setitem(sys.modules, "imageio_ffmpeg", None)
    assert "[video]" in cli("animate", "run", "--out", "b.mp4").stderr and not Path("b.mp4").exists()


@pytest.mark.parametrize("name", [name for name in plot.__all__ if name not in ("save_all", "sensitivity")])
def test_each_still_figure_draws_on_the_axes_given(result, name):
    ax = Figure().subplots()
    assert getattr(plot, name)(result, ax) is ax
    assert ax.has_data() and all("(" in label or " over " in label for label in (ax.get_xlabel(), ax.get_ylabel()))


@pytest.mark.parametrize(("format", "mark"), [("png", b"PNG"), ("svg", b"<svg"), ("pdf", b"%PDF")])
@pytest.mark.slow
def test_stills_are_saved_in_each_format(result, cli, format, mark):
    result.save("run", figures=False)
    assert cli("plot", "run", "--format", format, "--out", "stills").returncode == 0
    assert [mark in path.read_bytes()[:400] for path in Path("stills").iterdir()] == [True] * 9


def test_a_figure_that_does_not_apply_says_why():
    with pytest.raises(InputError, match="no depth"):
        plot.depth_time(run("well-mixed", {"time.days": 0.02}, replicates=1), Figure().subplots())


@pytest.mark.slow
def test_a_notebook_gets_a_summary_and_a_film(result):
    summary = result._repr_html_()
    assert "<td>type II</td>" in summary and "data:image/png" in summary
    assert "data:image/gif" in animate(result, frames=2)._repr_html_()


def test_a_pixel_of_a_large_map_is_the_mean_of_its_cells_even_at_the_edge():
    assert _block_means(np.arange(15.0).reshape(3, 5), 2).tolist() == [[3, 5, 6.5], [10.5, 12.5, 14]]


def test_a_saved_figure_has_the_pixels_that_matplotlib_would_give_it():
    def drawn(save):
        with style.styled(4, 2, dpi=80) as figure:
            for ax in figure.subplots(1, 2, sharey=True):
                ax.loglog([0.2, 30], [0.5, 40])
                style.plain_log_ticks(ax.xaxis)
                style.plain_log_ticks(ax.yaxis)
            return np.asarray(Image.open(io.BytesIO(save(figure))).convert("RGB"), int)

    def by_matplotlib(figure):
        figure.savefig(buffer := io.BytesIO())
        return buffer.getvalue()

    assert np.abs(drawn(style.png) - drawn(by_matplotlib)).max() < 30


@pytest.mark.parametrize("ylim", [(0, 2), (2, 0)], ids=["up", "down"])
def test_water_and_dots_are_painted_where_matplotlib_would_draw_them(ylim):
    with style.styled(3, 2, dpi=100) as figure:
        ax = figure.subplots()
        image = ax.imshow([[1, 2, np.nan], [4, 5, 6]], PREY_COLOURS, origin="lower", extent=(0, 3, 0, 2), aspect="auto")
        dots = ax.scatter([0.5, 2.5, np.nan], [0.5, 1.5, 1], c=[0, 1, 1], cmap="magma")
        ax.set(xlim=(0, 3), ylim=ylim)
        figure.canvas.draw()
    pixels = style.pixels(figure)
    columns, rows = ax.transData.transform([(x + 0.5, y + 0.5) for x in range(3) for y in range(2)]).astype(int).T
    expected = pixels[::-1][rows, columns]
    pixels[...] = 0
    painting.paint_image(image, painting.within(ax, pixels))
    painting.paint_dots(dots, ax, painting.within(ax, pixels))
    assert len(np.unique(expected, axis=0)) == 6
    np.testing.assert_allclose(pixels[::-1][rows, columns].astype(int), expected, atol=1)  # the two round differently
