import numpy as np
import pytest

from zoograze import InputError, export, run

SMALL = {"domain.cells": 24, "grazers.count": 4608, "time.days": 30, "curve.spin_up": 10, "curve.histories": False}
SMALL |= {"curve.trial": False}


@pytest.fixture(scope="module")
def stirred():
    return run("stirred", SMALL)


def test_a_long_run_pools_the_blocks_of_every_time_after_its_spin_up(stirred):
    fields = stirred.dataset.sel(time=slice(10.5, None))
    blocks = fields[["prey", "grazers", "grazing"]].coarsen(x=6, y=6).mean()
    table = stirred.blocks.query("block_cells == '6x6'")
    direct = blocks["grazing"] / blocks["grazers"]
    assert table["mean_prey"].min() >= blocks["prey"].min() and table["mean_prey"].max() <= blocks["prey"].max()
    line = np.polyfit(blocks["prey"].values.ravel(), direct.values.ravel(), 3)
    middle = table.iloc[len(table) // 2]
    assert middle["grazing"] == pytest.approx(np.polyval(line, middle["mean_prey"]), rel=0.03)


def test_patchy_water_has_scatter_that_mean_prey_does_not_explain_and_even_water_has_none(stirred):
    even = run("stirred", SMALL | {"growth.pattern": "uniform", "prey.depletion": False})
    assert even.blocks["unexplained"].max() < 0.005 < stirred.blocks["unexplained"].max() / 5


def test_the_grids_smearing_is_named_only_where_it_exceeds_the_mixing_asked_for(stirred):
    mixed = run("stirred", SMALL | {"mixing.horizontal": 2e8}, replicates=1)
    assert "The grid smears" in " ".join(stirred.summary["warnings"])
    assert "The grid smears" not in " ".join(mixed.summary["warnings"])


def test_the_recorded_currents_are_the_flow_asked_for():
    fields = run("stirred", SMALL | {"currents.pattern": "uniform", "currents.direction": 30, "replicates": 1}).dataset
    assert fields["current_y"].values == pytest.approx(8000) and fields["current_x"].dims == ("time", "y", "x")


def test_a_spin_up_that_leaves_nothing_is_refused():
    with pytest.raises(InputError, match="leaves nothing"):
        run("stirred", {"time.days": 20})


@pytest.mark.manual
def test_the_stirred_curve_holds_on_other_histories_and_beats_the_bottle(full_size):
    result = full_size("stirred")
    tried = result.summary["histories"]
    assert tried["holds"] and tried["apparent_error"] < tried["bottle_error"] / 2
    assert "with the factor on K" in export(result, "table")  # in a model, factors beat that curve
