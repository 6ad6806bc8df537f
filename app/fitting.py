"""Fitting a user's feeding trials."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from zoograze.abm.errors import InputError, suggest
from zoograze.analysis.trials.analysis import analyse
from zoograze.readers.prey import blaming
from zoograze.readers.tables.any_table import read_table
from zoograze.readers.trials import TrialFile, read_trials
from zoograze.report.trials import described
from zoograze.runner.folders import staged
from zoograze.scenarios.fitted_animal import Scales, feeding_of
from zoograze.scenarios.loading import ScenarioLike, load_scenario
from zoograze.scenarios.scenario import FORMAT_VERSION, Scenario

_SUMMARY, _FIGURE = "fit.json", "fit.png"
_MOST_GROUPS = 100


class TrialFit:
    """Five responses fitted to feeding trials. `summary` is what `zoograze fit --json` prints."""

    def __init__(self, file: TrialFile, name: str) -> None:
        self._file, self._name, trials = file, name, file.trials
        labels = [] if file.groups is None else list(dict.fromkeys(file.groups))
        if len(labels) > _MOST_GROUPS:
            raise InputError(
                f"--by makes {len(labels):,} groups, and the limit is {_MOST_GROUPS}. Is it the right column?"
            )
        self._groups = {label: trials.rows(np.asarray(file.groups == label)) for label in labels}
        self.summary: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            **analyse(trials),
            "likelihood": trials.likelihood,
            "depleted": trials.depleted,
            "groups": {label: analyse(own) for label, own in self._groups.items()},
            "assumptions": file.assumptions,
        }

    def scenario(
        self,
        base: ScenarioLike = "observed",
        *,
        model: str | None = None,
        prey_carbon: str | None = None,
        grazer_carbon: str | None = None,
        volume: str | None = None,
        time_unit: str | None = None,
    ) -> Scenario:
        """`base` with the fitted animal: `model`, or else the best fit whose parameters are all known.

        The other arguments are quantities such as "2 ng C". An error names those that the file makes necessary.
        """
        fits = {fit["model"]: fit for fit in self.summary["fits"]}
        if model is not None and model not in fits:
            raise InputError(f"There is no fit called {model}. {suggest(model, fits, 'fits')}")
        sound = (name for name, fit in fits.items() if not fit["at_bound"] and not fit["not_identified"])
        chosen, scenario = model or next(sound, "linear"), load_scenario(base)
        given = {"prey_carbon": prey_carbon, "grazer_carbon": grazer_carbon, "volume": volume, "time_unit": time_unit}
        scales = Scales(given, scenario.prey.carbon)
        feeding = feeding_of(fits[chosen], self._file.columns, scales)
        about = " ".join([f"The animal is the {chosen} fit to {self._name}.", *dict.fromkeys(scales.notes)])
        return scenario.changed({"feeding": feeding, "name": Path(self._name).stem, "description": about})

    def save(self, out: str | os.PathLike[str], *, figures: bool = True, overwrite: bool = False) -> None:
        """Write fit.json, and the fits over the data as fit.png."""
        with staged(Path(out), overwrite, (_SUMMARY, _FIGURE)) as folder:
            (folder / _SUMMARY).write_text(json.dumps(self.summary, indent=2, allow_nan=False) + "\n")
            if figures:
                from zoograze.report.figures.trials import trial_sheet

                panels = {label: (own, self.summary["groups"][label]) for label, own in self._groups.items()}
                panels = {"All trials": (self._file.trials, self.summary)} | panels
                (folder / _FIGURE).write_bytes(trial_sheet(panels, self._file.columns))

    def __repr__(self) -> str:
        lines = list(described("All trials", self.summary))
        for label, found in self.summary["groups"].items():
            lines += ["", *described(label, found)]
        per = (
            "unit of time in the file" if "duration" in self._file.columns or "rate" in self._file.columns else "trial"
        )
        lines += ["", f"Rates are per grazer and per {per}, with 95% intervals."]
        return "\n".join([*lines, *(f"Assumed: {line}" for line in self.summary["assumptions"])])


def fit(
    path: str | os.PathLike[str],
    *,
    prey: str | None = None,
    eaten: str | None = None,
    rate: str | None = None,
    duration: str | None = None,
    grazers: str | None = None,
    se: str | None = None,
    by: str | None = None,
    select: Mapping[str, Any] | None = None,
    depleted: bool | None = None,
    likelihood: str | None = None,
) -> TrialFit:
    """Fit a table of feeding trials or field rates. The first seven keywords name columns; usual names are found."""
    names = {"prey": prey, "eaten": eaten, "rate": rate, "duration": duration, "grazers": grazers, "se": se}
    path, selected = Path(path), list[str]()
    with blaming(path):
        table = read_table(path, Scenario().changed({"prey.select": select or {}}).prey.select, selected)
        file = read_trials(table, names, by, depleted, likelihood)
    file.assumptions[:0] = selected
    return TrialFit(file, path.name)
