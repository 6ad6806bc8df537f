"""Finding a place's forcing and observations in one file."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from zoograze import InputError, load_scenario, read_forcing
from zoograze.runner.planning.plan import Plan
from zoograze.runner.warnings import checks
from zoograze.scenarios.forcing import with_forcing

MONTHS = np.arange(1, 13)


@pytest.fixture
def table(tmp_path):
    def write(columns, name="place.csv"):
        pd.DataFrame(columns if "day" in columns else {"month": MONTHS} | columns).to_csv(tmp_path / name, index=False)
        return str(tmp_path / name)

    return write


def plan_of(forcing, changes=None):
    return Plan.of(load_scenario("station", with_forcing("station", changes or {}, forcing)))


def test_whatever_the_file_holds_is_taken_and_a_blank_column_is_not(table):
    path = table({"mld (m)": 50, "sst (degC)": 12, "par (mol/m2/d)": np.nan, "chlorophyll (mg/m3)": 0.3, "salt": 35})
    assert with_forcing("station", {}, path) == {
        f"{own}.file": path for own in ("mixing", "temperature", "chlorophyll")
    }
    other = table({"temperature (K)": 280}, "other.csv")
    found = with_forcing("station", {"mixing": {"file": "own.csv"}}, [path, other])
    assert found["temperature.file"] == other and "mixing.file" not in found


def test_a_dataset_in_memory_and_a_netcdf_file_are_searched_alike(tmp_path):
    held = {"mlotst": "m", "thetao": "degC", "rsds": "W m-2", "no3": "mmol m-3"}
    times = pd.date_range("2021-01-01", periods=12, freq="MS") + pd.Timedelta(days=14)
    data = xr.Dataset({name: ("time", 10.0 + MONTHS, {"units": own}) for name, own in held.items()}, {"time": times})
    data.to_netcdf(tmp_path / "place.nc")
    for plan in (plan_of(data), plan_of(tmp_path / "place.nc")):
        assert plan.observed["nitrate"] == pytest.approx(10 + MONTHS) and "chlorophyll" not in plan.observed
        assert plan.forcing.light.values[0] == pytest.approx(11 * 0.43 * 0.3948, rel=1e-3)
        assert plan.forcing.layer_depth.values[-1] == plan.forcing.temperature.values[-1] == 22


@pytest.mark.parametrize(
    ("heading", "expected"),
    [
        ("PAR (mol photons/m2/d)", 10),
        ("par (einstein m^-2 day^-1)", 10),
        ("light (E/m2/d)", 10),
        ("PAR (µE/m2/s)", 0.864),
        ("irradiance (umol quanta m-2 s-1)", 0.864),
        ("par (W/m2)", 3.948),
        ("shortwave (W/m2)", 1.698),
    ],
)
def test_light_is_read_in_photons(table, heading, expected):
    light = read_forcing(load_scenario("station", {"light.file": table({heading: 10})})).light
    assert light.values == pytest.approx(expected, rel=1e-3)


def test_light_by_the_hour_becomes_each_days_mean(table):
    hours = (np.arange(365 * 6) + 0.5) / 6
    path = table({"day": hours, "par (umol/m2/s)": np.where(abs(hours % 1 - 0.5) < 0.1, 3500, 0) / 2})
    assert plan_of(path).forcing.light.values == pytest.approx(1750 / 3 * 0.0864)


def test_observations_are_means_of_the_top_20_m_and_gaps_stay_gaps(table):
    days, depths = [10, 10, 10, 375, 40], [0, 20, 80, 5, 5]
    path = table({"day": days, "depth (m)": depths, "Chl a (ug/L)": [1, 2, 50, 6, 4], "NO3 (umol/kg)": 2})
    plan = plan_of(path)
    assert plan.observed["chlorophyll"] == pytest.approx([3, 4, *[np.nan] * 10], nan_ok=True)
    assert plan.observed["nitrate"][0] == pytest.approx(2.05)
    assert "not scored" in plan.forcing.warnings[0]


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"salinity": 35}, "has no mixed-layer depth, diffusivity"),
        ({"mld": 50}, "mixing.units=m"),
        ({"mld (m)": 50, "par": 20}, "light.units=mol/m2/d"),
        ({"nitrate (mg/L)": 0.1}, "nitrate.units=mmol/m3"),
        ({"chlorophyll (mg/m3)": [-77, *[1] * 11]}, "mark for missing values"),
    ],
)
def test_what_cannot_be_read_is_refused_and_not_passed_over(table, columns, said):
    with pytest.raises(InputError, match=said):
        with_forcing("station", {}, table(columns))


def test_an_observation_without_a_time_is_not_dropped_in_silence(table):
    path = table({"day": [np.nan, *(30 * MONTHS[1:] - 15)], "chl (mg/m3)": 0.1 * MONTHS})
    assert "left out (1 of 12)" in plan_of(path).forcing.warnings[0]


def test_what_is_still_built_in_is_named(table):
    path = table({"mld (m)": 50})
    said = " ".join(checks.before(plan_of(path)))
    assert [word in said for word in ("deep nitrate", "latitude", "temperature", "mixed layer")] == [1, 1, 1, 0]
    assert " ".join(checks.before(plan_of(path, {"name": "my place"}))) == said
    own = {"nutrient.deep": "7.5 mmol N/m3", "light.latitude": 47, "temperature.surface": 14}
    assert not list(checks.before(plan := plan_of(path, own))) and plan.scenario.nutrient.deep == 7.5 * 6.625
