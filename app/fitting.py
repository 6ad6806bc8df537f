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
from zoograze.scenarios.fitted_animal import Scales, feeding_of, ranges_of
from zoograze.scenarios.loading import ScenarioLike, load_scenario
from zoograze.scenarios.scenario import FORMAT_VERSION, Scenario

_SUMMARY, _FIGURE = "fit.json", "fit.png"
_MOST_GROUPS = 100


class TrialFit:
    """Five responses fitted to feeding trials.

    `fit` makes one. Print it to compare the fits, and use `scenario` to put the fitted animal in patchy water.

    Attributes
    ----------
    summary : dict
        What `zoograze fit --json` prints: the `type`, its `reason`, and the `fits`, best first. Their parameters are
        in the file's own units.

    Examples
    --------
    >>> import zoograze
    >>> import pandas as pd
    >>> trials = pd.DataFrame({"prey": [5, 10, 20, 40, 80, 160, 320], "eaten": [3, 6, 9, 14, 16, 18, 19]})
    >>> trials.to_csv("trials.csv", index=False)
    >>> fitted = zoograze.fit("trials.csv")
    >>> scenario = fitted.scenario(
    ...     "bloom", model="disk", prey_carbon="50 ng C", grazer_carbon="1 ug C", volume="10 mL", time_unit="24 h"
    ... )
    >>> round(scenario.feeding.max_rate, 1)  # per day
    1.0
    """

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
        """Make a scenario with the fitted animal, in units of carbon.

        The last four arguments are needed only where the file's own units leave them open. An error names those.

        Parameters
        ----------
        base : str, path or Scenario
            The scenario that gives the water and everything else.
        model : str, optional
            "linear", "disk", "ivlev", "sigmoid" or "free-exponent". The default is the best fit whose parameters are
            all known.
        prey_carbon : str, optional
            The carbon in one prey, such as "2 ng C".
        grazer_carbon : str, optional
            The carbon in one grazer, such as "5 ug C".
        volume : str, optional
            The volume of a trial, such as "250 mL".
        time_unit : str, optional
            The file's unit of time or, if it has no durations, the length of a trial, such as "24 h".

        Returns
        -------
        Scenario
        """
        fits = {fit["model"]: fit for fit in self.summary["fits"]}
        if model is not None and model not in fits:
            raise InputError(f"There is no fit called {model}. {suggest(model, fits, 'fits')}")
        sound = (name for name, fit in fits.items() if not fit["at_bound"] and not fit["not_identified"])
        chosen, scenario = model or next(sound, "linear"), load_scenario(base)
        given = {"prey_carbon": prey_carbon, "grazer_carbon": grazer_carbon, "volume": volume, "time_unit": time_unit}
        scales = Scales(given, scenario.prey.carbon)
        feeding = feeding_of(fits[chosen], self._file.columns, scales)
        ranges = {key: ends for key, ends in scenario.curve.ranges.items() if not key.startswith("feeding.")}
        ranges |= ranges_of(fits[chosen], feeding)
        about = " ".join([f"The animal is the {chosen} fit to {self._name}.", *dict.fromkeys(scales.notes)])
        return scenario.changed(
            {"feeding": feeding, "curve.ranges": ranges, "name": Path(self._name).stem, "description": about}
        )

    def save(self, out: str | os.PathLike[str], *, figures: bool = True, overwrite: bool = False) -> None:
        """Write fit.json, and the fits over the data as fit.png.

        Parameters
        ----------
        out : str or path
            The folder to write in.
        figures : bool
            Whether to draw fit.png.
        overwrite : bool
            Replace files that are already there.
        """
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
    """Fit functional responses to your feeding trials or field rates, and test their type.

    Columns with usual names are found without being named. Values stay in the file's own units.

    Parameters
    ----------
    path : str or path
        A table, such as a CSV file or a spreadsheet, with a row for each trial or station.
    prey : str, optional
        The column of prey at the start.
    eaten : str, optional
        The column of the amount eaten in a trial.
    rate : str, optional
        The column of rates per grazer, in place of `eaten`.
    duration : str, optional
        The column of each trial's length, or "none" to ignore one.
    grazers : str, optional
        The column of the number of grazers, or "none" to ignore one.
    se : str, optional
        The column of standard errors, where rows are means.
    by : str, optional
        A column, such as species, for each of whose values a fit is also made.
    select : mapping, optional
        The rows to use, such as ``{"species": "Acartia"}``.
    depleted : bool, optional
        Whether eaten prey went unreplaced. The default is true for amounts that never exceed the prey.
    likelihood : str, optional
        "binomial" (the default for depleted counts), "poisson" (other counts), "gaussian" (the rest) or "lognormal".

    Returns
    -------
    TrialFit

    Examples
    --------
    >>> import zoograze
    >>> import pandas as pd
    >>> trials = pd.DataFrame({"prey": [5, 10, 20, 40, 80, 160, 320], "eaten": [3, 6, 9, 14, 16, 18, 19]})
    >>> trials.to_csv("trials.csv", index=False)
    >>> zoograze.fit("trials.csv").summary["type"]
    'II'
    """
    names = {"prey": prey, "eaten": eaten, "rate": rate, "duration": duration, "grazers": grazers, "se": se}
    path, selected = Path(path), list[str]()
    with blaming(path):
        table = read_table(path, Scenario().changed({"prey.select": select or {}}).prey.select, selected)
        file = read_trials(table, names, by, depleted, likelihood)
    file.assumptions[:0] = selected
    return TrialFit(file, path.name)
