"""The responses by name, and how each is made from the [feeding] settings."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from zoograze.abm.errors import InputError
from zoograze.abm.responses import one_prey as one
from zoograze.abm.responses import several_prey as several
from zoograze.abm.responses.base import MultiPreyResponse, Response, ratio
from zoograze.abm.responses.own import OwnFunction
from zoograze.abm.responses.sceb import Sceb, swimming_speed


@dataclass(frozen=True)
class Parameters:
    """The [feeding] settings, read for `kinds` prey. With `kind`, only that one's values are read."""

    feeding: Any
    kinds: int = 1
    kind: int | None = None

    def each(self, key: str, default: Any = None) -> np.ndarray:
        """A value for each kind, as a column."""
        values = getattr(self.feeding, key)
        if values is None:
            values = self.needed(key) if default is None else default
        values = np.atleast_1d(values)
        if values.size != self.kinds and (values.size != 1 or key == "preferences"):
            raise InputError(
                f"feeding.{key} has {values.size} value(s), but there are {self.kinds} kind(s) of prey. "
                "Give one for each kind."
            )
        return np.broadcast_to(values.astype(float).ravel(), self.kinds)[:, None]

    def one(self, key: str) -> float:
        values = self.each(key)
        if self.kind is None and np.ptp(values):
            raise InputError(
                f"The {self.feeding.response} response has one feeding.{key} for all prey. Give one number."
            )
        return float(values[self.kind or 0, 0])

    def needed(self, key: str) -> Any:
        if (value := getattr(self.feeding, key)) is None:
            raise InputError(f"The {self.feeding.response} response needs feeding.{key}. Set it.")
        return value

    @property
    def max_rate(self) -> float:
        return self.one("max_rate")

    @property
    def preferences(self) -> np.ndarray:
        preferences = self.each("preferences", np.ones(self.kinds))
        if not preferences.any():
            raise InputError("feeding.preferences are all zero, so nothing would be eaten. Raise one.")
        return preferences

    def constant(self, per_half_saturation: float = 1.0, power: float = 1.0) -> float:
        """(m / e)^(1 / power) in the disk scheme, or `per_half_saturation` × K in the other."""
        if self.feeding.half_saturation is None:
            return float((self.max_rate / self.one("capture_efficiency")) ** (1 / power))
        return per_half_saturation * self.one("half_saturation")

    def constants(self, power: float = 1.0) -> np.ndarray:
        return np.array([[own.constant(power=power)] for own in self.by_kind])

    def efficiencies(self, power: float = 1.0) -> np.ndarray:
        return self.each("max_rate") / self.constants(power) ** power

    @property
    def by_kind(self) -> list[Parameters]:
        return [Parameters(self.feeding, self.kinds, kind) for kind in range(self.kinds)]


def _ivlev_steepness(given: Parameters) -> float:
    return 1 / given.constant(1 / math.log(2))


def _hill(given: Parameters, exponent: float) -> Response:
    return one.Hill(given.max_rate, given.constant(power=exponent), exponent)


ONE_PREY: dict[str, Callable[[Parameters], Response]] = {
    "disk": lambda p: one.Disk(p.max_rate, p.constant()),
    "linear": lambda p: one.Linear(p.max_rate / p.constant()),
    "rectilinear": lambda p: one.Rectilinear(p.max_rate, p.constant(2)),
    "ivlev": lambda p: one.Ivlev(p.max_rate, _ivlev_steepness(p)),
    "threshold": lambda p: one.Threshold(one.Disk(p.max_rate, p.constant()), p.one("threshold")),
    "sigmoid": lambda p: _hill(p, 2.0),
    "sigmoid-2": lambda p: one.Stepwise(p.max_rate, p.needed("steps")),
    "type-4": lambda p: one.Inhibited(p.max_rate, p.constant(), p.one("inhibition")),
    "mayzaud-poulet": lambda p: one.MayzaudPoulet(p.max_rate * _ivlev_steepness(p), _ivlev_steepness(p)),
    "hill": lambda p: _hill(p, p.one("exponent")),
    "table": lambda p: one.Tabulated(p.needed("table")),
}


# How attack, handling or preference varies with the prey. They have names so that a model can be pickled.
def _fixed(values: np.ndarray, prey: np.ndarray) -> np.ndarray:
    return values


def _above_threshold(attack: np.ndarray, threshold: np.ndarray, prey: np.ndarray) -> np.ndarray:
    return attack * ratio(np.maximum(prey - threshold, 0), prey)


def _rising(attack: np.ndarray, saturation: np.ndarray, prey: np.ndarray) -> np.ndarray:
    return attack * prey / (1 + saturation * prey)


def _with_effects(alone: np.ndarray, effects: np.ndarray, prey: np.ndarray) -> np.ndarray:
    return alone + effects @ prey


def _by_abundance(preferences: np.ndarray, density: float, leader: Any, prey: np.ndarray) -> np.ndarray:
    return 1 - (1 - preferences) * np.minimum(prey[leader] / density, 1)


def _by_proportion(preferences: np.ndarray, prey: np.ndarray) -> np.ndarray:
    return several.shares(preferences * prey)


