"""Bottle curves: what one animal eats in well-stirred water."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from zoograze.abm.responses.base import Response
from zoograze.abm.responses.holling import Disk

if TYPE_CHECKING:
    from zoograze.abm.settings.animals import FeedingSettings

__all__ = ["RESPONSES", "Disk", "Response"]

RESPONSES: dict[str, Callable[[FeedingSettings], Response]] = {"disk": Disk.from_settings}
