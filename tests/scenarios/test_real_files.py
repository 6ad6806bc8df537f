"""Public files against values worked out without agents. They run where ZOOGRAZE_REAL_DATA is set."""

import pytest

from zoograze import InputError, run

#: Mean prey, mean field, even grazers, ideal-free grazers.
EXPECTED = [
    ("maps/modis-monterey.nc", {}, (32.32, 1.527, 0.831, 1.743)),
    ("maps/modis-socal.nc", {}, (7.455, 0.854, 0.490, 1.343)),
    ("maps/occci-monthly.nc", {"time": 0}, (0.5235, 0.0995, 0.0987, 0.1148)),
    ("profiles/en617_ctd_profiles.csv", {"cast": 2}, (4.657, 0.635, 0.574, 0.768)),
]


@pytest.mark.parametrize(("name", "select", "expected"), EXPECTED)
def test_observed_water(real_data, name, select, expected):
    settled, even = (
        run("observed", {"movement.rule": rule}, prey=real_data / name, select=select, replicates=2).summary["final"]
        for rule in ("ideal-free", "random")
    )
    measured = (settled["mean_prey"], settled["mean_field_grazing"], even["grazing"], settled["grazing"])
    assert measured == pytest.approx(expected, rel=0.02 if name.startswith("maps") else 0.03)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("maps/seawifs-nearly-empty.nc", "Only 9 of its 9,331,200 cells"),
        ("profiles/bats-bottles-no-chlorophyll.csv", "Every value of Chl is missing"),
    ],
)
def test_a_file_without_enough_prey_says_so(real_data, name, message):
    with pytest.raises(InputError, match=message):
        run("observed", prey=real_data / name)
