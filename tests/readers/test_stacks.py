"""Maps that wait on the disk give what those in memory do."""

import errno
import mmap
import tempfile
from unittest import mock

import numpy as np
import pytest
import xarray as xr

import zoograze
from zoograze.readers.maps import stacks
from zoograze.runner.execution import local_pool
from zoograze.runner.execution.jobs import ModelJob
from zoograze.runner.planning.plan import Plan

DAYS = [2.0, 0.0, 1.0, 3.0, 4.0]


@pytest.fixture
def maps(tmp_path):
    """From north to south and out of order in time, with land, a cloud and an empty day."""
    prey = np.random.default_rng(0).uniform(1, 9, (5, 12, 10))
    prey[:, 0, 0] = prey[2, 3:5, 3:5] = prey[3] = np.nan
    axes = {
        "time": ("time", DAYS, {"units": "days since 2001-01-01"}),
        "lat": ("lat", np.linspace(1.011, 1, 12), {"units": "degrees_north"}),
        "lon": ("lon", np.linspace(1, 1.009, 10), {"units": "degrees_east"}),
    }
    xr.Dataset({"prey": (tuple(axes), prey, {"units": "mmol C/m3"})}, axes).to_netcdf(tmp_path / "maps.nc")
    return tmp_path / "maps.nc", prey[:, ::-1]


def is_on_disk(array):
    while isinstance(array, np.ndarray):
        array = array.base
    return isinstance(array, mmap.mmap)


@pytest.mark.parametrize("most_bytes", [2000, 64_000_000])
def test_a_series_is_sorted_and_bridged_wherever_it_lies(maps, most_bytes, monkeypatch):
    monkeypatch.setattr(stacks, "_MOST_BYTES_IN_MEMORY", most_bytes)
    path, prey = maps
    series = zoograze.read_prey(path, layout="series").series
    assert is_on_disk(series.prey) == (most_bytes == 2000)
    assert series.days.tolist() == [0, 1, 2, 4]
    day_1 = np.where(np.isnan(prey[2]), (prey[1] + prey[0]) / 2, prey[2])
    np.testing.assert_allclose(series.prey, np.nan_to_num([prey[1], day_1, prey[0], prey[4]]))


@pytest.mark.parametrize("layout", [{}, {"prey.layout": "series", "prey.mean": 3}])
def test_a_run_is_the_same_from_the_disk(maps, layout, monkeypatch):
    changes = {"grazers.count": 500, "time.days": 0.2, "time.settle": 0, "curve.sensitivity": False} | layout
    in_memory = zoograze.run("observed", changes, prey=maps[0], replicates=2)
    monkeypatch.setattr(stacks, "_MOST_BYTES_IN_MEMORY", 2000)
    from_disk = zoograze.run("observed", changes, prey=maps[0], replicates=2, workers=2)
    xr.testing.assert_identical(from_disk.dataset, in_memory.dataset)


@pytest.mark.parametrize(("most_bytes", "can_fork", "workers"), [(2000, False, 1), (2000, True, 2), (10**6, False, 2)])
def test_maps_on_the_disk_are_not_copied_to_workers_unasked(maps, most_bytes, can_fork, workers, monkeypatch):
    monkeypatch.setattr(stacks, "_MOST_BYTES_IN_MEMORY", most_bytes)
    monkeypatch.setattr(local_pool.processes, "can_fork", lambda: can_fork)
    plan = Plan.of(zoograze.load_scenario("observed", {"prey.file": str(maps[0]), "time.days": 1000}))
    assert local_pool._workers_worth_having([ModelJob(plan, 0, level) for level in range(4)], 2) == workers


def test_a_full_temporary_folder_is_named_with_the_way_out(maps, monkeypatch):
    full = mock.MagicMock()
    full.__enter__.return_value.write.side_effect = OSError(errno.ENOSPC, "No space left on device")
    monkeypatch.setattr(stacks, "_MOST_BYTES_IN_MEMORY", 2000)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: full)
    with pytest.raises(zoograze.InputError, match=r"maps.nc: .*no room.*--select.*TMPDIR"):
        zoograze.read_prey(maps[0], layout="series")
