"""Agents in a stirred bottle, for the papers that have no space."""

from collections.abc import Sequence
from typing import Any

import zoograze


def agents_intake(prey: Sequence[float], turbulence: float = 0.0, **feeding: Any) -> float:
    """What agents eat in all, per unit biomass per day, with each kind of prey held at these values."""
    model = zoograze.GrazingModel(
        rng=0,
        kinds={str(kind): {"prey": {"mean": mean}} for kind, mean in enumerate(prey)},
        domain={"cells": 1},
        prey={"depletion": False},
        mixing={"turbulence": turbulence},
        grazers={"count": 100},
        feeding=feeding,
    )
    model.step()
    return model.grazing
