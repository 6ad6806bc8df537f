"""Public sheets of bottles and dilutions, against published or separately computed values."""

import pytest

from zoograze import fit


def fitted(real_data, name, model, **options):
    found = fit(real_data / "trials" / name, **options)
    return found, next(own for own in found.summary["fits"] if own["model"] == model)


def test_frosts_calanus_is_rectilinear(real_data):
    found, line = fitted(real_data, "frost-1972.csv", "rectilinear")
    assert (line["parameters"]["attack_rate"], line["max_rate"]) == pytest.approx((8.99e-5, 288_700), rel=2e-3)
    assert line["nll"] <= 608.34 and found.summary["type"] == "I"


@pytest.mark.slow
def test_deaths_in_controls_are_not_taken_for_meals(real_data):
    _, line = fitted(real_data, "archer-2019.csv", "linear", duration="none")
    assert (*line["parameters"].values(), line["nll"]) == pytest.approx((0.918, 0.756, 23.077), abs=1e-3)


@pytest.mark.slow
def test_three_miscounts_do_not_change_the_design(real_data):
    found, disk = fitted(real_data, "schroeder.csv", "disk", duration="none")
    assert disk["parameters"]["attack_rate"] == pytest.approx(1.30, abs=0.01) and found.summary["depleted"]


def test_an_exponent_that_the_data_leave_open(real_data):
    assert fitted(real_data, "forage-1797.csv", "free-exponent")[1]["intervals"]["exponent"][1] is None


@pytest.mark.slow
def test_daphnia_bottles(real_data):
    found, _ = fitted(real_data, "daphnia-bottles.csv", "linear", duration="Chl_Time_Diff")
    first = found.bottles.iloc[0]
    assert (60 * first["clearance"], first["mean_prey"]) == pytest.approx((0.003559, 7.189), rel=1e-3)
    assert 60 * found.summary["frost"]["fits"][0]["parameters"]["attack_rate"] == pytest.approx(0.0040, abs=5e-5)


@pytest.mark.slow
def test_ciliates_on_logistic_prey(real_data):
    _, free = fitted(real_data, "daugaard-2019.csv", "free-exponent", select={"Temperature": 15})
    for name, published in {"attack_rate": 0.01646, "handling_time": 0.02925, "exponent": 1.867}.items():
        assert free["intervals"][name][0] < published < free["intervals"][name][1]


@pytest.mark.parametrize(
    ("event", "kind", "column", "expected"),
    [("Late May", "MICRO", "Treatment", (0.3630, 0.1589)), ("Early September", "MESO", None, (0.3173, 0.001314))],
)
def test_lake_erie(real_data, event, kind, column, expected):
    select = {"Event": f"{event} 2021", "Type": kind}
    line = fit(real_data / "trials/erie-gradients.csv", select=select, dilution=column).summary["dilution"]
    assert (line["growth"], line["grazing"]) == pytest.approx(expected, rel=1e-3)
