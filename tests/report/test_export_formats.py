"""Each model's text, read as that model reads it and put through its formula, gives the curve."""

import re
import textwrap

import numpy as np
import pytest

from zoograze import InputError
from zoograze.report.exports.models import TARGETS
from zoograze.report.exports.target import Values, rate_number

PREY = np.geomspace(0.005, 500, 30)
POWERS = {"type II": 1, "type III": 2, "free exponent": 1.37}
FORMS = [(model, form) for model, target in TARGETS.items() for form in target.forms]
#: The temperature at which each factor is 1, and the factor at 20 C.
FACTORS = {"marbl": (30, 0.59), "pisces": (0, 4.6), "wombat": (0, 4), "ersem": (10.1, 1.9), "cobalt": (0, 3.5)}


def values_for(model, temperature=None, form=None, rate=1.9876547, half=3.3912345):
    return Values(rate, half, POWERS[form or TARGETS[model].forms[0]], 6.625, temperature)


def text_of(model, values):
    target = TARGETS[model]
    lead = f"{target.comment} "
    lines = []
    for note in target.notes(values):
        lines += textwrap.wrap(note, 100, initial_indent=lead, subsequent_indent=lead)
    return "\n".join([*lines, target.settings(values)]) + "\n"


def notes_of(model, values):
    return " ".join(TARGETS[model].notes(values))


def curve(values):
    return values.rate * PREY**values.power / (values.half**values.power + PREY**values.power)


@pytest.mark.parametrize("temperature", [None, -1.5, 0, 24])
@pytest.mark.parametrize(("model", "form"), FORMS)
def test_the_models_formula_gives_the_curve(grazing_in, model, form, temperature):
    for rate, half in [(1.9876547, 3.3912345), (2, 10), (1e-5, 1e-4), (300, 1e5)]:
        values = values_for(model, temperature, form, rate, half)
        text = text_of(model, values)
        assert text.isascii()
        assert grazing_in(model, text, PREY, temperature) == pytest.approx(curve(values), rel=1e-4, abs=0)


@pytest.mark.parametrize("model", FACTORS)
def test_plain_values_are_right_only_at_the_temperature_named(grazing_in, model):
    values, (right_at, at_20) = values_for(model), FACTORS[model]
    text, notes = text_of(model, values), notes_of(model, values)
    assert f"right at {right_at} C" in notes
    assert f"At 20 C it grazes {at_20} times as fast" in notes
    assert grazing_in(model, text, PREY, right_at) == pytest.approx(curve(values), rel=1e-3)
    assert grazing_in(model, text, 1e6, 20) / values.rate == pytest.approx(at_20, rel=0.03)
    assert "at 12 C the model gives this curve" in notes_of(model, values_for(model, 12))


@pytest.mark.parametrize("model", [model for model in TARGETS if model not in FACTORS])
def test_a_model_without_a_factor_says_so(model):
    assert "no temperature factor" in notes_of(model, values_for(model))
    assert TARGETS[model].settings(values_for(model, 5)) == TARGETS[model].settings(values_for(model))


@pytest.mark.parametrize(
    ("model", "setting"),
    [
        ("marbl", "loss_thres"),
        ("pisces", "xthresh"),
        ("pisces", "xthreshphy"),
        ("wombat", "zprefdet"),
        ("darwin", "tempGraz"),
        ("ersem", "minfood"),
    ],
)
def test_the_models_default_would_not_give_the_curve(grazing_in, model, setting):
    values = values_for(model, 10)
    without = "\n".join(line for line in text_of(model, values).splitlines() if not re.search(rf"{setting}\b", line))
    assert grazing_in(model, without, PREY, 10) != pytest.approx(curve(values), rel=0.1)


@pytest.mark.parametrize("model", TARGETS)
def test_the_maximum_is_never_passed(grazing_in, model):
    for rate in [2, 0.6, 0.9999999, *np.random.default_rng(1).uniform(0.05, 20, 10)]:
        for temperature in (None, 17):
            text = text_of(model, values_for(model, temperature, rate=rate))
            assert rate * (1 - 2e-5) < grazing_in(model, text, 1e13, temperature) <= rate


def test_rates_are_rounded_down_only_where_they_must_be():
    assert [rate_number(rate) for rate in (2, 0.6, 1.9999999)] == ["2.00000", "0.600000", "1.99999"]
    for thousandths in range(1, 1000):
        rate = round(0.864 * thousandths / 1000, 6)
        assert float(rate_number(rate, 86400)) * 86400 <= rate


@pytest.mark.parametrize(
    ("model", "temperature"), [("ersem", 42), ("pisces", 1e6), ("marbl", -1e6), ("cobalt", np.nan)]
)
def test_a_temperature_without_a_positive_factor_is_refused(model, temperature):
    for write in (TARGETS[model].notes, TARGETS[model].settings):
        with pytest.raises(InputError, match="not a positive number"):
            write(values_for(model, temperature))


@pytest.mark.parametrize("model", ["oceanbiome", "fennel", "cobalt"])
def test_nitrogen_models_use_their_own_ratio_and_say_so(grazing_in, model):
    values = values_for(model)._replace(carbon_to_nitrogen=9)
    assert grazing_in(model, text_of(model, values), PREY) == pytest.approx(curve(values), rel=1e-4)
    assert "not the run's 9" in notes_of(model, values)


def test_cobalt_gives_the_rate_per_day_for_version_3():
    per_day = float(re.search(r"give imax_smz as (\S+),", notes_of("cobalt", values_for("cobalt", 10, rate=2)))[1])
    assert per_day * np.exp(0.63) == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize("model", TARGETS)
def test_the_first_note_names_the_file_and_the_version(model):
    first = TARGETS[model].notes(values_for(model))[0]
    assert re.match(r"For .*hecked against .*\d", first)
    assert "&" not in notes_of(model, values_for(model))  # some Fortran readers find a block's name even in a comment
