import numpy as np
import pytest

from zoograze import GrazingModel, InputError


def ungrazed(days=0.0, **changes):
    model = GrazingModel(rng=7, grazers={"count": 1}, movement={"rule": "none"}, **{"prey.depletion": False}, **changes)
    for _ in range(round(days / model.settings.time.step)):
        model.step()
    return model


@pytest.mark.parametrize("step", [0.01, 1.0])
def test_growth_is_logistic_at_any_step(step):
    model = ungrazed(4, time={"step": step}, prey={"mean": 0.5}, growth={"rate": 1.5, "capacity": 20})
    assert model.prey == pytest.approx(20 / (1 + 39 * np.exp(-6.0)) * np.ones((32, 32)))


def test_growth_falls_with_depth_and_a_plane_is_in_full_light():
    growth, depth = {"rate": 1.0, "attenuation": 0.03}, np.arange(5, 100, 10)
    assert ungrazed(1, domain={"shape": "column", "cells": 10}, growth=growth).prey == pytest.approx(
        np.exp(np.exp(-0.03 * depth))
    )
    assert ungrazed(1, domain={"shape": "plane", "cells": 2}, growth=growth).prey == pytest.approx(np.e)


def test_self_shading_follows_its_closed_form():
    # The prey above a depth, B, obeys dB/dt = r (1 - exp(-v B)) / v.
    model = ungrazed(3, domain={"shape": "column", "cells": 200}, growth={"rate": 1.0, "self_shading": 0.01})
    assert model.prey.mean() * 100 == pytest.approx(np.log1p(np.expm1(1.0) * np.exp(3)) / 0.01, rel=0.005)


@pytest.mark.parametrize("step", [0.01, 1.0])
def test_a_layer_spreads_with_variance_2kt(step):
    layer = {"pattern": "layer", "depth": 50, "thickness": 5, "contrast": 1e12}
    changes = {
        "domain": {"shape": "column", "cells": 200},
        "time": {"step": step},
        "prey": layer,
        "mixing": {"vertical": 8},
    }
    depth = np.arange(0.25, 100, 0.5)
    before, after = (np.average((depth - 50) ** 2, weights=ungrazed(days, **changes).prey) for days in (0, 2))
    assert after - before == pytest.approx(2 * 8 * 2, rel=1e-4)


@pytest.mark.parametrize(("sides", "wraps"), [("periodic", True), ("walls", False)])
def test_prey_crosses_periodic_sides_but_not_walls(sides, wraps):
    model = ungrazed(domain={"shape": "plane", "cells": [20, 3], "sides": sides}, mixing={"horizontal": 10})
    model.prey_field.values[:] = np.arange(20) == 0
    model.step()
    assert model.prey[0, 1] > 0
    assert (model.prey[0, -1] == model.prey[0, 1]) == wraps


def plane(**prey):
    return ungrazed(domain={"shape": "plane", "cells": 256, "size": 256}, prey=prey).prey


def test_a_lognormal_field_has_the_mean_variance_and_length_asked_for():
    prey = plane(pattern="lognormal", mean=3, variance=0.7, length=[4, 2])
    logs = np.log(prey) - np.log(prey).mean()
    assert (prey.mean(), logs.var()) == pytest.approx((3, 0.7))
    for axis, lag in ((1, 4), (0, 2)):
        assert np.mean(logs * np.roll(logs, lag, axis)) / 0.7 == pytest.approx(np.exp(-1), abs=0.03)


@pytest.mark.parametrize("slope", [5 / 3, 3])
def test_a_transect_has_the_spectral_slope_asked_for(slope):
    power = (np.abs(np.fft.rfft(np.log(plane(pattern="lognormal", slope=slope)))) ** 2).mean(axis=0)
    band = np.arange(5, 40)
    assert np.polyfit(np.log(band), np.log(power[band]), 1)[0] == pytest.approx(-slope, abs=0.15)


def test_two_waters_have_their_share_and_contrast():
    prey = plane(pattern="two-waters", share=0.2, contrast=7)
    assert np.unique(prey).size == 2
    assert (np.mean(prey == prey.max()), prey.max() / prey.min()) == pytest.approx((0.2, 7), rel=1e-4)


def test_a_patch_is_a_gaussian_of_the_length_asked_for():
    prey = plane(pattern="patches", patches=1, contrast=5, length=10)
    assert (prey / prey.min() - 1).sum() == pytest.approx(4 * 2 * np.pi * 100, rel=1e-3)


def test_runaway_growth_is_refused_with_the_fix():
    with pytest.raises(InputError, match=r"growth\.capacity"):
        ungrazed(10, time={"step": 1}, domain={"cells": 2}, growth={"rate": 10})
