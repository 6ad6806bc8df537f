"""Settings written with units, such as "5 ug C/L"."""

from collections.abc import Iterator, Mapping
from typing import Any

from zoograze.abm.errors import InputError
from zoograze.abm.units import Carbon, has_units


def written_with_units(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each dotted key whose value, or an item of it, is a number followed by something."""
    for name, value in values.items():
        if isinstance(value, Mapping):
            yield from written_with_units(value, f"{prefix}{name}.")
        elif _any_units(value):
            yield f"{prefix}{name}", value


def _any_units(value: Any) -> bool:
    return any(map(_any_units, value)) if isinstance(value, list | tuple) else has_units(value)


def converted(key: str, value: Any, unit: str, carbon: Carbon, notes: list[str]) -> Any:
    """The value in the setting's own unit. Of a pair in a list, the first is a depth, or for a table the prey."""
    if isinstance(value, list | tuple):
        units = unit.split(", ") if key.endswith("table") else ["m", unit]
        return [
            [converted(key, part, own, carbon, notes) for part, own in zip(item, units, strict=True)]
            if isinstance(item, list | tuple) and len(item) == 2 and "effects" not in key
            else converted(key, item, unit, carbon, notes)
            for item in value
        ]
    if not has_units(value):
        return value
    try:
        number, how = carbon.quantity(value, unit)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    notes.append(f"{key}: {how}.")
    return number
