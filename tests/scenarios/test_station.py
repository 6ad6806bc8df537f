"""The scenario `station`: beside real places, beside its continuum, and in what it says."""

import numpy as np
import pandas as pd
import pytest

import zoograze
from zoograze.result import measured
from zoograze.runner.warnings.place import unsettled

#: Years of 60 days in 13 cells.
BRIEF = {"time": {"year": 60, "days": 60, "spin_up_years": 3, "step": 0.5}, "domain.cells": 13, "grazers.count": 300}
BRIEF |= {"mixing.deepest_day": 7, "temperature.warmest_day": 38, "record.interval": 2.5, "replicates": 2}
BRIEF |= {"curve.block": "40m", "curve.trial": False}


@pytest.fixture(scope="module")
def brief():
    return zoograze.run("station", BRIEF)


def test_months_hold_the_top_20_m_in_milligrams_and_export_is_what_sinks_at_100_m(brief):
    months, fields = brief.tables["months"], brief.dataset.mean("replicate")
    assert list(months["month"]) == list(range(1, 13))
    days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    assert np.average(months["chlorophyll"], weights=days) == pytest.approx(fields["prey"][:, 0].mean() * 12.011 / 95)
    export = 6.43 * float(fields["detritus"].sel(depth=90).mean())
    assert np.average(months["export"], weights=days) == pytest.approx(export, rel=1e-5)
    assert brief.summary["year"]["means"]["export"] == pytest.approx(export, rel=1e-5)
    assert brief.summary["budget_error"] < 1e-10


def test_a_cycle_that_has_not_settled_and_a_water_that_was_not_compared_say_so(brief):
    assert repr(brief).startswith("station: this water had not settled")
    assert "Raise time.spin_up_years" in repr(brief) and "not compared with observations" in repr(brief)


def test_a_year_that_does_not_repeat_with_agents_is_warned_of(brief):
    settled = brief.dataset.assign_attrs(spin_up_change=0.0)
    assert "does not repeat" in next(unsettled(brief.scenario, settled.assign_attrs(drift=0.2)))
    assert not list(unsettled(brief.scenario, settled.assign_attrs(drift=0.01)))


def test_a_sweep_takes_forcing_too(tmp_path):
    pd.DataFrame({"month": range(1, 13), "mld (m)": 30}).to_csv(place := tmp_path / "place.csv", index=False)
    own, built_in = (
        zoograze.sweep("station", {"growth.iron": [1]}, BRIEF, forcing=file, workers=1) for file in (place, None)
    )
    assert own["year.means.prey"][0] != pytest.approx(built_in["year.means.prey"][0], rel=0.05)


@pytest.mark.parametrize(("brightest", "months"), [(6, [7, 8, 9]), (12, [1, 2, 3])])
def test_the_light_of_a_file_shows_when_summer_is(brightest, months):
    light = 30 + 15 * np.cos((np.arange(1, 13) - brightest) * np.pi / 6)
    place = pd.DataFrame({"month": range(1, 13), "par (mol/m2/d)": light})
    result = zoograze.run("station", BRIEF | {"curve.control": False}, forcing=place, replicates=1)
    assert result.scenario.light.latitude > 0 and measured(result).year.late_summer == months


def test_grazers_that_hardly_swim_change_nothing(brief):
    still = zoograze.run("station", BRIEF | {"movement.motility": 1e-9}).summary["year"]["swimming"]
    assert abs(still["grazers"]) < 0.005 and abs(still["grazing"]) < 0.005
    assert abs(brief.summary["year"]["swimming"]["grazers"]) > 0.01


@pytest.mark.parametrize("shift", [0, 6])
def test_a_water_that_does_not_follow_its_place_says_that_first(brief, shift, tmp_path):
    observed = pd.DataFrame(
        {"month": range(1, 13), "chl (mg/m3)": np.roll(brief.tables["months"]["chlorophyll"], shift)}
    )
    result = zoograze.run("station", BRIEF, forcing=observed, out=tmp_path / "run", figures=False)
    assert result.summary["year"]["follows"] is (shift == 0)
    assert repr(result).startswith("station: this water does not follow") == (shift == 6)
    assert ("follows the place: r = 1.00" in repr(result)) == (shift == 0)
    stored = zoograze.load(tmp_path / "run")
    assert repr(stored) == repr(result)
    assert pd.read_csv(tmp_path / "run/months.csv")["observed_chlorophyll"].tolist() == pytest.approx(
        observed.iloc[:, 1]
    )


@pytest.mark.slow
def test_a_stopped_station_carries_on_to_the_same_bits_and_is_drawn(brief, tmp_path, interrupted):
    with interrupted(100):
        zoograze.run("station", BRIEF, out=tmp_path / "run", workers=1)
    resumed = zoograze.run("station", BRIEF, out=tmp_path / "run", resume=True)
    pd.testing.assert_frame_equal(resumed.tables["months"], brief.tables["months"], check_exact=True)
    assert (tmp_path / "run/year.png").exists() and "The year" in (tmp_path / "run/report.html").read_text("utf-8")


@pytest.mark.manual
def test_the_agents_agree_with_the_continuum_and_swimming_mends_the_profiles(full_size):
    result = full_size("station")
    assert result.summary["coarse"]["continuum_error"] < 0.03 and not result.summary["warnings"]
    as_a_field = measured(result).trial.continuum_swimming
    for name in ("prey", "grazers", "grazing"):
        assert result.summary["year"]["swimming"][name] == pytest.approx(getattr(as_a_field, name), abs=0.01)
    table = result.tables["coarse"].set_index(["thickness", "law"])
    for thickness in (10, 20):
        assert table["prey_profile_error"][thickness, "swimming"] < table["prey_profile_error"][thickness, "bottle"]
    assert abs(table["export_error"][10, "swimming"]) < 0.03


@pytest.mark.slow
@pytest.mark.parametrize(("name", "follows"), [("bats", True), ("biotrans", True), ("kerfix", True), ("papa", False)])
def test_one_set_of_values_follows_three_stations_and_not_papa(real_data, name, follows):
    place = pd.read_csv(real_data / "stations/stations.csv", index_col="station").loc[name]
    files = [real_data / f"stations/{name}.csv"]
    if name == "bats":
        files += [real_data / "forcing/bats-mixing.nc", real_data / "forcing/bats-temperature.csv"]
    changes = {"light.latitude": place["lat"], "temperature.deep": place["deep_temp_degC"]}
    changes |= {"nutrient.deep": f"{place['no3_200m_mmol_m3']} mmol N/m3", "curve.control": False, "curve.trial": False}
    result = zoograze.run("station", changes, forcing=files, replicates=1)
    model, observed = result.tables["months"]["chlorophyll"], pd.read_csv(files[0])["chlorophyll (mg/m3)"]
    apart = abs((model.idxmax() - observed.idxmax() + 6) % 12 - 6)
    ratio = model[observed.notna()].mean() / observed.mean()
    assert (model.corr(observed) >= 0.7 and apart <= 1 and 0.5 < ratio < 2) == follows
    assert result.summary["year"]["follows"] == follows and result.summary["spin_up_change"] < 0.01
    assert result.dataset.attrs["drift"] < 0.03
    assert result.summary["year"]["chlorophyll"]["correlation"] == pytest.approx(model.corr(observed))
    if name == "bats":
        assert 75 <= result.summary["year"]["summer_maximum"] <= 110
