"""The scenario `station` at real places: its likeness to each, what swimming changes, and how long it takes.

    python benchmarks/stations.py FOLDER [--also NAME=FILE ...]

FOLDER holds stations.csv, with the columns station, lat, deep_temp_degC and no3_200m_mmol_m3, and for each station a
monthly table NAME.csv. `--also` gives one station a further file, which takes the place of what its table holds.
The script fails if a station takes over 30 s.
"""

import argparse
import calendar
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

MOST_SECONDS = 30
HEADINGS = (
    "station | r | sunlight's r | peak, observed | mean over observed | follows | summer maximum, m | swimming changes "
    "grazing, prey, export | bottle's error of grazing and export, 10 m | the same, 20 m | error of profiles at 10 m, "
    "without and with swimming | continuum's error | s"
)


def run(out: Path, place: pd.Series, files: list[Path], *more: str) -> float:
    """The whole command, with its figures. Give its seconds."""
    changes = {
        "light.latitude": place["lat"],
        "temperature.deep": place["deep_temp_degC"],
        "nutrient.deep": f"{place['no3_200m_mmol_m3']} mmol N/m3",
    }
    words = [f"--forcing={file}" for file in files] + [f"--set={key}={value}" for key, value in changes.items()]
    command = [sys.executable, "-m", "zoograze", "run", "station", *words, *more, f"--out={out}", "--overwrite"]
    start, done = time.perf_counter(), subprocess.run(command, capture_output=True, text=True)
    return time.perf_counter() - start if done.returncode == 0 else sys.exit(done.stderr)


def findings(out: Path) -> list[str]:
    summary = json.loads((out / "summary.json").read_bytes())
    year, likeness = summary["year"], summary["year"]["chlorophyll"]
    coarse = pd.read_csv(out / "coarse.csv").set_index(["thickness", "law"])
    profiles = coarse[["prey_profile_error", "grazing_profile_error"]].max(axis=1)
    return [
        f"{likeness['correlation']:.2f}",
        f"{likeness['sunlight_correlation']:.2f}",
        ", ".join(calendar.month_abbr[likeness[peak]] for peak in ("peak", "observed_peak")),
        f"{likeness['mean_ratio']:.2f}",
        "yes" if year["follows"] else "no",
        f"{year['summer_maximum']:g}",
        ", ".join(f"{year['swimming'][name]:+.1%}" for name in ("grazing", "prey", "export")),
        *(
            ", ".join(f"{coarse[f'{name}_error'][thickness, 'bottle']:+.1%}" for name in ("grazing", "export"))
            for thickness in (10, 20)
        ),
        ", ".join(f"{profiles[10, law]:.1%}" for law in ("bottle", "swimming")),
        f"{summary['coarse']['continuum_error']:.1%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--also", nargs="+", default=[], metavar="NAME=FILE")
    options, slowest = parser.parse_args(), 0.0
    places = pd.read_csv(options.folder / "stations.csv", index_col="station")
    print(f"| {HEADINGS} |\n{'|---' * (HEADINGS.count('|') + 1)}|")
    with tempfile.TemporaryDirectory() as temporary:
        out = Path(temporary, "run")
        run(out, places.iloc[0], [], "--set=time.spin_up_years=3", "--replicates=1", "--no-figures")  # compiles
        for name, place in places.iterrows():
            further = [Path(file) for own, _, file in (words.partition("=") for words in options.also) if own == name]
            seconds = run(out, place, [options.folder / f"{name}.csv", *further])
            print(f"| {name} | {' | '.join(findings(out))} | {seconds:.0f} |", flush=True)
            slowest = max(slowest, seconds)
    if slowest > MOST_SECONDS:
        sys.exit(f"A station took {slowest:.0f} s, and none may take over {MOST_SECONDS}.")


if __name__ == "__main__":
    main()
