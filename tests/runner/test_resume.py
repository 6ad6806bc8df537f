import contextlib
import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr

from zoograze import InputError, load_scenario, run, sweep
from zoograze.runner import checkpoints
from zoograze.runner.folders import claimed
from zoograze.runner.progress import Bar

#: Everything that has state: living and acclimating agents in two groups, two prey, settling, levels and a control.
EVERYTHING = load_scenario(
    "npz-patchy",
    {
        "replicates": 2,
        "domain.cells": 10,
        "time": {"days": 1.5, "settle": 0.1},
        "kinds": {"a": {}, "b": {"prey": {"pattern": "lognormal", "variance": 3}}},
        "groups": {
            "slow": {"feeding": {"acclimation": 0.4}},
            "keen": {"movement": {"rule": "area-restricted", "motility": 1}},
        },
        "grazers.count": 60,
        "feeding": {"capture": "encounter", "satiation": "gut", "max_rate": 4},
        "curve": {"source": "steady-states", "levels": [1, 2], "control": True},
        "record.interval": 0.3,
    },
)


def contents(folder):
    files = {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".nc"}
    for path in folder.glob("*.nc"):
        with xr.open_dataset(path) as fields:
            files[path.name] = {
                name: str(own.values) if own.dtype.kind in "OU" else own.values.tobytes()
                for name, own in fields.variables.items()
            }
    return files


@pytest.fixture
def interrupt(monkeypatch):
    """Run with Ctrl-C pressed, or with a crash, after so many steps."""

    def stop(steps, crash=False, **options):
        left = iter(range(steps, -1, -1))

        def advance(self, amount):
            if next(left, None) == 0:
                if crash:
                    raise MemoryError
                signal.raise_signal(signal.SIGINT)

        with monkeypatch.context() as patch:
            patch.setattr(Bar, "advance", advance)
            with pytest.raises(MemoryError if crash else KeyboardInterrupt):
                run(EVERYTHING, figures=False, **options)

    return stop


def test_a_run_stopped_again_and_again_is_identical_to_an_unbroken_one(tmp_path, interrupt, monkeypatch):
    monkeypatch.setattr(checkpoints, "_SECONDS_BETWEEN", 0.01)
    monkeypatch.setattr(checkpoints, "_SHARE_OF_TIME", 1)
    unbroken = run(EVERYTHING, out=tmp_path / "whole", figures=False)
    for number, steps in enumerate([3, *np.random.default_rng(0).integers(5, 90, 9)]):
        interrupt(steps, crash=number % 2 == 1, out=tmp_path / "broken", resume=True)
    run(EVERYTHING, out=tmp_path / "broken", figures=False, resume=True, threads=1)
    assert contents(tmp_path / "broken") == contents(tmp_path / "whole")
    assert run(EVERYTHING).summary == unbroken.summary == run(EVERYTHING, out=tmp_path / "whole", resume=True).summary


def test_a_process_killed_outright_resumes_to_the_same_bits(tmp_path):
    words = [
        "run",
        "benchmark",
        "--no-figures",
        "--set",
        "grazers.count=40000",
        "--set",
        "domain.cells=100",
        "--set",
        "time.days=30",
    ]
    command = [sys.executable, "-m", "zoograze", *words]
    subprocess.run([*command, "--out", "whole"], cwd=tmp_path, check=True, capture_output=True)
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None and not list(tmp_path.glob("runs/*/unfinished/run/track_id.f32")):
            time.sleep(0.01)
        process.kill()
    assert process.returncode != 0
    subprocess.run([*command, "--resume"], cwd=tmp_path, check=True, capture_output=True)
    assert contents(tmp_path / "runs/benchmark") == contents(tmp_path / "whole")


def flip_a_byte(path):
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 1
    path.write_bytes(data)


def from_the_future(path):
    with np.load(path) as file:
        about = json.loads(file["about"].tobytes()) | {"format_version": 99}
    np.savez(path, about=np.frombuffer(json.dumps(about).encode(), np.uint8))


@pytest.mark.parametrize(
    ("spoil", "options", "message"),
    [
        (None, {"resume": False}, "Add --resume"),
        (None, {"seed": 4}, "seed was 0 and is now 4"),
        (lambda folder: (folder / "checkpoint.npz").write_bytes(b"PK"), {}, "is damaged"),
        (lambda folder: from_the_future(folder / "checkpoint.npz"), {}, "Upgrade zoograze"),
        (lambda folder: flip_a_byte(folder / "run/prey.f32"), {}, "damaged or cut short"),
    ],
)
def test_a_doubtful_resume_is_refused_and_nothing_is_deleted(tmp_path, interrupt, spoil, options, message):
    interrupt(60, out=tmp_path)
    if spoil:
        spoil(tmp_path / "unfinished")
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(InputError, match=message):
        run(EVERYTHING, out=tmp_path, **{"resume": True} | options)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_a_run_that_fails_on_its_settings_leaves_no_folder(tmp_path):
    with contextlib.suppress(InputError):
        run("rohr-two-regime", {"growth.rate": 30, "grazers.count": 100}, out=tmp_path / "a/b")
    assert not list(tmp_path.iterdir())


def test_a_folder_in_use_is_refused_until_it_is_free(tmp_path):
    quick = load_scenario("well-mixed", {"time.days": 0.02})
    with claimed(tmp_path):
        with pytest.raises(InputError, match="Another process is working in"):
            run(quick, out=tmp_path, overwrite=True)
        with pytest.raises(InputError, match="Another process is working in"):
            sweep(quick, {"grazers.count": [100]}, out=tmp_path, overwrite=True)
    assert not list(tmp_path.iterdir())
    run(quick, out=tmp_path, figures=False)
    assert (tmp_path / "summary.json").exists()
