import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from zoograze import InputError, fit, load_scenario

CARBON = np.array([1.0, 2, 5, 10, 20, 50, 100])
#: The default animal's rate, with a scatter that leaves the fit close to it.
RATE = 2 * CARBON / (10 + CARBON) * (1 + 1e-4 * np.array([1, -1, 1, -1, 1, -1, 1]))
CELL, COPEPOD = 2e-6 / 12.011, 5e-3 / 12.011  # mmol C
AMOUNTS = {"prey_carbon": "2 ng C", "grazer_carbon": "5 ug C"}
FILES = {
    "specific rates": ({"prey (ug C/L)": CARBON * 12.011, "ingestion (1/h)": RATE / 24}, {}),
    "chlorophyll": ({"chl (mg/m3)": CARBON * 12.011 / 50, "ingestion (ng C/ind/h)": RATE * 5000 / 24}, AMOUNTS),
    "cells": ({"prey (cells/mL)": CARBON / CELL / 1e6, "rate (cells/ind/d)": RATE * COPEPOD / CELL}, AMOUNTS),
    "counts": (
        {"prey": CARBON / CELL * 250e-6, "eaten": RATE * COPEPOD / CELL * 3 / 4, "grazers": 3},
        AMOUNTS | {"volume": "250 mL", "time_unit": "6 h"},
    ),
}


@pytest.mark.parametrize("form", FILES)
def test_the_same_animal_comes_back_from_any_units(tmp_path, form):
    columns, amounts = FILES[form]
    pd.DataFrame(columns).to_csv(tmp_path / "trials.csv", index=False)
    fitted = fit(tmp_path / "trials.csv", depleted=False)
    curve = fitted.scenario(model="disk", **amounts).bottle().along([1])
    assert (curve.max_rate, curve.half_saturation) == pytest.approx((2, 10), rel=2e-3)
    if amounts:
        with pytest.raises(InputError, match="--grazer-carbon"):
            fitted.scenario()


def test_the_command_fits_groups_and_keeps_files(cli):
    rows = [
        f"{name};{n};{round(share * n / (1 + n / 30))}"
        for name, share in (("$a$", 0.8), ("b", 0.4))
        for n in range(4, 60, 6)
    ]
    Path("t.csv").write_text("Art;Density;Eaten\n" + "\n".join(rows))
    found = json.loads(cli("fit", "t.csv", "--by", "art", "--replaced", "--json").stdout)
    attack = [
        next(f for f in g["fits"] if f["model"] == "disk")["parameters"]["attack_rate"]
        for g in found["groups"].values()
    ]
    assert attack == pytest.approx([0.8, 0.4], rel=0.15)
    assert not Path("runs").exists()
    write = [
        "--write-scenario",
        "a.toml",
        "--prey-carbon",
        "2 ng C",
        "--grazer-carbon",
        "1 ug C",
        "--volume",
        "1 L",
        "--time-unit",
        "d",
    ]
    assert cli("fit", "t.csv", *write).returncode == 0 and Path("runs/t-fit/fit.png").exists()
    assert "fit to t.csv" in load_scenario("a.toml").description
    assert "already exists" in cli("fit", "t.csv", *write).stderr


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("prey,eaten\n5,1\n10,12\n", ["--depleted"], "Line 3: eaten is 12, more than the prey"),
        ("prey,eaten\n5,1.5\n10,2\n", ["--likelihood", "poisson"], "need counts"),
        ("prey,rate\n5,0\n10,2\n", ["--likelihood", "lognormal"], "no logarithm"),
        ("prey,eaten\n-5,1\n10,2\n", [], "must be above zero"),
        ("prey,eaten\n5,0\n10,0\n", [], "something eaten"),
        ("a,b\n5,1\n10,2\n", [], "--prey"),
        ("prey,eaten\n5,1\n10,2\n", ["--likelihood", "binomal"], "Did you mean binomial?"),
        ("prey,eaten\n5,1\n10,2\n", ["--by", "species"], "no column species"),
    ],
)
def test_bad_trials_are_refused(cli, content, options, message):
    Path("t.csv").write_text(content)
    done = cli("fit", "t.csv", *options)
    assert done.returncode == 2 and message in done.stderr


@pytest.mark.parametrize("errors", [["NA"] * 5, [0, 0.1, 0.2, 0.1, 0.3]])
def test_means_that_lack_a_standard_error_are_all_used_and_weighted_alike(tmp_path, errors):
    table = pd.DataFrame({"prey": [2, 4, 8, 16, 32], "eaten": [0.7, 1.3, 1.9, 2.8, 3.1]})
    table.to_csv(tmp_path / "plain.csv", index=False)
    table.assign(se=errors).to_csv(tmp_path / "means.csv", index=False)
    plain, means = (fit(tmp_path / name).summary for name in ("plain.csv", "means.csv"))
    assert means["fits"] == plain["fits"] and "weighted alike" in " ".join(means["assumptions"])
