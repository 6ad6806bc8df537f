"""Feeding trials, bottles with controls, dilution series or field rates, from a table."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from zoograze.abm.errors import InputError, suggest
from zoograze.analysis.trials.data import Trials
from zoograze.analysis.trials.dilution import Series
from zoograze.analysis.trials.likelihoods import LIKELIHOODS
from zoograze.readers.tables.table import Column, Table, key
from zoograze.readers.trial_columns import Finder, called

RATES = ("intake", "clearance", "coefficient")
#: Up to this share of rows may have a little more eaten than offered, and be taken for miscounts.
_FEW = 0.1
#: Below this range of starting prey, bottles with different numbers of grazers are a gradient and give no curve.
_NARROW_RANGE = 3.0


class Design(NamedTuple):
    """What the user said of the experiment. None is to be worked out."""

    by: str | None = None
    controls: str | None = None
    depleted: bool | None = None
    likelihood: str | None = None
    rate_is: str | None = None


@dataclass(eq=False)
class TrialFile:
    """`trials` give a curve and a `series` gives a line; a sheet may be both. The other arrays have their rows."""

    columns: dict[str, Column]
    trials: Trials | None = None
    series: Series | None = None
    lines: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    groups: np.ndarray | None = None
    #: Which controls go with which bottles; None matches them by prey level.
    matches: np.ndarray | None = None
    rate_is: str = "intake"
    #: Where depletion was only a guess: the likelihood to try with prey replaced.
    if_replaced: str | None = None
    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_trials(table: Table, names: Mapping[str, str | None], design: Design) -> TrialFile:
    """`names` gives the column for each option, or None to look for it."""
    if sum(bool(names.get(role)) for role in ("eaten", "rate", "end")) > 1 or (names["prey"] and names.get("start")):
        raise InputError("Give one of --eaten, --rate and --end, and one of --prey and --start.")
    if design.likelihood is not None and key(design.likelihood) not in LIKELIHOODS:
        raise InputError(
            f"There is no likelihood {design.likelihood}. {suggest(key(design.likelihood), LIKELIHOODS, 'likelihoods')}"
        )
    if design.rate_is is not None and design.rate_is not in RATES:
        raise InputError(f"A rate cannot be {design.rate_is}. {suggest(design.rate_is, RATES, 'kinds of rate')}")
    finder = Finder(table, names, design.by)
    file = TrialFile(_columns(finder, table, names))
    file.assumptions.append(
        "Columns: " + ", ".join(f"{role} is {own.heading}" for role, own in file.columns.items()) + "."
    )
    values = _values(file, table, finder, names)
    used = _usable(file, values)
    values, file.lines = {role: own[used] for role, own in values.items()}, table.lines[used]
    if design.by:
        file.groups = table.labels(table.column(design.by))[used]
    _refuse_impossible(file, values)

    file.series = _series(file, values)
    if "dilution" not in values and not (file.series and values["prey"].max() < _NARROW_RANGE * values["prey"].min()):
        file.trials = _trials(file, values, design)
        if file.trials.has_controls and file.trials.depleted:
            file.matches = _matches(file, table, used, finder, design.controls, file.trials.grazed)
        file.series = None
    if design.controls and file.matches is None:
        raise InputError("--controls matches bottles to their controls, and none is used here. Leave it out.")
    return file


def _columns(finder: Finder, table: Table, names: Mapping[str, str | None]) -> dict[str, Column]:
    found = {"prey": finder.find("prey") if names["prey"] else finder.find("start") or finder.find("prey")}
    if found["prey"] is None and not names.get("end") and (pair := finder.numbered_pair()):
        found["prey"], found["end"] = pair
    found["dilution"] = finder.find("dilution")
    if given := next((role for role in ("end", "eaten", "rate") if names.get(role)), None):
        found[given] = finder.find(given)
    elif "end" not in found:
        end, eaten = finder.find("end"), finder.find("eaten")
        if eaten and not found["dilution"] and not (end and (table.numbers(eaten, signed=True) < 0).any()):
            found["eaten"] = eaten
        elif end:
            found["end"] = end
        elif found["dilution"]:
            found["rate"] = finder.find("net growth")
        else:
            found["rate"] = finder.find("rate") or finder.find("clearance") or finder.find("coefficient")
    if found["dilution"] and not names.get("dilution") and not (found.get("end") or found.get("rate")):
        found["dilution"] = None  # it says how the food was made up
    if not found["dilution"]:
        found |= {"se": finder.find("se"), "grazers": finder.find("grazers")}
    if "rate" not in found or names["duration"]:
        found["duration"] = finder.find("duration")
    columns = {role: column for role, column in found.items() if column}

    listed = f"The columns are: {', '.join(column.name for column in table.columns if column.name)}."
    if "dilution" in columns and not ({"prey", "end"} <= columns.keys() or "rate" in columns):
        raise InputError(f"A dilution series needs --start and --end, or its net growth as --rate. {listed}")
    if "prey" not in columns and "dilution" not in columns:
        raise InputError(f"No column looks like the prey. Name it with --prey or --start. {listed}")
    if not columns.keys() & {"eaten", "end", "rate"}:
        raise InputError(f"No column looks like what was eaten. Name it with --eaten, --end or --rate. {listed}")
    return columns


def _values(file: TrialFile, table: Table, finder: Finder, names: Mapping[str, str | None]) -> dict[str, np.ndarray]:
    columns = file.columns
    values = {role: table.numbers(column, signed=role in ("eaten", "rate")) for role, column in columns.items()}
    for role in values.keys() & {"eaten", "rate"}:  # what grew may be any negative number but a usual mark for none
        values[role] = np.where(np.isin(values[role], (-99, -999, -9999)), np.nan, values[role])
    if "dilution" not in columns and not names["grazers"] and (found := finder.marked_controls()):
        column, marked = found
        values["grazers"] = np.where(marked, 0.0, values.get("grazers", 1.0))
        file.assumptions.append(f"The controls are the rows that {column.name} calls so.")
    if "rate" in columns and "grazers" in values and not names["grazers"]:  # a rate is already per grazer
        values["grazers"] = (values["grazers"] != 0).astype(float)
        columns.pop("grazers", None)
    if not names["duration"] and "rate" not in columns:
        if "duration" not in columns and (times := finder.unused_times()):
            file.warnings.append(
                f"Rates are per trial. If {' or '.join(times[:3])} is its length, name it with --duration."
            )
        elif "duration" in columns and columns["duration"].heading == "T":
            file.warnings.append("T is taken as the trial's length. If it is a temperature, add --duration none.")
    return values


def _usable(file: TrialFile, values: dict[str, np.ndarray]) -> np.ndarray:
    """Which rows are used. Standard errors are dropped altogether if some row lacks one."""
    outcome = next(values[role] for role in ("end", "eaten", "rate") if role in values)
    prey, grazers = values.get("prey", np.ones(outcome.size)), values.get("grazers", np.ones(outcome.size))
    if "se" in values and not (values["se"] < 0).any():
        lacking = ~(values["se"] > 0) & (prey > 0) & np.isfinite(outcome)
        if lacking.any():
            file.assumptions.append(
                f"Rows with no standard error above zero: {lacking.sum()}. So all rows are weighted alike."
            )
            del values["se"]
    left_out = {"with a missing value": ~np.isfinite(list(values.values())).all(axis=0), "without prey": prey == 0}
    lost = prey - outcome if "end" in values else outcome
    if "rate" in values:
        left_out["without grazers, which have no rate a grazer"] = grazers == 0
    elif not np.nan_to_num(lost[grazers == 0]).any() and "dilution" not in values and np.all(np.nan_to_num(lost) >= 0):
        left_out["as controls in which nothing changed"] = grazers == 0
    if "dilution" in values and "end" in values:
        left_out["with no prey at the end, and so no growth rate"] = outcome == 0
    used = np.ones(outcome.size, bool)
    for why, rows in left_out.items():
        if count := np.count_nonzero(rows & used):
            file.assumptions.append(f"Rows left out {why}: {count}.")
        used &= ~rows
    return used


def _refuse(file: TrialFile, bad: np.ndarray, role: str, values: np.ndarray, why: str) -> None:
    if bad.any():
        raise InputError(f"Line {file.lines[bad][0]}: {file.columns[role].name} is {values[bad][0]:g}, {why}")


def _refuse_impossible(file: TrialFile, values: Mapping[str, np.ndarray]) -> None:
    for role in (role for role in ("prey", "duration", "se") if role in values):
        _refuse(file, values[role] <= 0, role, values[role], "and must be above zero. Correct it, or leave it empty.")
    for role in (role for role in ("end", "grazers", "dilution") if role in file.columns):
        _refuse(file, values[role] < 0, role, values[role], "and cannot be negative. Correct it, or leave it empty.")


def _series(file: TrialFile, values: Mapping[str, np.ndarray]) -> Series | None:
    """A dilution series, or bottles with three or more numbers of grazers."""
    x = values.get("dilution", values.get("grazers"))
    if x is None or (
        "dilution" not in values and ("end" not in values or np.unique(x).size < 3 or not values["end"].all())
    ):
        return None
    if x.size < 3 or not np.ptp(x):
        raise InputError(f"A dilution series needs three or more bottles at two or more levels. There are {x.size}.")
    net_growth = (
        values["rate"] if "rate" in values else np.log(values["end"] / values["prey"]) / values.get("duration", 1)
    )
    if "dilution" not in values:
        return Series("gradient", x, net_growth)
    column = file.columns["dilution"]
    if x.max() > 1 and (x.max() == 100 or re.search(r"%|percent|pct", column.heading, re.IGNORECASE)):
        file.assumptions.append(f"{column.name} is taken as the percentage of whole water.")
        return Series("dilution", x / 100, net_growth)
    if x.max() > 1:
        file.warnings.append(
            f"{column.name} passes 1, so it is taken as grazers added. If it is how many times the water was diluted, "
            "give one over it; if it is a percentage, put % in its heading."
        )
        return Series("gradient", x, net_growth)
    file.assumptions.append(f"{column.name} is taken as the share of whole water, so that 1 is undiluted.")
    return Series("dilution", x, net_growth)


def _kind_of_rate(file: TrialFile, given: str | None) -> str:
    column = file.columns["rate"]
    is_a_volume = re.match(r"(?i)\s*([muµn]?l|litres?|liters?|m\^?3)\b", column.units)
    if given:
        return given
    if called(column, "clearance") or is_a_volume:
        file.assumptions.append(f"{column.name} is a clearance, so the intake is it times the prey (--rate-is intake).")
        return "clearance"
    if called(column, "coefficient"):
        file.assumptions.append(
            f"{column.name} is taken as a grazing coefficient, the share of the prey eaten in a unit of time, so what "
            "is eaten is it times the prey (--rate-is intake)."
        )
        return "coefficient"
    if key(column.name).startswith("grazing") and not re.search(r"(?i)[munp]g|mol|cell|prey|ind", column.units):
        file.warnings.append(
            f"{column.name} is taken as what one grazer eats. If it is a share of the prey a day, as dilutions give, "
            "add --rate-is coefficient."
        )
    return "intake"


def _trials(file: TrialFile, values: Mapping[str, np.ndarray], design: Design) -> Trials:
    prey, errors, grazers = values["prey"], values.get("se"), values.get("grazers")
    outcome = next(role for role in ("end", "eaten", "rate") if role in values)
    eaten = prey - values["end"] if outcome == "end" else values[outcome]
    if outcome == "rate":
        file.rate_is = _kind_of_rate(file, design.rate_is)
        if file.rate_is != "intake":
            eaten, errors = eaten * prey, None if errors is None else errors * prey
    effort = np.ones(prey.size) * values.get("duration", 1) * values.get("grazers", 1)
    if np.count_nonzero(effort) < 2 or not ((eaten[effort > 0] > 0).any() or (effort == 0).any()):
        raise InputError(
            f"A fit needs two or more complete rows with grazers, and something eaten. There are "
            f"{np.count_nonzero(effort)} such rows. For a dilution series, add --dilution."
        )
    counted = outcome != "rate" and "se" not in file.columns and not (eaten % 1).any() and (eaten >= 0).all()
    if outcome == "end" and (file.columns["end"].units or (prey % 1).any()):
        counted = False  # whole numbers of cells a millilitre are measured, not counted one by one
    depleted = _depleted(file, outcome, prey, eaten, design.depleted)
    if depleted and (over := eaten > prey).any():
        lines = ", ".join(map(str, file.lines[over][:10]))
        file.warnings.append(
            f"More was eaten than offered on line {lines}. That is taken as a miscount, and as all of the prey."
        )
        eaten = np.minimum(eaten, prey)

    def usual(depleted: bool) -> str:
        if counted:
            return "binomial" if depleted and not (prey % 1).any() else "poisson"
        return "lognormal" if outcome == "end" else "gaussian"

    likelihood = key(design.likelihood) if design.likelihood else usual(depleted)
    if not design.likelihood:
        file.assumptions.append(
            f"Errors are {likelihood}{', in the prey at the end' if likelihood == 'lognormal' else ''} (--likelihood)."
        )
    if design.depleted is None and depleted and outcome == "eaten":
        file.if_replaced = likelihood if design.likelihood else usual(False)
    _check_likelihood(file, likelihood, usual(depleted), outcome, prey, eaten, values[outcome])
    if outcome == "end" and not counted and effort.all():
        file.warnings.append(
            "There are no controls, so the prey is taken neither to grow nor to die by itself. Name the number of "
            "grazers with --grazers, with 0 for a control; for a dilution series, add --dilution."
        )
    return Trials(
        prey,
        eaten,
        effort,
        depleted,
        likelihood,
        standard_error=errors,
        duration=values.get("duration"),
        grazers=grazers if "grazers" in file.columns else None,
        end_was_measured=outcome == "end",
        clearance_was_measured=file.rate_is != "intake",
    )


def _depleted(file: TrialFile, outcome: str, prey: np.ndarray, eaten: np.ndarray, given: bool | None) -> bool:
    if outcome == "rate" and given:
        raise InputError(
            "A rate is fitted against the prey as given, so depletion cannot be allowed for. Leave out --depleted."
        )
    if outcome == "end" and given is False:
        raise InputError("Prey that is measured at the end was not replaced. Leave out --replaced.")
    if outcome != "eaten":
        return outcome == "end"
    over = eaten > prey
    miscounts = over.mean() <= _FEW and bool((eaten <= 1.5 * prey + 1).all())
    if given and not miscounts:
        _refuse(
            file,
            over,
            "eaten",
            eaten,
            "more than the prey. If prey were replaced, use --replaced in place of --depleted.",
        )
    if given is None:
        file.assumptions.append(
            "Prey were depleted; if they were replaced, add --replaced."
            if miscounts
            else f"Prey were replaced, since {over.sum()} rows have more eaten than offered."
        )
    return miscounts if given is None else given


def _check_likelihood(
    file: TrialFile, likelihood: str, usual: str, outcome: str, prey: np.ndarray, eaten: np.ndarray, shown: np.ndarray
) -> None:
    fix = f"Use --likelihood {usual}."
    if likelihood in ("binomial", "poisson"):
        _refuse(
            file,
            (eaten % 1 != 0) | (eaten < 0),
            outcome,
            shown,
            f"but {likelihood} errors need counts of prey lost. {fix}",
        )
    if likelihood == "binomial":
        _refuse(file, prey % 1 != 0, "prey", prey, f"but binomial errors need counts. {fix}")
        _refuse(file, eaten > prey, outcome, shown, f"more than the prey, which binomial errors do not allow. {fix}")
    if likelihood == "lognormal" and outcome != "end":
        _refuse(file, eaten <= 0, outcome, shown, f"which has no logarithm. {fix}")


def _matches(
    file: TrialFile, table: Table, used: np.ndarray, finder: Finder, name: str | None, grazed: np.ndarray
) -> np.ndarray | None:
    """The column that matches controls to bottles: the one named, or one with a usual name that gives each some."""
    for column in [table.column(name)] if name else finder.matching_columns():
        labels = table.labels(column)[used]
        lacking = sorted(set(labels[grazed]) - set(labels[~grazed]))
        if name and lacking:
            raise InputError(
                f"{column.name} = {lacking[0]} has no control. Leave out --controls to match by prey level."
            )
        if name or (not lacking and len(set(labels)) > 1):
            file.assumptions.append(f"In the table of bottles, controls are matched by {column.name} (--controls).")
            return labels
    file.assumptions.append("In the table of bottles, controls are matched by prey level (--controls).")
    return None
