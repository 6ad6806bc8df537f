"""The compiled loops' own arithmetic, against the system's."""

import math
import os
import shutil
import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import special

from zoograze import GrazingModel, list_scenarios, load_scenario
from zoograze.abm.kernels import arithmetic, chance, compiled, threads
from zoograze.abm.kernels.compiled import aligned

# These have no door from Python.
exp = numba.njit(lambda x: arithmetic.exp(x))
expm1 = numba.njit(lambda x: arithmetic.expm1(x))
single_expm1 = numba.njit(lambda x: arithmetic.single_expm1(x))
log = numba.njit(lambda x: arithmetic.log(x))


@given(st.floats(-700, 700) | st.floats(-1, 1) | st.floats(-1e-9, 1e-9))
def test_the_exponential_is_right_to_double_precision(x):
    assert exp(x) == pytest.approx(math.exp(x), rel=1e-15, abs=0)
    assert expm1(x) == pytest.approx(math.expm1(x), rel=1e-15, abs=0)


@given(st.floats(-(2.0**30), 0, width=32) | st.floats(-2, 0, width=32))
def test_the_quicker_exponential_is_right_to_single_precision(x):
    assert single_expm1(np.float32(x)) == pytest.approx(math.expm1(x), rel=4e-7, abs=1e-37)


@given(st.floats(2.0**-126, 2.0**127, width=32) | st.floats(0.5, 2, width=32))
def test_the_logarithm_is_right_to_single_precision(x):
    assert log(np.float32(x)) == pytest.approx(math.log(x), rel=4e-7, abs=0)


@given(arrays(float, st.tuples(st.integers(1, 3), st.integers(1, 70)), elements=st.floats(0, 1e6)))
def test_a_weighted_sum_covers_every_field(fields):
    weights = np.linspace(0.1, 1, fields.shape[1])
    assert arithmetic.weighted_sum(fields.ravel(), weights) == pytest.approx(math.fsum((fields * weights).flat), 1e-13)


@pytest.mark.parametrize("values", [np.arange(7, dtype=np.uint32), np.ones((3, 2, 5))[:, 1], np.empty((4, 0, 0))])
def test_an_array_is_aligned_once(values):
    copy = aligned(values)
    assert np.array_equal(copy, values) and copy.dtype == values.dtype and copy.flags.c_contiguous
    assert (copy.ctypes.data % 64 == 0 and aligned(copy) is copy) or not copy.size


@pytest.mark.parametrize("name", sorted(set(list_scenarios()) - {"observed"}))
def test_a_loop_is_always_given_the_types_that_it_was_compiled_for(name, monkeypatch):
    """`Chunks` does not check them, and a whole number in the first call would cut off the fractions of later ones."""
    kinds_of_call, compiled = {}, threads.machine_code

    def noting(loop, first):
        def call(*arguments):
            kinds_of_call.setdefault(loop.__name__, set()).add(tuple(map(numba.typeof, arguments)))
            code(*arguments)

        code = compiled(loop, first)
        return call

    monkeypatch.setattr(threads, "machine_code", noting)
    model = GrazingModel(load_scenario(name, {"grazers.count": 100, "time.settle": 0}), rng=0)
    for _ in range(9):
        model.step()
    assert len(kinds_of_call) >= 2 and {len(kinds) for kinds in kinds_of_call.values()} == {1}


def test_an_agent_taken_out_of_a_swarm_of_equals_counts_for_nothing():
    model = GrazingModel(load_scenario("well-mixed", {"grazers.count": 3000, "grazers.biomass": 0.3}), rng=0)
    agents = list(model.agents)
    for agent in (agents[0], agents[2500], agents[2501]):
        agent.remove()
    model.step()
    assert model.grazers.mean() == pytest.approx(0.3 * 2997 / 3000, rel=1e-12) and model.budget_error < 1e-12


def test_the_normal_numbers_are_the_quantiles_with_exact_mean_and_variance():
    normal = numba.njit(lambda bits, which: chance.normal(bits, which))
    first = np.array([normal(np.uint32(level + 2**12), chance.FIRST) for level in range(4096)])
    second = np.array([normal(np.uint32(level << 12 | 77), chance.SECOND) for level in range(4096)])
    assert np.array_equal(first, second) and np.array_equal(first, -first[::-1])  # Metropolis needs the symmetry
    assert first == pytest.approx(special.ndtri((np.arange(4096) + 0.5) / 4096), abs=0.004)
    assert first.var() == pytest.approx(1, abs=1e-6)


@pytest.mark.skipif(sys.platform != "linux", reason="the cache folder is set as on Linux")
@pytest.mark.parametrize("is_installed", [True, False])
@pytest.mark.slow
def test_an_installed_copy_keeps_its_compiled_loops_elsewhere(tmp_path, is_installed):
    copy = tmp_path / ("site-packages" if is_installed else "checkout")
    copy.mkdir()
    shutil.copy(compiled.__file__, copy)
    (copy / "loop.py").write_text("from compiled import kernel\n@kernel\ndef double(x): return 2 * x\n")
    script = "import loop, numba; assert loop.double(2) == 4 and not numba.config.CACHE_DIR"
    settings = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    subprocess.run([sys.executable, "-c", script], cwd=copy, env=settings, check=True)
    (kept,) = tmp_path.rglob("*.nbc")
    assert kept.is_relative_to(tmp_path / "cache" if is_installed else copy)
