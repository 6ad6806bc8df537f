import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

from zoograze import InputError, fit, load_scenario
from zoograze.readers.tables.any_table import read_table
from zoograze.readers.trials.reading import read_trials
from zoograze.readers.trials.sheet import Design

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


@pytest.mark.slow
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
@pytest.mark.slow
def test_means_that_lack_a_standard_error_are_all_used_and_weighted_alike(tmp_path, errors):
    table = pd.DataFrame({"prey": [2, 4, 8, 16, 32], "eaten": [0.7, 1.3, 1.9, 2.8, 3.1]})
    table.to_csv(tmp_path / "plain.csv", index=False)
    table.assign(se=errors).to_csv(tmp_path / "means.csv", index=False)
    plain, means = (fit(tmp_path / name).summary for name in ("plain.csv", "means.csv"))
    assert means["fits"] == plain["fits"] and "weighted alike" in " ".join(means["assumptions"])


def model_of(summary, name="disk"):
    return next(own for own in summary["fits"] if own["model"] == name)


def bottles(path, headings=("initial (cells/mL)", "final (cells/mL)", "copepods", "hours")):
    """The default animal, four to a 500 mL bottle, on prey that grows at 0.5 /d."""
    start, grazers = np.repeat(CARBON, 3), np.tile([4.0, 4, 0], CARBON.size)

    def change(_, prey):
        return 0.5 * prey - grazers * COPEPOD / 500e-6 * 2 * prey / (10 + prey)

    end = integrate.solve_ivp(change, (0, 1), start, rtol=1e-10).y[:, -1] * np.tile([1.001, 0.999, 1], CARBON.size)
    pd.DataFrame(dict(zip(headings, (start / CELL / 1e6, end / CELL / 1e6, grazers, 24), strict=True))).to_csv(
        path, index=False
    )
    return start, end, grazers


@pytest.mark.slow
def test_bottles_with_controls_give_frosts_table_and_the_animal(tmp_path):
    start, end, grazers = bottles(tmp_path / "b.csv")
    fitted = fit(tmp_path / "b.csv")
    scenario = fitted.scenario(model="disk", volume="500 mL", **AMOUNTS)
    assert (scenario.feeding.max_rate, scenario.bottle().along([1]).half_saturation) == pytest.approx((2, 10), rel=5e-3)
    disk = model_of(fitted.summary)
    assert disk["parameters"]["growth"] == pytest.approx(0.5 / 24, rel=1e-3) and not fitted.summary["warnings"]
    assert disk["half_saturation_low"] < 10 / CELL / 1e6 < disk["half_saturation_high"]
    assert scenario.curve.ranges["feeding.max_rate"] == pytest.approx((2, 2), rel=0.01)
    net = np.log(end / start)[grazers > 0]
    assert fitted.bottles["clearance"].to_numpy() == pytest.approx((0.5 - net) / 24 / 4)
    assert fitted.bottles["mean_prey"].to_numpy() == pytest.approx((end - start)[grazers > 0] / net / CELL / 1e6)
    fitted.save(tmp_path / "out")
    assert len(pd.read_csv(tmp_path / "out/bottles.csv")) == 14


@pytest.mark.parametrize(
    "headings",
    [("chl1", "chl2"), ("Prey_start_density", "Prey_end_density"), ("C0", "Ct"), ("Initial_chl_ugL", "Final_chl_ugL")],
)
def test_start_and_end_are_found_under_their_usual_names(tmp_path, headings):
    bottles(tmp_path / "b.csv", (*headings, "Num_Daphnia", "Incubation_time"))
    file = read_trials(read_table(tmp_path / "b.csv", {}, []), dict.fromkeys(("prey", "duration", "grazers")), Design())
    assert file.trials.has_controls and [file.columns[role].heading for role in ("prey", "end")] == list(headings)


@pytest.mark.parametrize("model", ["ivlev", "rectilinear", "threshold"])
@pytest.mark.slow
def test_the_written_animal_has_the_fitted_curve(tmp_path, model):
    rates = {"ivlev": 2 * -np.expm1(-CARBON / 12), "rectilinear": np.minimum(CARBON / 8, 2)}
    rates["threshold"] = 2 * np.maximum(CARBON - 1.5, 0) / (10 + np.maximum(CARBON - 1.5, 0))
    pd.DataFrame({"prey (ug C/L)": CARBON * 12.011, "ingestion (1/d)": rates[model] + RATE / 1e4}).to_csv(
        tmp_path / "r.csv"
    )
    curve = fit(tmp_path / "r.csv").scenario(model=model).bottle().along([1])
    assert curve.intake(CARBON) == pytest.approx(rates[model], abs=2e-3)


@pytest.mark.slow
def test_a_clearance_or_a_coefficient_is_not_fitted_as_an_intake(tmp_path):
    pd.DataFrame({"prey (mmol C/m3)": CARBON, "clearance (mL/ind/h)": RATE / CARBON * COPEPOD * 1e6 / 24}).to_csv(
        tmp_path / "f.csv"
    )
    scenario = fit(tmp_path / "f.csv").scenario(model="disk", grazer_carbon="5 ug C")
    assert (scenario.feeding.max_rate, scenario.feeding.capture_efficiency) == pytest.approx((2, 0.2), rel=5e-3)
    pd.DataFrame({"chl": CARBON, "g": 0.3 + 0.01 * np.array([1, -1, 0, 1, -1, 1, -1])}).to_csv(tmp_path / "g.csv")
    constant = fit(tmp_path / "g.csv")
    assert constant.summary["type"] == "I"
    with pytest.raises(InputError, match="no animal to write"):
        constant.scenario()


