import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from zoograze import apparent_response, functional_response
from zoograze.analysis.response.histories import stretches
from zoograze.analysis.response.moments import moment_grazing


@given(prey=st.floats(1e-6, 1e6), variance=st.floats(0, 1e3))
def test_the_disk_has_its_closed_form_and_no_curve_passes_its_maximum(prey, variance):
    expected = 2 * prey / (10 + prey * (1 + variance * 10 / (10 + prey)))
    assert moment_grazing(functional_response("disk"), prey, variance) == pytest.approx(expected)
    for name in ("ivlev", "sigmoid", "rectilinear"):
        assert 0 <= moment_grazing(functional_response(name), prey, variance) <= 2 * (1 + 1e-12)


@pytest.mark.parametrize("name", ["disk", "ivlev", "sigmoid"])
def test_it_is_right_to_second_order(name):
    curve, prey = functional_response(name, half_saturation=10), 20 * np.linspace(0.9, 1.1, 101)
    true = curve.intake(prey).mean()
    assert abs(moment_grazing(curve, 20, prey.var() / 400) - true) < 0.02 * abs(curve.intake(20) - true)


@pytest.mark.parametrize("exponent", [0, 0.5, 1])
def test_gain_and_variance_of_lognormal_prey_have_their_closed_forms(tmp_path, exponent):
    prey = np.random.default_rng(0).lognormal(0, 0.5, (300, 300))
    fields = {
        name: (("y", "x"), own, {"units": "mmol C m-3"})
        for name, own in {"prey": prey, "grazers": prey**exponent}.items()
    }
    xr.Dataset(fields).to_netcdf(tmp_path / "fields.nc")
    result = apparent_response(tmp_path / "fields.nc", blocks=[1])
    assert result.response["gain"][0] == pytest.approx(np.exp(exponent * 0.25), rel=0.01)
    assert result.response["felt_variance"][0] == pytest.approx(np.exp(0.25) - 1, rel=0.04)
    cells = result.blocks.query("block_cells == '1x1'")  # a single cell hides nothing but the width of its bin
    assert np.allclose(cells["gain"], 1) and cells["felt_variance"].max() < 0.02


def test_a_cycle_is_cut_at_its_turns_and_a_wobble_is_not():
    time = np.arange(100)
    assert [own[-1] for own in stretches(2 + np.sin(2 * np.pi * time / 40))] == [10, 30, 50, 70, 90, 99]
    assert len(stretches(np.exp(time / 50) * (1 + 0.05 * np.sin(time)))) == 1
