"""The mean-field NPZ model, and living agents in a stirred bottle."""

import numpy as np
import pytest
from scipy import signal

from zoograze import InputError, MeanFieldModel, functional_response
from zoograze.papers.gentleman_neuheimer_2008 import courses

START, YEAR = (1.6, 0.2, 0.2), 365
CURVE = {"max_rate": 1.5, "half_saturation": 0.7}
FRANKS = {"max_rate": 1.5, "capture_efficiency": 1.5}


def course(name, settings, **options):
    return MeanFieldModel(functional_response(name, **settings), **options).run(START, 5 * YEAR)


@pytest.mark.parametrize(
    ("name", "settings", "closure", "expected"),
    [
        ("mayzaud-poulet", FRANKS, "linear", (0.514, 0.491, 0.995)),
        ("linear", FRANKS, "linear", (1.160, 0.1905, 0.649)),
        ("sigmoid", CURVE, "linear", (0.756, 0.3395, 0.904)),
        ("sigmoid", CURVE, "quadratic", (0.750, 0.324, 0.926)),
        ("threshold", CURVE | {"threshold": 0.2}, "linear", (0.706, 0.3647, 0.929)),
    ],
)
def test_steady_states(name, settings, closure, expected):
    model = MeanFieldModel(functional_response(name, **settings), closure=closure)
    (state,) = model.steady_states(2.0)
    assert state[:3] == pytest.approx(expected, abs=6e-4)
    assert model.run(START, 5 * YEAR).iloc[-1].to_numpy() == pytest.approx(expected, abs=6e-4)
    assert state.stable and state.first_order_stability > -1e-9


@pytest.mark.slow
def test_type_two_oscillates():
    ivlev = course("ivlev", FRANKS)["prey"]
    assert (ivlev.loc[40:60].std(), ivlev.loc[4 * YEAR :].std()) == pytest.approx((0.16, 0.028), rel=0.03)
    assert course("disk", CURVE)["prey"].loc[4 * YEAR :].std() == pytest.approx(0.44, abs=0.005)
    assert course("disk", CURVE | {"half_saturation": 0.35})["prey"].loc[4 * YEAR :].min() == pytest.approx(
        2e-8, abs=5e-9
    )
    (state,) = MeanFieldModel(functional_response(**CURVE)).steady_states(2.0)
    assert not state.stable
    assert state.first_order_stability == pytest.approx(-1.5 / (0.7 + state.prey) ** 2)


@pytest.mark.parametrize(("change", "prey"), [({"half_saturation": 1.4}, 0.3294), ({"max_rate": 0.75}, 0.4308)])
@pytest.mark.slow
def test_weaker_type_two_grazing_settles(change, prey):
    assert course("disk", CURVE | change)["prey"].iloc[-1] == pytest.approx(prey, abs=1e-4)


def lagged(lag):
    return MeanFieldModel(functional_response("sigmoid", **CURVE), closure="quadratic", acclimation=lag)


@pytest.mark.parametrize(("lag", "damped"), [(1.4, True), (1.6, False)])
@pytest.mark.slow
def test_a_lag_destabilises_between_1_4_and_1_6_days(lag, damped):
    prey = lagged(lag).run((0.76, 0.32, 0.92), 70)["prey"]
    assert (prey.loc[50:].std() < prey.loc[10:30].std()) == damped
    (state,) = lagged(lag).steady_states(2.0)
    assert state.stable == damped
    peaks = prey.index[signal.find_peaks(prey.loc[:60])[0]]
    assert np.diff(peaks).mean() == pytest.approx(2 * np.pi / abs(state.eigenvalues[0].imag), rel=0.02)


@pytest.mark.parametrize(("lag", "day"), [(2.2, 19), (3, 14)])
def test_a_long_lag_drives_the_prey_extinct(lag, day):
    result = lagged(lag).run((0.76, 0.32, 0.92), 40, 0.01)
    assert (result["prey"] < 1e-9).idxmax() == pytest.approx(day, abs=1)
    assert result["grazers"].iloc[-1] < 0.25 and result.sum(axis=1).to_numpy() == pytest.approx(2)


def test_bad_parameters_are_named():
    with pytest.raises(InputError, match="growth_rate"):
        MeanFieldModel(functional_response(), growth_rate=-1)


@pytest.mark.slow
def test_a_sweep_agrees_with_single_runs():
    responses = [functional_response(name, **CURVE) for name in ("disk", "sigmoid")]
    options = {"capacity": 5, "attenuation": 0.1, "self_shading": 0.1}
    for closure in ("linear", "quadratic"):
        table = MeanFieldModel(responses[0], closure=closure, **options).sweep(responses, START, days=200, last=100)
        for response, row in zip(responses, table.itertuples(), strict=True):
            prey = MeanFieldModel(response, closure=closure, **options).run(START, 200, 0.01)["prey"].loc[100:]
            assert row[1:4] == pytest.approx((prey.mean(), prey.std(), prey.min()), rel=5e-3, abs=1e-5)


@pytest.mark.slow
def test_agents_match_the_period_of_the_limit_cycle():
    periods = [
        np.diff(signal.find_peaks(own["prey"], height=0.5)[0])[-2:].mean()
        for own in courses("Michaelis-Menten", START, 100)
    ]
    assert periods[1] == pytest.approx(periods[0], rel=0.05)
