"""Peak memory and cost an agent of whole runs, with ten times the agents and with ten times the steps.

python benchmarks/scale.py    (Linux or macOS)
"""

import resource
import subprocess
import sys
import tempfile
import time

CASES = {"a million agents": (10**6, 2), "ten times the agents": (10**7, 2), "ten times the steps": (10**6, 20)}


def measure(agents: int, days: int) -> None:
    import zoograze

    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        result = zoograze.run("benchmark", {"grazers.count": agents, "time.days": days}, out=folder, figures=False)
        seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(
        f"{peak / 1e6:6.0f} MB {seconds:6.1f} s "
        f"{1e9 * seconds / agents / result.scenario.time.steps:6.1f} ns an agent-step"
    )


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(*map(int, sys.argv[1:]))
    else:
        subprocess.run([sys.executable, __file__, "70000", "1"], check=True, capture_output=True)  # compiles
        for name, case in CASES.items():
            print(f"{name:<22}", end="", flush=True)
            subprocess.run([sys.executable, __file__, *map(str, case)], check=True)
