import os
import signal
import subprocess
import sys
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
    from zoograze.runner.execution import crews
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
            patch.setattr(crews, "_SECONDS_IN_A_LEG", 0)
            patch.setattr(crews, "_SECONDS_ON_A_CLUSTER", 0)
            yield

    return after
