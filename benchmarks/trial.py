"""What the trial in a coarse model adds to a run: python benchmarks/trial.py [SCENARIO ...]"""

import statistics
import sys
import time

import zoograze
from zoograze.result import measured

ROUNDS = 5


def seconds_for_the_trial(result: zoograze.Result) -> float:
    run = measured(zoograze.apparent_response(result))  # measured anew, so that it has no trial yet
    assert run.histories is not None  # which the trial would otherwise measure
    started = time.perf_counter()
    assert run.trial.blocks, run.trial.why_not
    return time.perf_counter() - started


def main() -> None:
    print("| scenario | the trial, s (median) | least | most |\n|---|---|---|---|")
    for name in sys.argv[1:] or ["bloom"]:
        result = zoograze.run(name)
        seconds_for_the_trial(result)  # it may have to compile
        times = [seconds_for_the_trial(result) for _ in range(ROUNDS)]
        print(f"| `{name}` | {statistics.median(times):.2f} | {min(times):.2f} | {max(times):.2f} |")


if __name__ == "__main__":
    main()
