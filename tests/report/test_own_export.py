"""A new export is one file in report/exports/, and one line in models.py."""

import re
import runpy
import sys
from pathlib import Path

import pytest
import typer

from zoograze import InputError, export, run
from zoograze.cli import runs
from zoograze.report import exports
from zoograze.report.exports import models

FILE = """
from zoograze.report.exports.target import Target

TARGET = Target(("type II",), ";", lambda values: ["For the pond."], lambda values: f"half = {values.half}")
"""


@pytest.fixture
def register(tmp_path, monkeypatch):
    def add_the_file_and_the_line():
        (tmp_path / "pond.py").write_text(FILE)
        monkeypatch.setattr(exports, "__path__", [*exports.__path__, str(tmp_path)])
        monkeypatch.setattr(models, "NAMES", [*models.NAMES, "pond"])

    yield add_the_file_and_the_line
    sys.modules.pop("zoograze.report.exports.pond", None)


def help_of_to():
    """As a command that starts now would give it."""
    app = typer.Typer()
    app.command()(runpy.run_path(runs.__file__)["export"])
    return next(option.help for option in typer.main.get_command(app).params if option.name == "to")


def test_it_is_written_under_its_own_comment_mark(register):
    changes = {"grazers.count": 500, "time.days": 0.05, "feeding.half_saturation": 7}
    result = run("well-mixed", changes, replicates=2)
    with pytest.raises(InputError, match="There is no model pond"):
        export(result, "pond")
    register()
    *comments, setting = export(result, "pond").splitlines()
    assert comments[-1] == "; For the pond."
    assert float(setting.removeprefix("half = ")) == pytest.approx(7, rel=0.02)


def test_the_help_and_the_error_offer_it(register):
    assert help_of_to().endswith("fennel (or roms), ersem, cobalt or table.")
    register()
    assert help_of_to().endswith("fennel (or roms), ersem, cobalt, pond or table.")
    with pytest.raises(InputError, match=r"There is no model ponds\..*\bpond\b"):
        export("no run is read", "ponds")


def test_the_manual_describes_each_export():
    page = (Path(__file__).parents[2] / "docs/reference/ocean-models.md").read_text(encoding="utf-8")
    assert set(re.findall(r"(?m)^\| `(\w+)` \|", page)) == set(models.NAMES)
