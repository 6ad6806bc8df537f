"""Every setting of the model, and the checks that span more than one section."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Self

from pydantic import model_validator

from zoograze.abm.errors import InputError
from zoograze.abm.settings.animals import FeedingSettings, GrazerSettings, MovementSettings
from zoograze.abm.settings.schema import Section, number, spec_of, whole
from zoograze.abm.settings.water import DomainSettings, GrowthSettings, MixingSettings, PreySettings

#: Setting one of these takes the place of the other.
_ALTERNATIVES = {
    "feeding.capture_efficiency": "feeding.half_saturation",
    "feeding.half_saturation": "feeding.capture_efficiency",
}


class TimeSettings(Section):
    """The clock."""

    days: float = number(10.0, "d", "Length of the run, or of each level of a series.", least=1e-9, most=1e6)
    step: float = number(
        0.01, "d", "Time step. It is subdivided where the rates need a shorter one.", least=1e-9, most=1e6
    )
    settle: float = number(0.0, "d", "Time in which agents swim and feed before the prey may change.", most=1e6)

    @property
    def steps(self) -> int:
        """Steps in a run. They are shortened a little where `step` does not divide `days`."""
        return max(1, math.ceil(self.days / self.step - 1e-6))


class Settings(Section):
    """The settings of one model."""

    seed: int | None = whole(
        None,
        "Random seed. Unset: a run uses 0, and a GrazingModel made by hand draws a fresh one.",
        least=0,
        most=9e18,
    )
    domain: DomainSettings = DomainSettings()
    time: TimeSettings = TimeSettings()
    prey: PreySettings = PreySettings()
    growth: GrowthSettings = GrowthSettings()
    mixing: MixingSettings = MixingSettings()
    grazers: GrazerSettings = GrazerSettings()
    feeding: FeedingSettings = FeedingSettings()
    movement: MovementSettings = MovementSettings()

    @classmethod
    def _per_axis_keys(cls) -> list[str]:
        return [key for key, field in cls.declared() if (spec := spec_of(field)) and spec.per_axis]

    @model_validator(mode="after")
    def _fits_the_shape(self) -> Self:
        if self.domain.shape == "column":
            for key in self._per_axis_keys():
                if len(self.value(key) or ()) > 1:
                    raise InputError(f"{key} has two values, but a column has one axis. Give one number.")
        if self.domain.shape == "plane":
            for key in ("movement.rule", "prey.pattern", "growth.pattern"):
                if self.value(key) in ("diel", "layer"):
                    raise InputError(
                        f'{key} = "{self.value(key)}" needs a depth axis, and a plane has none. '
                        'Set domain.shape to "column" or "slice".'
                    )
        elif self.prey.pattern != "file":
            self.check_depths(0.0, self.domain.size[-1])
        return self

    def check_depths(self, top: float, bottom: float) -> None:
        """Refuse depths that are in use and lie outside the water."""
        diel = self.movement.rule == "diel"
        in_use = {
            "prey.depth": self.prey.pattern == "layer",
            "growth.depth": self.growth.pattern == "layer",
            "movement.day_depth": diel,
            "movement.night_depth": diel,
        }
        for key, used in in_use.items():
            if used and (depth := self.value(key)) is not None and not top <= depth <= bottom:
                raise InputError(f"{key} must be in the water, from {top:g} to {bottom:g} m; got {depth:g}.")

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with other values, given by dotted key or as nested tables."""
        flat = dict(self._flatten(changes))
        implied: dict[str, Any] = {other: None for key, other in _ALTERNATIVES.items() if key in flat}
        if flat.get("domain.shape") == "column":
            implied |= {key: self.value(key)[-1:] for key in self._per_axis_keys() if self.value(key)}
        if flat.get("prey.file") is not None:
            implied |= {"prey.pattern": "file"} | ({} if self.prey.pattern == "file" else {"prey.mean": None})
        values = self.model_dump()
        for key, value in (implied | flat).items():
            *sections, name = key.split(".")
            table = values
            for section in sections:
                table = table.setdefault(section, {})
                if not isinstance(table, dict):
                    raise InputError(self.unknown(key))
            table[name] = value
        return self.from_mapping(values)

    @classmethod
    def _flatten(cls, changes: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
        for name, value in changes.items():
            if isinstance(value, Mapping) and prefix + name not in dict(cls.declared()):
                yield from cls._flatten(value, f"{prefix}{name}.")
            else:
                yield prefix + name, value
