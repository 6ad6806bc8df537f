"""Each mechanism's comparisons fail when it is broken. That they pass otherwise is in test_reproduce.py."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from zoograze.abm.grazers import movement
from zoograze.abm.kernels import feeding
from zoograze.papers import continuum_mechanisms, mechanisms
from zoograze.papers.workbook import Workbook


def failures(check, panels=1):
    book = Workbook("broken", quick=True)
    check(book, *Figure().subplots(1, panels, squeeze=False)[0])
    return [row.quantity for row in book.comparisons if row.outcome == "FAIL"]


def change_physiology(monkeypatch, change):
    sound = feeding.Physiology.of
    monkeypatch.setattr(feeding.Physiology, "of", lambda *given: change(sound(*given)))


def change_rule(monkeypatch, rule, change):
    """The rule steers by other settings than it was given."""
    steer = rule.steer
    monkeypatch.setattr(
        rule, "steer", lambda self, *given: steer(replace(self, settings=change(self.settings)), *given)
    )


def scaled(key, factor):
    return lambda settings: settings.model_copy(update={key: getattr(settings, key) * factor})


def test_a_slow_gut_fails_at_every_step_and_spares_the_controls(monkeypatch):
    change_physiology(monkeypatch, lambda animal: animal._replace(transit=1.02 * animal.transit))
    failed = failures(mechanisms.guts)
    assert all(any(f"steps of {step} T" in name for name in failed) for step in (0.1, 1, 5))
    assert not any("Control" in name for name in failed)


def test_a_gut_that_is_right_only_for_short_steps_fails(monkeypatch):
    lay_table = feeding.lay_table

    def forward_step(table, rate, animal, step):
        lay_table(table, rate, animal, step)
        table[feeding.RELAXED :: 2] = step / animal.transit / (1 - rate * animal.digestion)

    monkeypatch.setattr(feeding, "lay_table", forward_step)
    assert "Starved gut, steps of 5 T: intake, /d, at its worst" in failures(mechanisms.guts)


def test_too_little_handling_fails_the_variances_alone(monkeypatch):
    change_physiology(monkeypatch, lambda animal: animal._replace(handling=0.85 * animal.handling))
    assert failures(mechanisms.encounters) == [f"Encounters, {n} a step: its variance" for n in (0.2, 3.2, 1000)]


def test_catching_too_much_fails_the_means(monkeypatch):
    lay_table = feeding.lay_table
    monkeypatch.setattr(feeding, "lay_table", lambda table, rate, *rest: lay_table(table, 1.02 * rate, *rest))
    assert {f"Encounters, {n} a step: mean catch" for n in (0.2, 3.2, 1000)} <= set(failures(mechanisms.encounters))


@pytest.mark.slow
def test_a_slow_climb_up_the_gradient_fails_and_spares_the_control(monkeypatch):
    monkeypatch.setattr(movement.Gradient, "_cells_a_day", lambda self: (0.0, 0.75 * self.settings.speed[0]))
    assert failures(mechanisms.gradient) == ["Gradient rule: settled share in a band, at its worst"]


def test_too_little_slowing_fails_and_spares_the_control(monkeypatch):
    change_rule(monkeypatch, movement.AreaRestricted, scaled("slowing", 0.5))
    assert failures(mechanisms.area_restricted) == ["Area-restricted search: settled share in a band, at its worst"]


@pytest.mark.parametrize("key", ["daylight", "migration_speed", "exponent"])
@pytest.mark.slow
def test_a_wrong_migration_fails(monkeypatch, key):
    change_rule(monkeypatch, movement.Diel, scaled(key, 0.75))
    failed = failures(mechanisms.diel, panels=2)
    assert "Diel rule: share in a band at four hours, at its worst" in failed
    if key == "daylight":
        assert "Diel rule: a day's intake" in failed and not any("Control" in name for name in failed)


def test_the_solutions_import_nothing_of_the_model():
    tree = ast.parse(Path(continuum_mechanisms.__file__).read_text(encoding="utf-8"))
    imports = [ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    assert {line.split()[1] for line in imports} == {"dataclasses", "numpy", "scipy"}


def test_the_migration_solver_settles_as_it_must():
    depths = continuum_mechanisms.DEPTHS
    always_night = continuum_mechanisms.Migration(daylight=0, night_depth=60).course(20, 1)[-1]
    prey = continuum_mechanisms.layer_prey(depths)
    assert always_night == pytest.approx(prey / prey.mean(), rel=1e-3)
    always_day = continuum_mechanisms.Migration(daylight=1).course(20, 1)[-1]
    peak = np.exp(-np.abs(depths - 50) * 100 / 400)
    assert always_day == pytest.approx(peak / peak.mean(), rel=1e-3)
