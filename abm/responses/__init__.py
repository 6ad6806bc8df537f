"""Bottle curves: what one animal eats in well-stirred water."""

from collections.abc import Callable
from typing import Any

from zoograze.abm.responses.base import Response
from zoograze.abm.responses.holling import Disk

__all__ = ["RESPONSES", "Disk", "Response"]

RESPONSES: dict[str, Callable[[Any], Response]] = {"disk": Disk.from_settings}