def _shared_time(given: Parameters, attack: several.Varying, switching_class: int) -> MultiPreyResponse:
    handling = 1 / given.each("max_rate")
    return several.SharedTime(given.kinds, attack, partial(_fixed, handling), switching_class)


def _disk(given: Parameters) -> MultiPreyResponse:
    attack = given.preferences * given.efficiencies()
    return _shared_time(given, partial(_fixed, attack), 1)


def _modified_threshold(given: Parameters) -> MultiPreyResponse:
    attack, threshold = given.preferences * given.efficiencies(), given.each("threshold")
    return _shared_time(given, partial(_above_threshold, attack, threshold), 2)


def _sigmoid(given: Parameters, saturation: Any = 0.0) -> MultiPreyResponse:
    attack = given.preferences * given.efficiencies(power=2)
    return _shared_time(given, partial(_rising, attack, saturation), 2)


def _modified_disk(given: Parameters) -> MultiPreyResponse:
    def effects(key: str) -> np.ndarray:
        rows = given.needed(key)
        if [len(row) for row in rows] != [given.kinds] * given.kinds or np.diagonal(rows).any():
            raise InputError(f"feeding.{key} must have a row and a column for each prey, with zeros on its diagonal.")
        return np.array(rows)

    attack, handling = given.preferences * given.efficiencies(), 1 / given.each("max_rate")
    on_attack, on_handling = effects("attack_effects"), effects("handling_effects")
    return several.SharedTime(
        given.kinds, partial(_with_effects, attack, on_attack), partial(_with_effects, handling, on_handling), 3
    )


def _abundance(given: Parameters, switching_class: int) -> MultiPreyResponse:
    preferences, density = given.preferences, given.one("switch_density")
    leader = slice(None) if switching_class == 2 else [int(preferences.argmax())]
    weights = partial(_by_abundance, preferences, density, leader)
    return several.Pooled(given.kinds, ONE_PREY["disk"](given), weights, switching_class)


def _proportion(given: Parameters) -> MultiPreyResponse:
    return several.Pooled(given.kinds, ONE_PREY["disk"](given), partial(_by_proportion, given.preferences), 3)


def _singles(given: Parameters) -> list[Response]:
    """Each prey's own response, above feeding.threshold if that is set."""
    singles = [ONE_PREY[given.feeding.single](own) for own in given.by_kind]
    if given.feeding.threshold is None or given.feeding.single == "threshold":
        return singles
    return [one.Threshold(single, own.one("threshold")) for single, own in zip(singles, given.by_kind, strict=True)]


def _sceb(given: Parameters) -> MultiPreyResponse:
    feeding, diameter, prey_diameter = given.feeding, given.needed("grazer_diameter"), given.each("prey_diameter")
    return Sceb(
        given.kinds,
        given.max_rate,
        feeding.satiation_constant or given.max_rate / 4,
        diameter,
        feeding.grazer_type,
        swimming_speed(diameter) if feeding.grazer_speed is None else feeding.grazer_speed,
        prey_diameter,
        given.each("prey_speed", swimming_speed(prey_diameter)),
        given.preferences,
        None if feeding.rejection is None else given.each("rejection"),
        feeding.speed_when_full,
        0.0,
    )


#: A one-prey response that is not listed here sees the sum of all prey, weighted by the preferences.
SEVERAL_PREY: dict[str, Callable[[Parameters], MultiPreyResponse]] = {
    "disk": _disk,
    "no-interference": lambda p: several.Separate(_singles(p)),
    "modified-threshold": _modified_threshold,
    "sigmoid": _sigmoid,
    "sigmoid-2": lambda p: _sigmoid(p, p.each("attack_saturation")),
    "abundance-1": lambda p: _abundance(p, 2),
    "proportion": _proportion,
    "abundance-2": lambda p: _abundance(p, 3),
    "modified-disk": _modified_disk,
    "modified-michaelis-menten": lambda p: several.ModifiedMichaelisMenten(p.kinds, p.each("max_rate"), p.constants()),
    "switching": lambda p: several.Switching(p.kinds, p.efficiencies(), p.preferences, p.one("exponent")),
    "weighted-intake": lambda p: several.Separate(_singles(p), p.preferences),
    "sceb": _sceb,
}

#: "custom" stands in a stored scenario for a function of several prey, which a file cannot hold.
NAMES = tuple(dict.fromkeys([*ONE_PREY, *SEVERAL_PREY, "custom"]))


def build(feeding: Any, kinds: int) -> MultiPreyResponse:
    """The response that the settings describe."""
    name, given = feeding.response, Parameters(feeding, kinds)
    preferences = given.preferences
    if callable(name):
        return OwnFunction(name, kinds)
    if name == "custom":
        raise InputError(
            "This scenario was run with a Python function as its response, and a file cannot hold one. Pass it again: "
            'as {"feeding.response": function} in Python, or with --function FILE.py:NAME.'
        )
    if kinds == 1 and name in ONE_PREY and preferences.item() == 1:
        return several.OnlyPrey(ONE_PREY[name](given))
    if name in SEVERAL_PREY:
        return SEVERAL_PREY[name](given)
    return several.Pooled(kinds, ONE_PREY[name](given), partial(_fixed, preferences))
