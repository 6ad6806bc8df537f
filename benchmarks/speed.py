"""Agent-steps a second on the `benchmark` scenario, beside the same model as ordinary Mesa agents.

python benchmarks/speed.py [AGENTS]
"""

import sys
import time
from typing import Any

from plain_mesa import PlainMesa

import zoograze

MESA_STEPS = 3
LEAST_RATIO = 300


def timed(model: Any, steps: int) -> float:
    """Seconds a step."""
    start = time.perf_counter()
    for _ in range(steps):
        model.step()
    return (time.perf_counter() - start) / steps


def main() -> int:
    scenario = zoograze.load_scenario("benchmark", {"grazers.count": sys.argv[1]} if sys.argv[1:] else None)
    agents = scenario.grazers.count
    rates = {}
    for threads in (1, 2):
        model = zoograze.GrazingModel(scenario, rng=0, threads=threads)
        timed(model, MESA_STEPS)  # compiles
        grazing = model.grazing
        rates[f"zoograze, {threads} thread(s)"] = agents / timed(model, scenario.time.steps - MESA_STEPS)
    plain = PlainMesa(scenario)
    rates["ordinary Mesa agents"] = baseline = agents / timed(plain, MESA_STEPS)
    for name, rate in rates.items():
        print(f"{name:<24}{rate:10.3g} agent-steps/s {rate / baseline:6.0f} x")
    print(f"Grazing after {MESA_STEPS} steps: {grazing:.4f} in zoograze, {plain.grazing:.4f} in ordinary Mesa")
    return int(max(rates.values()) < LEAST_RATIO * baseline or abs(grazing / plain.grazing - 1) > 0.01)


if __name__ == "__main__":
    sys.exit(main())