@pytest.mark.slow
def test_a_dilution_series_by_group(cli):
    x, wobble = np.repeat([25, 50, 75, 100], 2), np.tile([0.01, -0.01], 4)
    rows = [
        (site, own, 2, 2 * np.exp(0.7 - grazing * own / 100 + e))
        for site, grazing in (("a", 0.2), ("b", 0.6))
        for own, e in zip(x, wobble, strict=True)
    ]
    pd.DataFrame(rows, columns=["site", "WSW (%)", "initial", "final"]).to_csv("d.csv", index=False)
    found = json.loads(cli("fit", "d.csv", "--by", "site", "--json", "--out", "o").stdout)
    lines = [group["dilution"] for group in found["groups"].values()]
    assert [(own["growth"], own["grazing"]) for own in lines] == [pytest.approx((0.7, 0.2)), pytest.approx((0.7, 0.6))]
    assert found["group_test"]["p_value"] < 1e-6 and not found["fits"] and Path("o/fit.png").exists()


COUNTS = pd.DataFrame(
    {"prey": np.repeat([5, 10, 20, 40, 80], 3), "eaten": [5, 4, 5, 8, 6, 7, 12, 13, 10, 17, 15, 19, 20, 18, 22]}
)


def trials_in(path, table, **design):
    table.to_csv(path / "t.csv", index=False)
    return read_trials(
        read_table(path / "t.csv", {}, []), dict.fromkeys(("prey", "duration", "grazers")), Design(**design)
    )


@pytest.mark.parametrize(
    "table",
    [
        COUNTS.assign(**{"T (C)": 15}),
        COUNTS.rename(columns={"prey": "N0"}).assign(Prey="Artemia", Predator="Acartia"),
        pd.concat([COUNTS, pd.DataFrame({"prey": [5], "eaten": ["n/d"]})]),
        COUNTS.assign(alive=COUNTS["prey"] - COUNTS["eaten"]).drop(columns="eaten"),
        COUNTS.assign(eaten=[6, *COUNTS["eaten"][1:]]),
    ],
    ids=["temperature", "text", "n/d", "survivors", "miscount"],
)
def test_the_same_counts_as_people_record_them(tmp_path, table):
    trials = trials_in(tmp_path, table).trials
    assert list(trials.eaten) == list(COUNTS["eaten"]) and set(trials.effort) == {1}
    assert trials.depleted and trials.likelihood == "binomial"


@pytest.mark.slow
def test_a_guess_about_replacement_that_matters_is_shown_both_ways(tmp_path):
    COUNTS.assign(eaten=[6, *COUNTS["eaten"][1:]]).to_csv(tmp_path / "t.csv", index=False)
    guessed, told = fit(tmp_path / "t.csv").summary, fit(tmp_path / "t.csv", depleted=True).summary
    assert "line 2" in guessed["warnings"][0] and "--replaced" in guessed["warnings"][1]
    assert guessed["other_design"]["moved"] and told["other_design"] is None
    COUNTS.assign(prey=COUNTS["prey"] * 1000).to_csv(
        tmp_path / "t.csv", index=False
    )  # so little is eaten that it cannot matter
    assert fit(tmp_path / "t.csv").summary["other_design"] is None


@pytest.mark.parametrize("depleted", [None, True, False])
@pytest.mark.parametrize("likelihood", ["binomial", "poisson", "lognormal"])
@pytest.mark.parametrize(
    "table",
    [
        COUNTS.assign(eaten=COUNTS["eaten"] * 2.5),
        COUNTS + np.array([0.5, -4]),
        COUNTS.rename(columns={"eaten": "rate"}) / 3,
    ],
)
def test_advice_leads_to_a_fit(tmp_path, table, likelihood, depleted):
    design = {"likelihood": likelihood, "depleted": depleted}
    for _ in range(3):
        try:
            assert trials_in(tmp_path, table, **design).trials.prey.size == 15
            return
        except InputError as error:
            if advice := re.search(r"Use --likelihood (\w+)", str(error)):
                design["likelihood"] = advice[1]
            else:
                design["depleted"] = False if "use --replaced" in str(error) else None
    pytest.fail("Two pieces of advice were not enough")


@pytest.mark.slow
def test_the_figure_shows_each_bottle_against_its_own_controls(tmp_path, monkeypatch):
    """The two batches' prey grow at different rates, so other controls would give other rates."""
    rng, rows = np.random.default_rng(0), []
    for batch, growth in (("A", 0.0), ("B", 0.6)):
        for prey in (10, 20, 40, 80, 160):
            for grazers in (0, 0, 5, 5):
                end = prey * np.exp(growth - grazers * 3 / (30 + prey) + rng.normal(0, 0.005))
                rows.append({"batch": batch, "start": prey, "end": end, "grazers": grazers, "duration": 1})
    pd.DataFrame(rows).to_csv(tmp_path / "b.csv", index=False)
    found, sheets = fit(tmp_path / "b.csv", start="start", end="end", controls="batch"), []
    monkeypatch.setattr("zoograze.report.figures.style.png", lambda sheet: sheets.append(sheet) or b"")
    found.save(tmp_path / "fit")
    assert sheets[0].axes[0].lines[0].get_ydata().tolist() == pytest.approx(found.bottles["ingestion"].tolist())
