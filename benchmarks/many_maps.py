"""The memory that it takes to read many maps for a run. It fails if that grows with their number.

python benchmarks/many_maps.py

The maps are invented, with a million cells each. Only what Python and NumPy allocate is counted. The system may also
keep parts of the temporary file in memory, but gives that up when it is wanted.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import xarray as xr

import zoograze


def peak_bytes(path: Path, times: int) -> int:
    axes = {
        "time": ("time", np.arange(times), {"units": "days since 2020-01-01"}),
        "lat": ("lat", np.linspace(50, 40, 1000), {"units": "degrees_north"}),
        "lon": ("lon", np.linspace(-30, -14, 1000), {"units": "degrees_east"}),
    }
    chlorophyll = 0.1 + np.random.default_rng(0).random((times, 1000, 1000), np.float32)
    chlorophyll[1, :50, :50] = np.nan
    xr.Dataset({"chlor_a": (tuple(axes), chlorophyll, {"units": "mg m^-3"})}, axes).to_netcdf(path)
    tracemalloc.start()
    start = time.perf_counter()
    zoograze.read_prey(path, layout="series")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{times:3d} maps: {peak / 1e6:5.0f} MB, {time.perf_counter() - start:.0f} s", flush=True)
    return peak


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        few, many = (peak_bytes(Path(temporary, f"{times}.nc"), times) for times in (20, 80))
    if many > 1.2 * few:
        sys.exit("Memory grows with the number of maps.")
