"""Agent-steps a second on the `benchmark` scenario, beside the same model written in other ways.

python benchmarks/speed.py [AGENTS]
"""

import importlib.util
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from unittest import mock

import numba
import numpy as np
from plain_mesa import PlainMesa
from vectorised import Vectorised

import zoograze
from zoograze.abm.grazers import group
from zoograze.abm.kernels.threads import Chunks
from zoograze.abm.settings.animals import RULES

ROUNDS = 5
#: Two of the agents' sorts fall in every 256 steps.
STEPS = 256


def stepper(model: Any) -> Callable[[int], None]:
    def run(steps: int) -> None:
        for _ in range(steps):
            model.step()

    return run


def seconds_a_step(contenders: dict[str, tuple[Callable[[int], None], int]], rounds: int = ROUNDS) -> dict[str, float]:
    """Medians over rounds in which all take turns, so that a busy spell of the machine falls on all alike."""
    times: dict[str, list[float]] = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, (run, steps) in contenders.items():
            start = time.perf_counter()
            run(steps)
            times[name].append((time.perf_counter() - start) / steps)
    return {name: statistics.median(own) for name, own in times.items()}


@numba.njit(nogil=True)
def _touch(read: tuple, changed: tuple, doubles: np.ndarray, weights: np.ndarray) -> None:
    for i in range(weights.size):
        changed[0][i] += read[0][i]
        changed[1][i] += read[1][i]
        changed[2][i] += weights[i]
        doubles[i] += 1


def streamer(agents: int, threads: int) -> Callable[[int], None]:
    """Two passes that move as many bytes as a step does (80 an agent), and do no work."""
    shares = [
        (tuple(np.ones((2, size), np.float32)), tuple(np.ones((3, size), np.float32)), np.ones(size), np.ones(size))
        for size in [agents * 80 // 56 // 2 // threads] * threads
    ]
    pool = ThreadPoolExecutor(threads)

    def run(steps: int) -> None:
        for _ in range(2 * steps):
            list(pool.map(lambda share: _touch(*share), shares))

    run(1)
    return run


def against_others(scenario: zoograze.Scenario) -> bool:
    scenario, agents = scenario.changed({"grazers.start": "even"}), scenario.grazers.count  # as the others start
    models: dict[str, Any] = {
        f"zoograze, {n} thread(s)": zoograze.GrazingModel(scenario, rng=0, threads=n) for n in (2, 1)
    }
    models |= {"NumPy": Vectorised(scenario), "ordinary Mesa": PlainMesa(scenario)}
    contenders = {
        name: (stepper(model), {"NumPy": 8, "ordinary Mesa": 1}.get(name, STEPS)) for name, model in models.items()
    }
    if importlib.util.find_spec("parcels"):
        from with_parcels import WithParcels

        models["Parcels"] = WithParcels(scenario)
        contenders["Parcels"] = models["Parcels"].run, 8
    for run, _ in contenders.values():
        run(1)
    first = {name: model.grazing for name, model in models.items()}
    for name in ("zoograze, 2 thread(s)", "zoograze, 1 thread(s)"):
        contenders[name][0](STEPS)  # compiles the sort
    contenders |= {f"streaming only, {n} thread(s)": (streamer(agents, n), STEPS) for n in (2, 1)}
    times = seconds_a_step(contenders)
    fastest = times["zoograze, 2 thread(s)"]
    print(f"{'':<30}{'ms a step':>10}{'agent-steps/s':>15}{'zoograze gain':>15}{'first grazing':>15}")
    for name, seconds in times.items():
        print(
            f"{name:<30}{1000 * seconds:10.1f}{agents / seconds:15.3g}"
            f"{seconds / fastest:15.2f}{first.get(name, np.nan):15.4f}"
        )
    return max(first.values()) < 1.02 * min(first.values())


def across_rules(scenario: zoograze.Scenario) -> None:
    cases = {rule: {"movement.rule": rule} for rule in RULES} | {
        "ideal-free with encounters": {"feeding.capture": "encounter"}
    }
    for needs_depth in ("diel", "trade-off"):
        cases[needs_depth] |= {"domain.shape": "slice", "mixing.vertical": scenario.mixing.horizontal}
    contenders = {name: (stepper(zoograze.GrazingModel(scenario, rng=0, **own)), STEPS) for name, own in cases.items()}
    times = seconds_a_step(contenders, 3)
    for name, seconds in times.items():
        print(
            f"{name:<30}{1000 * seconds:10.1f}{scenario.grazers.count / seconds:15.3g}"
            f"{seconds / min(times.values()):15.2f}"
        )


def profile(scenario: zoograze.Scenario) -> None:
    """Time in each loop over the agents, which threads share, and in the rest."""
    spent: Counter[str] = Counter()

    def timed(owner: Any, name: str) -> Any:
        function = getattr(owner, name)

        def call(*arguments: Any) -> None:
            start = time.perf_counter_ns()
            function(*arguments)
            spent[arguments[1].__name__ if owner is Chunks else name] += time.perf_counter_ns() - start

        return mock.patch.object(owner, name, call)

    run = stepper(zoograze.GrazingModel(scenario, rng=0, threads=1))
    run(STEPS)
    with timed(Chunks, "run"), timed(group, "sort_by_cell"):
        start = time.perf_counter_ns()
        run(ROUNDS * STEPS)
    spent["the rest"] = time.perf_counter_ns() - start - spent.total()
    for name, nanoseconds in spent.items():
        print(f"{name:<30}{nanoseconds / 1e6 / (ROUNDS * STEPS):10.2f}")


def main() -> int:
    scenario = zoograze.load_scenario("benchmark", {"grazers.count": sys.argv[1]} if sys.argv[1:] else None)
    agree = against_others(scenario)
    print("\nEach rule, on all threads, and its time over the fastest")
    across_rules(scenario)
    print("\nWhere one thread's step goes, in ms")
    profile(scenario)
    print("" if agree else "The versions do not give the same grazing.")
    return int(not agree)


if __name__ == "__main__":
    sys.exit(main())
