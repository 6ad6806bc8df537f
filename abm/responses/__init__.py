"""Bottle curves: what one animal eats in well-stirred water."""

from zoograze.abm.responses.base import MultiPreyResponse, Response
from zoograze.abm.responses.one_prey import Disk, Hill

__all__ = ["Disk", "Hill", "MultiPreyResponse", "Response"]
