"""The settings of one kind of prey and of one group of grazers, after the scenario's defaults are filled in."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
from scipy import special

from zoograze.abm.errors import InputError
from zoograze.abm.settings.animals import GrazerSettings, LifeSettings, MovementSettings
from zoograze.abm.settings.feeding import FeedingSettings
from zoograze.abm.settings.schema import Section, spec_of
from zoograze.abm.settings.water import GrowthSettings, PreySettings

Member = TypeVar("Member", bound=Section)


class KindSettings(Section):
    prey: PreySettings
    growth: GrowthSettings


class GroupSettings(Section):
    grazers: GrazerSettings
    feeding: FeedingSettings
    movement: MovementSettings
    life: LifeSettings

    def check_hunger(self) -> None:
        if self.movement.rule == "trade-off" and self.movement.hunger and self.feeding.satiation != "gut":
            raise InputError('movement.hunger needs a gut. Set feeding.satiation = "gut", or movement.hunger = 0.')

    def classes(self) -> list[GroupSettings]:
        """The group cut into classes of equal biomass, whose varied trait is log-normal about the group's mean."""
        grazers, key = self.grazers, self.grazers.varied
        if not grazers.spread:
            return [self]
        if key not in (fields := dict(self.declared())):
            raise InputError(f"grazers.varied: {self.unknown(key)}")
        spec = spec_of(fields[key])
        if not key.startswith(("feeding.", "movement.")) or not spec or spec.low is None or self.value(key) is None:
            raise InputError(f"grazers.varied must be a number that is set in [feeding] or [movement]; got {key}.")
        if grazers.count < grazers.classes:
            raise InputError(f"grazers.count must be at least grazers.classes, {grazers.classes}; got {grazers.count}.")
        deviates = special.ndtri((np.arange(grazers.classes) + 0.5) / grazers.classes)
        factors = np.exp(grazers.spread * deviates / deviates.std())
        counts = np.diff(np.arange(grazers.classes + 1) * grazers.count // grazers.classes)
        alike = {"grazers.spread": 0, "grazers.biomass": grazers.biomass / grazers.classes}
        return [
            self.changed(alike | {"grazers.count": count, key: np.multiply(self.value(key), factor)})
            for count, factor in zip(counts, factors / factors.mean(), strict=True)
        ]


@contextmanager
def within(table: str, name: str) -> Iterator[None]:
    """Say which kind or group a fault is in."""
    try:
        yield
    except InputError as error:
        raise InputError(f"In {table}.{name}: {error}" if name else str(error)) from None


def filled_in(member: type[Member], defaults: Section, table: str) -> dict[str, Member]:
    """Each entry of the table `kinds` or `groups` over the defaults. Without any there is one, with no name."""
    base = member(**{name: defaults.value(name) for name in member.model_fields})
    entries: Mapping[str, Any] = defaults.value(table)
    members = {}
    for name, changes in entries.items():
        with within(table, name):
            members[name] = base.changed(changes)
    return members or {"": base}
