import io
import re

import numpy as np
import pandas as pd
import pytest

from zoograze import InputError, export, run
from zoograze.report.exports.text import TARGETS


def hill(prey, rate, half, power):
    return rate * prey**power / (half**power + prey**power)


def pisces(prey, v):
    food = np.maximum(prey * 1e-6 - v["xthreshphy"], 0)
    food = food - np.minimum(v["xthresh"], food / 2)
    return v["grazrat"] * food / (v["xkgraz"] + food)


#: Each model's own formula, as grazing a day on prey in mmol C/m3.
FORMULAS = {
    "marbl": lambda p, v: hill(p, v["z_umax_0_per_day"], v["z_grz"], v["grazing_function"]),
    "pisces": pisces,
    "wombat": lambda p, v: 86400 * v["zoogmax"] * v["zooepsphy"] * p**2 / (v["zoogmax"] + v["zooepsphy"] * p**2),
    "darwin": lambda p, v: 86400 * hill(p, v["grazemax"], v["kgrazesat"], v["hollexp"]),
    "oceanbiome": lambda p, v: (
        86400 * hill(p * 16 / 106, v["maximum_grazing_rate"], v["grazing_half_saturation"], v["power"])
    ),
}


@pytest.fixture(scope="module", params=["disk", "sigmoid"])
def result(request):
    return run("fixed-patches", {"feeding": {"response": request.param, "half_saturation": 10}, "time.days": 0.05})


@pytest.mark.parametrize("block", [None, 4])
@pytest.mark.parametrize("model", TARGETS)
def test_each_models_own_formula_gives_back_the_fitted_curve(result, model, block):
    text, table = export(result, model, block=block), pd.read_csv(io.StringIO(export(result, "table", block=block)))
    code = "\n".join(line for line in text.splitlines() if not line.startswith(("#", "!")))
    values = {name: float(value) for name, value in re.findall(r"(\w+)(?:\(1\))? = ([-+.\de]+)\b", code)}
    values = {"xthresh": 0, "xthreshphy": 0, "power": 1 + ("Quadratic" in code)} | values
    fitted = table["fit_" + re.search(r"the (.*) fit to", text)[1].replace(" ", "_")]
    assert FORMULAS[model](table["mean_prey"].to_numpy(), values) == pytest.approx(fitted.to_numpy(), rel=1e-4)
    sigmoid = result.scenario.feeding.response == "sigmoid"
    assert ("Lost:" in text) == (model == ("pisces" if sigmoid else "wombat"))
    assert f"from {table['mean_prey'].min():.3g} to" in " ".join(text.split())


def test_an_unknown_model_is_refused(result):
    with pytest.raises(InputError, match="marbl, pisces"):
        export(result, "nemo")
