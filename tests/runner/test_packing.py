"""Large maps in run.nc. The sizes from which a map counts as large are lowered, so that these are quick."""

from functools import partial

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, basic_indices

from zoograze import InputError, apparent_response, load_scenario, run
from zoograze.runner.execution import resources
from zoograze.runner.planning.plan import Plan
from zoograze.runner.storage import compression, netcdf
from zoograze.runner.storage.compression import Stack
from zoograze.runner.storage.netcdf import open_fields, write_fields, write_stacks

DIMS = ("replicate", "time", "y", "x")
ODD = np.array([np.nan, -np.nan, np.inf, 0.0, -0.0, 1e-45, 1.5], np.float32)


@pytest.fixture
def all_is_large(monkeypatch):
    monkeypatch.setattr(compression, "_FEWEST_CELLS", 1)
    monkeypatch.setattr(netcdf, "_MOST_BYTES_LOADED", 0)


def stack_of(values):
    dims = (*DIMS[:2], *("kind", "y", "x")[2 - values.ndim :])
    return Stack(dims, values.shape, {"units": "1"}, partial(iter, values.reshape(-1, *values.shape[2:])))


def written(values, path):
    times = values.shape[1]
    layout = xr.Dataset({"time_bounds": (("time", "bound"), np.zeros((times, 2)))}, {"point": ("time", [0] * times)})
    write_stacks(layout, {"prey": stack_of(values)}, path)
    return path


def assert_same_bits(found, expected):
    assert found.dtype == np.float32
    np.testing.assert_array_equal(np.asarray(found).view(np.uint32), np.asarray(expected).view(np.uint32), strict=True)


@st.composite
def recordings(draw):
    """Frames that repeat in stretches of time, in all replicates or in each, with at most one cell that does not."""
    replicates, stretches, length = (draw(st.integers(1, most)) for most in (3, 3, 7))
    frame, rng = draw(array_shapes(max_dims=3, max_side=6)), np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = (draw(st.sampled_from([1, replicates])), stretches, *frame)
    values = np.where(rng.random(shape) < 0.7, rng.choice(ODD, shape), rng.random(shape, np.float32))
    values = np.broadcast_to(values, (replicates, *shape[1:])).repeat(length, axis=1)
    if draw(st.booleans()):
        values.flat[draw(st.integers(0, values.size - 1))] = 7
    return values


@given(values=recordings(), strip=st.integers(4, 60), most_frames=st.integers(1, 20), data=st.data())
def test_any_frames_are_read_back_bit_for_bit(all_is_large, monkeypatch, tmp_path, values, strip, most_frames, data):
    monkeypatch.setattr(compression, "_CELLS_IN_A_STRIP", strip)
    monkeypatch.setattr(compression, "_MOST_FRAMES_IN_A_CHUNK", most_frames)
    path = written(values, tmp_path / "run.nc")
    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        assert_same_bits(file["prey"][:], values)
    ours, part = open_fields(path)["prey"].variable, data.draw(basic_indices(values.shape))
    assert_same_bits(ours.to_numpy(), values)
    if values[part].size:  # xarray cannot take an empty slice that runs backward
        assert_same_bits(ours[part].to_numpy(), values[part])
    assert_same_bits(compression.in_memory(stack_of(values)), values)


