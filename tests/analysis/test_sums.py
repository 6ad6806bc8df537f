"""Sums that are made a piece at a time, against the same made all at once."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from zoograze.abm.responses import Disk
from zoograze.abm.responses.several_prey import OnlyPrey
from zoograze.analysis.response import binning, sums
from zoograze.analysis.response.apparent import extract
from zoograze.analysis.response.bottle import Bottle

BOTTLE = Bottle(OnlyPrey(Disk()))
DIMS = ("replicate", "time", "y", "x")
#: One frame is in no point, and one point has more frames than are read together.
POINTS = np.array([-1, 0, 0, 0, 0, 0, 1, 2, 2])


def recorded(seed, grid):
    rng = np.random.default_rng(seed)
    prey, grazers, grazing = rng.lognormal(0, 1, (3, 3, POINTS.size, *grid)).astype(np.float32)
    prey[rng.random(prey.shape) < 0.1] = np.nan
    grazers[rng.random(prey.shape) < 0.3] = 0
    edges = rng.uniform(0.5, 1, POINTS.size + 1).cumsum()
    data = {
        "prey": (DIMS, prey),
        "grazers": (DIMS, grazers),
        "grazing": (DIMS, grazing),
        "volume": (DIMS[2:], rng.uniform(1, 2, grid)),
        "time_bounds": (("time", "bound"), np.column_stack([edges[:-1], edges[1:]])),
    }
    return xr.Dataset(data, {"point": ("time", POINTS)}, {"curve_source": "blocks"})


def all_at_once(fields, block):
    """Each of the sums, indexed [sum, replicate, point, y, x]."""
    prey, grazers, grazing = (fields[name].to_numpy().astype(float) for name in ("prey", "grazers", "grazing"))
    weight = fields["volume"].to_numpy() * np.diff(fields["time_bounds"])[:, :, None] * np.isfinite(prey)
    prey = np.nan_to_num(prey)
    bottle, eaten = 2 * prey / (10 + prey), grazing * (grazers > 0)
    terms = (1, bottle, grazers, bottle * grazers, eaten, prey * grazers, prey**2 * grazers, prey)
    rows, columns = (np.arange(cells) // side for cells, side in zip(prey.shape[2:], block, strict=True))
    belongs = [labels[:, None] == np.arange(labels.max() + 1) for labels in (POINTS, rows, columns)]
    return np.einsum("srtyx,tp,yj,xi->srpji", [weight * term for term in terms], *belongs, optimize=True)


@given(
    seed=st.integers(0, 2**32),
    grid=st.tuples(st.integers(1, 9), st.integers(1, 15)),
    blocks=st.sets(st.tuples(st.integers(1, 9), st.integers(1, 15)), min_size=1, max_size=4),
    in_a_piece=st.sampled_from([1, 100, 400, 10**6]),
    at_once=st.sampled_from([30, 10**6]),
)
def test_pieces_add_up_to_the_sums_of_the_whole_run(monkeypatch, seed, grid, blocks, in_a_piece, at_once):
    monkeypatch.setattr(sums, "_CELLS_IN_A_PIECE", in_a_piece)
    monkeypatch.setattr(sums, "CELLS_AT_ONCE", at_once)
    fields = recorded(seed, grid)
    expected = {block: all_at_once(fields, block) for block in blocks}
    found = {block: np.zeros_like(own) for block, own in expected.items()}
    for piece in sums.cell_sums(fields, BOTTLE):
        for block, own in piece.sums.in_each(blocks):
            found[block][:, piece.replicates, piece.points] += [*own[:-1], own.prey[0]]
    for block in blocks:
        np.testing.assert_allclose(found[block], expected[block], rtol=1e-12)


def test_the_curves_do_not_depend_on_the_size_of_the_pieces(monkeypatch):
    fields = recorded(0, (12, 20))
    at_once = extract(fields, BOTTLE)
    monkeypatch.setattr(sums, "_CELLS_IN_A_PIECE", 1)
    monkeypatch.setattr(sums, "CELLS_AT_ONCE", 50)
    monkeypatch.setattr(binning, "CELLS_AT_ONCE", 50)
    in_pieces = extract(fields, BOTTLE)
    assert in_pieces.main.block.cells == at_once.main.block.cells
    for one, other in zip((in_pieces.whole, *in_pieces.blocks), (at_once.whole, *at_once.blocks), strict=True):
        pd.testing.assert_frame_equal(one.table, other.table, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("in_a_piece", [1, 10**6])
def test_a_domain_mean_is_weighted_by_volume(monkeypatch, in_a_piece):
    monkeypatch.setattr(sums, "_CELLS_IN_A_PIECE", in_a_piece)
    fields = recorded(0, (4, 5))
    expected = (fields["prey"][:, 2] * fields["volume"]).sum(["y", "x"])
    np.testing.assert_allclose(sums.domain_mean(fields, "prey", 2), expected, rtol=1e-12)
