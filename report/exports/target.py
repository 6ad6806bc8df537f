"""What an export needs to know of an ocean model."""

from collections.abc import Callable
from typing import NamedTuple

SECONDS = 86400


class Values(NamedTuple):
    """m in /d, K in mmol C m-3, the exponent, and C:N by moles."""

    rate: float
    half: float
    power: float
    carbon_to_nitrogen: float


class Target(NamedTuple):
    """An ocean model: the fits that it can express, its comment mark, its settings, and what else to know."""

    forms: tuple[str, ...]
    comment: str
    write: Callable[[Values], str]
    advice: str
