"""Feeding trials, or grazing measured in the field, from a table."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from zoograze.abm.errors import InputError, suggest
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.likelihoods import LIKELIHOODS
from zoograze.readers.tables.table import Column, Table, key

_EATEN = r"(n|no|num|number)?(prey)?(eaten|killed|consumed)|ne|kills"
_RATE = r"(specific)?(ingestion|grazing|feeding|intake|consumption|predation)(rate)?|rate|g"
#: What each column is called, once case and punctuation are gone.
_NAMES = {
    "prey": r"(n|no|num|number|initial|mean)?(prey|food|density|concentration|conc)(density|conc\w*|offered)?"
    r"|initial|offered|n0|chl|chla|chlorophyll|p",
    "eaten": rf"(mean)?({_EATEN})(mean)?",
    "rate": rf"(mean)?({_RATE})(mean)?",
    "duration": r"time|duration|t|hours|days|minutes",
    "grazers": r"(n|no|num|number)?(predators?|pred|grazers?|consumers?|copepods?)",
    "se": rf"({_EATEN}|{_RATE})?(se|sem|stderr|standarderror)",
}


@dataclass(frozen=True, eq=False)
class TrialFile:
    """The trials, the columns that they came from, and each row's group."""

    trials: Trials
    columns: dict[str, Column]
    groups: np.ndarray | None
    assumptions: list[str]


def _find(table: Table, role: str, name: str | None) -> Column | None:
    if name is not None:
        return None if name.lower() == "none" and role not in ("prey", "eaten", "rate") else table.column(name)
    found = [column for column in table.columns if re.fullmatch(_NAMES[role], key(column.name))]
    if len(found) > 1:
        raise InputError(f"Several columns could be the {role}: {', '.join(c.name for c in found)}. Use --{role}.")
    return found[0] if found else None


def read_trials(
    table: Table, names: Mapping[str, str | None], by: str | None, depleted: bool | None, likelihood: str | None
) -> TrialFile:
    """`names` gives the column for each of prey, eaten, rate, duration, grazers and se, or None to look for it."""
    if names["eaten"] and names["rate"]:
        raise InputError("Give --eaten or --rate, not both.")
    if likelihood is not None and (likelihood := key(likelihood)) not in LIKELIHOODS:
        raise InputError(f"There is no likelihood {likelihood}. {suggest(likelihood, LIKELIHOODS, 'likelihoods')}")
    outcome = "rate" if names["rate"] or not _find(table, "eaten", names["eaten"]) else "eaten"
    roles = ("prey", outcome, "se", *(role for role in ("duration", "grazers") if outcome == "eaten" or names[role]))
    columns = {role: column for role in roles if (column := _find(table, role, names[role]))}
    listed = ", ".join(column.name for column in table.columns if column.name)
    for role, options in (("prey", "--prey"), (outcome, "--eaten or --rate")):
        if role not in columns:
            raise InputError(f"No column looks like the {role}. Name it with {options}. The columns are: {listed}.")
    values = {role: table.numbers(column) for role, column in columns.items()}
    said = ["Columns: " + ", ".join(f"{role} is {column.heading}" for role, column in columns.items()) + "."]
    are_means = "se" in values and bool((values["se"] != 0).any())
    if "se" in values and not (values["se"] < 0).any():
        lacking = ~(values["se"] > 0) & (values["prey"] > 0) & np.isfinite(values[outcome])
        if lacking.any():
            said.append(f"Rows with no standard error above zero: {lacking.sum()}. So all rows are weighted alike.")
            del values["se"]

    complete = np.isfinite(list(values.values())).all(axis=0)
    used = complete & (values["prey"] != 0) & (values.get("grazers", 1) != 0)
    counts = {"with a missing value": np.sum(~complete), "without prey or without grazers": np.sum(complete & ~used)}
    said += [f"Rows left out {why}: {count}." for why, count in counts.items() if count]
    lines, values = table.lines[used], {role: own[used] for role, own in values.items()}

    def refuse(bad: np.ndarray, role: str, why: str) -> None:
        if bad.any():
            raise InputError(f"Line {lines[bad][0]}: {columns[role].name} is {values[role][bad][0]:g}, {why}")

    prey, eaten = values["prey"], values[outcome]
    for role in values.keys() - {outcome}:
        refuse(values[role] <= 0, role, "and must be above zero.")
    if prey.size < 2 or not (eaten > 0).any():
        raise InputError(f"A fit needs two or more complete rows and something eaten. There are {prey.size} such rows.")
    whole = outcome == "eaten" and not are_means and (eaten % 1 == 0).all() and (eaten >= 0).all()
    if depleted is None:
        depleted = bool(outcome == "eaten" and (eaten <= prey).all())
        said.append(
            "Prey were depleted, not replaced (--replaced)." if depleted else "Prey were held steady (--depleted)."
        )
    elif depleted and outcome == "rate":
        raise InputError("Depletion can be allowed for only with the amount eaten. Use --eaten, or --replaced.")
    if likelihood is None:
        if not whole:
            likelihood = "gaussian"
        elif depleted and (prey % 1 == 0).all():
            likelihood = "binomial"
        else:
            likelihood = "poisson"
        said.append(f"Errors are {likelihood} (--likelihood).")
    if depleted or likelihood == "binomial":
        refuse(eaten > prey, outcome, "more than the prey. If prey were replaced, use --replaced --likelihood poisson.")
    if likelihood in ("binomial", "poisson"):
        refuse(
            (eaten % 1 != 0) | (eaten < 0), outcome, f"but {likelihood} errors need counts. Use --likelihood gaussian."
        )
    if likelihood == "binomial":
        refuse(prey % 1 != 0, "prey", "but binomial errors need counts. Use --likelihood poisson.")
    if likelihood == "lognormal":
        refuse(eaten <= 0, outcome, "which has no logarithm. Use --likelihood gaussian.")
    effort = np.ones(prey.size) * values.get("duration", 1) * values.get("grazers", 1)
    trials = Trials(prey, eaten, effort, depleted, likelihood, values.get("se"))
    return TrialFile(trials, columns, table.labels(table.column(by))[used] if by else None, said)