@pytest.mark.parametrize("different", [(1, 1), (1, 2), (3, 1)], ids=["held", "two levels", "each replicate its own"])
def test_a_frame_that_repeats_is_stored_once(all_is_large, tmp_path, different):
    frames = np.random.default_rng(0).random((*different, 150, 200), np.float32)
    values = frames.repeat(3 // different[0], axis=0).repeat(8 // different[1], axis=1)
    assert written(values, tmp_path / "run.nc").stat().st_size < 1.3 * frames.nbytes


def test_frames_that_repeat_share_their_memory(all_is_large):
    kept = compression.in_memory(stack_of(np.ones((2, 3, 4, 5), np.float32)))
    assert np.shares_memory(kept[0, 0], kept[1, 2])


def test_a_long_runs_repeats_are_spread_over_several_chunks(all_is_large, tmp_path):
    with netCDF4.Dataset(written(np.ones((2, 401, 2, 3), np.float32), tmp_path / "run.nc")) as file:
        assert file["prey"].chunking() == [2, 160, 2, 3]


def test_chunks_that_another_program_chose_are_not_taken_for_repeats(all_is_large, tmp_path):
    values = np.ones((2, 6, 4, 5), np.float32)
    values[1, 5, 3, 4] = 2
    xr.Dataset({"prey": (DIMS, values)}).to_netcdf(tmp_path / "run.nc", encoding={"prey": {"chunksizes": (2, 3, 2, 5)}})
    assert_same_bits(open_fields(tmp_path / "run.nc")["prey"].to_numpy(), values)


def test_many_small_frames_are_compressed_together(tmp_path):
    fields = xr.Dataset({"prey": (DIMS, np.ones((2, 600, 10, 10), np.float32)), "time_bounds": ("time", np.ones(600))})
    write_fields(fields, tmp_path / "run.nc")
    with netCDF4.Dataset(tmp_path / "run.nc") as file:
        assert file["prey"].chunking() == [1, 600, 10, 10] and file["prey"].filters()["zlib"]


def test_a_damaged_chunk_is_reported_with_its_file(all_is_large, tmp_path):
    frame = np.random.default_rng(0).random((150, 200), np.float32)
    path = written(np.tile(frame, (2, 3, 1, 1)), tmp_path / "run.nc")
    stored = path.read_bytes()
    path.write_bytes(stored[:-20_000] + bytes(1000) + stored[-19_000:])
    with pytest.raises(InputError, match=r"run\.nc: It is damaged"):
        open_fields(path)["prey"].to_numpy()


@pytest.fixture
def scene(tmp_path):
    """The scenario `observed` on a map with a cloud, and with far more cells than agents."""
    chlorophyll = np.random.default_rng(0).lognormal(0, 1, (100, 150)).astype(np.float32)
    chlorophyll[20:40, 30:70] = np.nan
    places = {"lat": np.linspace(50, 49, 100), "lon": np.linspace(-30, -28, 150)}
    xr.Dataset({"chlor_a": (("lat", "lon"), chlorophyll, {"units": "mg m^-3"})}, places).to_netcdf(tmp_path / "map.nc")
    changes = {"prey.file": str(tmp_path / "map.nc"), "grazers.count": 300, "replicates": 2, "curve.sensitivity": False}
    return load_scenario("observed", changes)


def test_a_packed_run_opens_as_a_plain_one_does(scene, tmp_path, request):
    plain = run(scene, out=tmp_path / "plain", figures=False)
    request.getfixturevalue("all_is_large")
    run(scene, out=tmp_path / "streamed", figures=False)
    plain.save(tmp_path / "saved", figures=False)
    expected = xr.load_dataset(tmp_path / "plain/run.nc")
    for folder in (tmp_path / "streamed", tmp_path / "saved"):
        assert (folder / "run.nc").stat().st_size < expected.nbytes / 4
        again = apparent_response(folder)
        for fields in (xr.load_dataset(folder / "run.nc"), again.dataset):
            xr.testing.assert_identical(fields, expected)
            for name in ("prey", "grazers", "grazing"):
                assert fields[name].dims == DIMS
                assert_same_bits(fields[name].to_numpy(), expected[name])
        pd.testing.assert_frame_equal(again.blocks, plain.blocks, check_exact=True)


def test_the_disk_that_is_asked_for_allows_for_packing(scene, all_is_large, tmp_path):
    frames = run(scene, out=tmp_path / "run", figures=False).dataset[["prey", "grazers", "grazing"]].nbytes
    left_out = resources._saved_by_packing(Plan.of(scene), agents=300)
    assert 0.7 * frames < left_out < frames
    assert resources._saved_by_packing(Plan.of(scene.changed({"prey.depletion": True})), agents=10**6) == 0


def test_a_frame_is_rounded_only_if_its_errors_average_out():
    patchy = np.random.default_rng(0).lognormal(size=(50, 50)).astype(np.float32)
    patchy[0, :2] = np.nan, 0
    even = np.full((50, 50), 1.003, np.float32)
    stack = compression.Stack(DIMS, (1, 2, 50, 50), {}, lambda: iter([patchy, even]))
    short, exact = compression.rounded(stack).frames()
    np.testing.assert_allclose(short, patchy, rtol=0.004)
    assert np.unique(short).size < np.unique(patchy).size / 2 and np.array_equal(exact, even)
