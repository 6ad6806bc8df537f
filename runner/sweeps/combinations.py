"""The runs of a sweep: every combination of the values, each with a seed that follows from its settings."""

from __future__ import annotations

import hashlib
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.abm.settings.schema import shared_key
from zoograze.readers.maps.survey import Survey
from zoograze.runner.planning.plan import Plan
from zoograze.runner.user_code.own_animal import OwnAnimal
from zoograze.scenarios.loading import PATHS, pairs, parse_value
from zoograze.scenarios.scenario import Scenario

_MOST_RUNS = 1_000_000


def parse_vary(words: Iterable[str]) -> dict[str, list[Any]]:
    """`KEY=A,B,C`, or `KEY=lin:LOW:HIGH:COUNT` or `log:LOW:HIGH:COUNT`."""
    given = pairs(words := list(words), "--vary", "movement.motility=100,400,1600")
    if len(given) < len(words):
        raise InputError("A key is given to --vary twice. Put all of its values in one list.")
    return {key: _values(key, values) for key, values in given.items()}


def _too_many(count: float) -> InputError:
    asked = f"{min(count, 1e18):,.0f}"
    return InputError(
        f"A sweep has from 1 to {_MOST_RUNS:,} runs, and this has {asked}. Check --replicates and --vary."
    )


def _values(key: str, words: str) -> list[Any]:
    if not words.startswith(("lin:", "log:")):
        return [parse_value(key, item.strip()) for item in re.findall(r"(?:\[(?:[^\[\]]|\[[^\]]*\])*\]|[^,])+", words)]
    try:
        low, high, count = map(float, words[4:].split(":"))
    except ValueError:
        low = high = count = math.nan
    if count > _MOST_RUNS:
        raise _too_many(count)
    if not (math.isfinite(low + high) and count >= 2 and count % 1 == 0) or (words[1] == "o" and min(low, high) <= 0):
        raise InputError(f"{key}={words} is not a range. Write lin:0:1:5, or log:0.1:10:3 with both ends above zero.")
    values = (np.geomspace if words.startswith("log") else np.linspace)(low, high, int(count))
    whole = (spec := Scenario.spec(key)) is not None and spec.counts
    return list(dict.fromkeys(round(value) if whole else float(f"{value:.12g}") for value in values))


@dataclass(frozen=True, eq=False)
class SweepRun:
    """One run of a sweep. Its seed names its result."""

    values: dict[str, Any]
    replicate: int
    seed: int
    unseeded: Plan

    @property
    def plan(self) -> Plan:
        return replace(self.unseeded, scenario=self.unseeded.scenario.changed({"seed": self.seed}))


def runs_of(
    base: Scenario, vary: Mapping[str, Sequence[Any]], replicates: int, animal: OwnAnimal | None = None
) -> list[SweepRun]:
    """Every run, once every combination is known to be valid."""
    lists = {
        key: np.asarray(values).tolist() if isinstance(values, np.ndarray) else values for key, values in vary.items()
    }
    if not lists or not all(isinstance(values, list | tuple | range) and values for values in lists.values()):
        raise InputError("A sweep needs at least one key with a list of values, such as --vary prey.mean=1,2,4.")
    if "seed" in lists:
        raise InputError("Seeds follow from the sweep's own. Use --replicates for more of them.")
    if not 1 <= (count := replicates * math.prod(map(len, lists.values()))) <= _MOST_RUNS:
        raise _too_many(count)
    runs: dict[int, SweepRun] = {}
    surveys: dict[str, Survey] = {}
    for combination in product(*lists.values()):
        values = dict(zip(lists, combination, strict=True))
        try:
            plan = Plan.of(base.changed(values | {"curve.control": False, "record.tracks": 0}), animal, surveys)
            try_out(plan, step=animal is not None and not runs)
        except InputError as error:
            raise InputError(
                f"With {', '.join(f'{key} = {value}' for key, value in values.items())}: {error}"
            ) from None
        shown = {key: _shown(key, value, plan.scenario) for key, value in values.items()}
        for replicate in range(replicates):
            seed = _seed(plan, replicate)
            runs.setdefault(seed, SweepRun(shown, replicate, seed, plan))
    return list(runs.values())


def try_out(plan: Plan, step: bool) -> None:
    """Build a model with few agents, which refuses a hopeless step as the real one would. A `step` tries its class."""
    small = plan.with_few_agents()
    with plan.placing_errors():
        for level in range(len(small.levels) if plan.varied else 1):
            model = small.model(level, 0, threads=1)
        if step:
            model.step()


def _shown(key: str, given: Any, scenario: Scenario) -> Any:
    """A value as the table gives it: a number in the setting's own unit where it is one, and otherwise text."""
    value = scenario.value(key) if shared_key(key) == key and key in dict(Scenario.declared()) else given
    value = value[0] if isinstance(value, tuple | list) and len(value) == 1 else value
    if callable(value):
        return getattr(value, "__name__", "function")
    return value if isinstance(value, int | float | str) else json.dumps(value)


def _seed(plan: Plan, replicate: int) -> int:
    """Settings at their defaults are left out, so a setting added in a later release changes no seed."""
    ignored: dict[str, Any] = {"name": True, "description": True}
    for section, key in (path.split(".") for path in PATHS):
        ignored.setdefault(section, set()).add(key)
    ignored["curve"] = {"histories", "trial", "sensitivity", "ranges"}  # a sweep tries none of these
    settings = plan.scenario.storable().model_dump(exclude_defaults=True, exclude=ignored)
    digest = hashlib.sha256(json.dumps([settings, plan.water_digest, replicate], sort_keys=True).encode())
    return int(digest.hexdigest()[:12], 16)  # short enough for a spreadsheet to keep every digit
