"""Mixing that is taken several steps at a time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from zoograze import GrazingModel
from zoograze.abm.grazers.stirring import stirring_at
from zoograze.abm.kernels.swimming import Steering, Stirring

SPREADS = st.floats(0, 3).map(lambda value: round(value**3 / 9, 4))


@given(SPREADS, SPREADS, SPREADS, SPREADS, st.integers(0, 2**62))
def test_no_variance_is_lost_and_no_step_passes_its_bounds(mix_x, mix_y, swim_x, swim_y, first):
    once, steering = Stirring(Steering(mix_x, mix_y)), Steering(swim_x, swim_y)
    taken = np.array([stirring_at(first + tick, once, steering).eddies[:2] for tick in range(840)])
    assert np.mean(taken**2, axis=0) == pytest.approx([mix_x**2, mix_y**2])
    for longest, mixing, swimming in zip(taken.max(axis=0), (mix_x, mix_y), (swim_x, swim_y), strict=True):
        assert longest == mixing or longest**2 <= min(0.25, 0.1 * swimming**2) * (1 + 1e-9)


@pytest.mark.parametrize("mixing", [0, 1])
def test_swimmers_are_still_mixed_out_of_the_cell_that_they_keep_to(mixing):
    """Between cells that hold nothing, each step of swimming is refused, so only mixing can take an agent out."""
    column = {"domain": {"shape": "column", "cells": 3, "size": 30}, "prey": {"depletion": False}, "time.step": 0.01}
    swimming = {"movement": {"rule": "ideal-free", "motility": 100}, "grazers.count": 40_000}
    model = GrazingModel(rng=1, mixing={"vertical": mixing}, **column, **swimming)
    model.grazer_groups[0].swarm.y[:], model.grazer_groups[0].swarm.cell[:] = np.linspace(1, 1.999, 40_000), 1
    left = 0
    for _ in range(8):
        model.prey_field.values[0, :, 0] = 0, 1, 0
        model.step()
        left = max(left, np.count_nonzero(model.grazer_groups[0].swarm.cell != 1))
    assert left > 300 if mixing else left == 0
