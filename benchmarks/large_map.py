"""Time, memory and disk of `zoograze run observed` on a satellite scene, and of the commands that follow it.

python benchmarks/large_map.py                                     2.5 and 25 million cells
python benchmarks/large_map.py 2.5e6 --set grazers.count=2500000

The scene is invented: patchy and noisy log-normal chlorophyll in single precision, with a coast and clouds. Memory is
summed over the command and all its children. Pages that they share count once, where the system can tell (PSS).
"""

import argparse
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
import xarray as xr
from scipy import ndimage

SECONDS_BETWEEN_SAMPLES = 0.05


def patches(rng: np.random.Generator, shape: tuple[int, int], across: int) -> np.ndarray:
    """A smooth random field with about this many patches along a side."""
    coarse = rng.standard_normal((across, across), np.float32)
    field = ndimage.zoom(coarse, (shape[0] / across, shape[1] / across), order=1)
    return field / field.std()


def write_scene(path: Path, cells: float, land: float = 0.1, cloud: float = 0.15) -> None:
    rng, rows = np.random.default_rng(0), round((cells / 1.6) ** 0.5)
    shape = (rows, round(cells / rows))
    level = 0.7 * patches(rng, shape, 12) + 0.4 * patches(rng, shape, 100) + 0.15 * rng.standard_normal(shape)
    chlorophyll = (0.8 * np.exp(level)).astype(np.float32)
    for share, across in ((land, 4), (cloud, 60)):
        height = patches(rng, shape, across)
        chlorophyll[height > np.quantile(height, 1 - share)] = np.nan
    scene = xr.Dataset(
        {"chlor_a": (("lat", "lon"), chlorophyll, {"units": "mg m^-3", "long_name": "Chlorophyll Concentration"})},
        {
            "lat": ("lat", np.linspace(50, 40, shape[0]), {"units": "degrees_north"}),
            "lon": ("lon", np.linspace(-30, -14, shape[1]), {"units": "degrees_east"}),
        },
    )
    scene.to_netcdf(path)


def memory_of(process: psutil.Process) -> int:
    total = 0
    with suppress(psutil.Error):
        for own in (process, *process.children(recursive=True)):
            with suppress(psutil.Error):  # it has just ended
                total += own.memory_full_info().pss if psutil.LINUX else own.memory_info().rss
    return total


def size_of(folder: Path) -> int:
    """A file that has two names counts once."""
    sizes = {}
    for path in folder.rglob("*"):
        with suppress(OSError):  # it has just been moved
            status = path.stat()
            sizes[status.st_ino] = status.st_size
    return sum(sizes.values())


def measure(arguments: list[str], folder: Path) -> None:
    start, memory, disk = time.perf_counter(), 0, 0
    with tempfile.TemporaryFile("w+") as said:
        process = psutil.Popen([sys.executable, "-m", "zoograze", *arguments], stdout=said, stderr=said)
        while process.poll() is None:
            memory = max(memory, memory_of(process))
            with suppress(OSError):  # a folder in it has just been removed
                disk = max(disk, size_of(folder))
            time.sleep(SECONDS_BETWEEN_SAMPLES)
        if process.returncode:
            said.seek(0)
            sys.exit(said.read())
    print(
        f"  {arguments[0]:<9}{time.perf_counter() - start:7.1f} s {memory / 1e6:7.0f} MB of memory"
        f"{max(disk, size_of(folder)) / 1e6:7.0f} MB of disk at most, {size_of(folder) / 1e6:.0f} MB left",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cells", nargs="*", type=float, default=[2.5e6, 25e6])
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    for cells in options.cells:
        with tempfile.TemporaryDirectory() as temporary:
            scene, run, after = (Path(temporary, name) for name in ("scene.nc", "run", "after"))
            write_scene(scene, cells)
            print(f"{cells:,.0f} cells, a file of {scene.stat().st_size / 1e6:.0f} MB", flush=True)
            changes = [f"--set={change}" for change in options.set]
            measure(["run", "observed", "--prey", str(scene), "--out", str(run), *changes], run)
            measure(["response", str(run), "--out", str(after / "response")], after)
            measure(["animate", str(run), "--out", str(after / "film.gif")], after)
            measure(["export", str(run), "--to", "marbl"], after)


if __name__ == "__main__":
    main()
