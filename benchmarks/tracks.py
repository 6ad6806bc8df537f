"""Five-day tracks of drifting agents in the Agulhas Current, beside those of Parcels 3.1.

python benchmarks/tracks.py "FOLDER/*.nc"

FOLDER holds the daily GlobCurrent files of Parcels' example data. The prey is even, on the currents' own grid.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import parcels
import xarray as xr

import zoograze
from zoograze.readers.grids.files import named_by
from zoograze.readers.quantities.geography import DEGREE
from zoograze.runner.planning.plan import Plan

DAYS, DAY = 5, 86_400.0
AGENTS = 3000
#: Parcels' step, in seconds.
STEP = 300
U, V = (f"{way}ward_eulerian_current_velocity" for way in ("east", "north"))


def plan_for(pattern: str, first: xr.Dataset, folder: Path) -> Plan:
    prey = xr.ones_like(first[U]).where(first[U].notnull()).drop_attrs().assign_attrs(units="mg m-3")
    prey.isel(time=0, drop=True).to_dataset(name="chlorophyll").to_netcdf(folder / "prey.nc")
    changes = {"prey.file": str(folder / "prey.nc"), "currents.file": pattern, "time.days": DAYS}
    changes |= {"movement.rule": "none", "grazers.count": AGENTS, "grazers.start": "even"}
    return Plan.of(zoograze.load_scenario("observed", changes))


def our_tracks(plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """Where each agent starts and ends, as column and row."""
    model = plan.model(0, 0, threads=1)

    def places() -> np.ndarray:
        swarm = model.grazer_groups[0].swarm
        return np.array([swarm.x, swarm.y], float)[:, np.argsort(swarm.id)]

    start = places()
    for _ in range(plan.scenario.time.steps):
        model.step()
    return start, places()


def as_processed(plan: Plan, lon: np.ndarray, lat: np.ndarray) -> parcels.FieldSet:
    """The velocities through the cells' faces in m/s, on a C grid whose corners are `lon` and `lat`."""
    survey = plan.survey
    stream = survey.flow.stream * survey.chart.square_metres[survey.domain.volume > 0].sum() / DAY
    u, v = np.zeros((2, *stream.shape), np.float32)
    u[:, 1:] = np.diff(stream, axis=1) / (DEGREE * np.diff(lat)[:, None])
    v[:, :, 1:] = -np.diff(stream, axis=2) / (DEGREE * np.diff(lon) * np.cos(np.radians(lat))[:, None])
    axes = {"lon": lon, "lat": lat, "time": survey.flow.days * DAY}
    return parcels.FieldSet.from_data({"U": u, "V": v}, axes, mesh="spherical", interp_method="cgrid_velocity")


def as_in_the_files(files: list[xr.Dataset]) -> parcels.FieldSet:
    series = xr.concat(files, "time").fillna(0)
    axes = {
        "lon": series["lon"].data,
        "lat": series["lat"].data,
        "time": (series["time"] - series["time"][0]).data * DAY,
    }
    return parcels.FieldSet.from_data({"U": series[U].data, "V": series[V].data}, axes, mesh="spherical")


def leave(particle, fieldset, time):  # noqa: ANN001, ANN201 (Parcels translates this to C, and takes no annotations)
    if particle.state >= 50:  # any error, which here is being off the map
        particle.delete()


def their_ends(fields: parcels.FieldSet, start: np.ndarray, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """As column and row. They are NaN for those that left the map."""
    corner, cell = np.array([[lon[0]], [lat[0]]]), np.array([[lon[1] - lon[0]], [lat[1] - lat[0]]])
    east, north = corner + cell * start
    drifters = parcels.ParticleSet(fields, parcels.JITParticle, lon=east, lat=north, lonlatdepth_dtype=np.float64)
    first = drifters.id.min()
    drifters.execute([parcels.AdvectionRK4, leave], runtime=DAYS * DAY, dt=STEP, verbose_progress=False)
    # Parcels adds a particle's last move only when its next step begins.
    last = np.array([drifters.lon_nextloop, drifters.lat_nextloop])
    ends = np.full(start.shape, np.nan)
    ends[:, drifters.id - first] = (last - corner) / cell
    return ends


def main(pattern: str) -> None:
    files = [xr.load_dataset(path, decode_times=False) for path in named_by(Path(pattern))[: DAYS + 1]]
    with tempfile.TemporaryDirectory() as folder:
        plan = plan_for(pattern, files[0], Path(folder))
    print(*plan.survey.assumptions, *plan.survey.warnings, sep="\n")
    centres = (files[0][name].data for name in ("lon", "lat"))
    lon, lat = (np.append(own, 2 * own[-1] - own[-2]) - (own[1] - own[0]) / 2 for own in centres)
    start, ours = our_tracks(plan)
    print(
        "\n| Parcels' velocities | tracks | median length | median gap | 95th percentile | largest |\n"
        + "|---" * 6
        + "|"
    )
    for name, fields in (("as processed", as_processed(plan, lon, lat)), ("as in the files", as_in_the_files(files))):
        theirs = their_ends(fields, start, lon, lat)
        stayed = np.isfinite(theirs[0])
        length, gaps = (np.hypot(*(theirs - other))[stayed] for other in (start, ours))
        cells = " | ".join(f"{own:.2g}" for own in (np.median(length), *np.percentile(gaps, [50, 95, 100])))
        print(f"| {name} | {stayed.sum():,} of {stayed.size:,} | {cells} |")
    print("\nDistances are in cells. Tracks that leave the map in Parcels are left out.")


if __name__ == "__main__":
    main(sys.argv[1])
