"""A user's copy of `ideal-free`, on arrays and in Python, beside the built-in rule.

python benchmarks/own_animal.py
"""

import sys
from typing import Any

import numpy as np
from speed import STEPS, seconds_a_step, stepper

import zoograze

MOST_SLOWER = 1.2


class OnArrays(zoograze.ArrayGrazer):
    @staticmethod
    def appeal(water: Any) -> np.ndarray:
        return water.prey


class InPython(zoograze.Grazer):
    def swim(self) -> None:
        motility = self.model.settings.movement.motility
        step = [self.random.gauss(0, (2 * motility[axis] * self.model.dt) ** 0.5) for axis in (0, -1)]
        if self.random.random() * self.prey < self.prey_at(*step):
            self.move_by(*step)


def main() -> int:
    ratios = []
    for name in ("benchmark", "bloom"):
        scenario = zoograze.load_scenario(name, {"time.settle": 0})
        classes = {"built in": zoograze.Grazer, "on arrays": OnArrays}
        if name == "bloom":
            classes["in Python"] = InPython
        contenders = {}
        for label, agent_class in classes.items():
            run = stepper(zoograze.GrazingModel(scenario, rng=0, agent_class=agent_class))
            contenders[label] = run, 1 if agent_class is InPython else STEPS
            run(contenders[label][1])
        times = seconds_a_step(contenders, rounds=9)
        for label, seconds in times.items():
            each = 1e9 * seconds / scenario.grazers.count
            print(f"{name:<12}{label:<12}{each:10.1f} ns an agent-step{seconds / times['built in']:10.2f} times")
        ratios.append(times["on arrays"] / times["built in"])
    return int(max(ratios) > MOST_SLOWER)


if __name__ == "__main__":
    sys.exit(main())
