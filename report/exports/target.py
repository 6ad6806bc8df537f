"""What an export needs to know of an ocean model."""

from collections.abc import Callable
from typing import NamedTuple

SECONDS = 86400


class Values(NamedTuple):
    """The curve to export, rate P^power / (half^power + P^power).

    The rate is in /d, the half-saturation in mmol C m-3, and C:N by moles. The temperature, in C, is that at which
    the animal's rates hold, or None if it is not known.
    """

    rate: float
    half: float
    power: float
    carbon_to_nitrogen: float
    temperature: float | None = None


class Target(NamedTuple):
    """An ocean model: its name, the fits that it can express, its comment mark, what to know, and its settings."""

    name: str
    forms: tuple[str, ...]
    comment: str
    notes: Callable[[Values], list[str]]
    settings: Callable[[Values], str]
