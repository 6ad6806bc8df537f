import gc
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("quick")


def pytest_configure(config):
    """The workers of `pytest -n` inherit these variables."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # there is a worker for each core already
    if "ZOOGRAZE_SHARED_RUNS" not in os.environ:
        folder = os.environ["ZOOGRAZE_SHARED_RUNS"] = tempfile.mkdtemp()
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


def pytest_collection_modifyitems(items):
    """The longest tests go first, so that no worker is left with one at the end."""
    items.sort(key=lambda item: item.get_closest_marker("manual") is None)


def pytest_collection_finish():
    """The garbage collector need not search the libraries and the tests themselves again and again."""
    gc.collect()
    gc.freeze()


@pytest.fixture
def full_size(tmp_path):
    """Open a built-in scenario's run, made once for all tests and the manual. See SHARED in docs/examples.py."""
    import examples

    import zoograze

    def opened(name, histories=True):
        left_out = () if histories else ("histor*", "coarse.json")  # the laws are then tried again without them
        folder, _ = examples.shared_run(name)
        return zoograze.load(shutil.copytree(folder, tmp_path / name, ignore=shutil.ignore_patterns(*left_out)))

    return opened


@pytest.fixture(scope="session")
def real_data():
    """The folder of public files that are not part of the project."""
    folder = os.environ.get("ZOOGRAZE_REAL_DATA")
    if not folder:
        pytest.skip("ZOOGRAZE_REAL_DATA does not name a folder of real files")
    return Path(folder).resolve()


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run the command line in an empty folder, and return its status, output and errors."""
    from zoograze.cli import main

    monkeypatch.chdir(tmp_path)

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["zoograze", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(words, ended.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def interrupted(monkeypatch):
    """A context in which a run meets Ctrl-C, or a crash, after so many steps."""
    from zoograze.runner.execution import simulation
    from zoograze.runner.execution.progress import Bar

    @contextmanager
    def after(steps, crash=False):
        left = iter(range(steps, -1, -1))

        def advance(self, amount):
            if next(left, None) == 0:
                if crash:
                    raise MemoryError
                signal.raise_signal(signal.SIGINT)

        with monkeypatch.context() as patch, pytest.raises(MemoryError if crash else KeyboardInterrupt):
            patch.setattr(Bar, "advance", advance)
            patch.setattr(simulation, "_SECONDS_IN_A_CHUNK", 0)
            patch.setattr(simulation, "_SECONDS_ON_A_CLUSTER", 0)
            yield

    return after


@pytest.fixture
def forking(monkeypatch):
    """Other tests leave idle threads behind, after which every worker would have to start Python anew."""
    monkeypatch.setattr("zoograze.runner.parallel.processes.can_fork", lambda: sys.platform == "linux")
