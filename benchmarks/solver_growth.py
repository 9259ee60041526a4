"""How the solver's time and memory grow with the number of vectors. Needs Linux or macOS.

python -m benchmarks.solver_growth MODELS
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pomdpviz
from benchmarks.solver_speed import find_model, print_row, rounded

ROWS = [
    ("4x3", "4x3.95.POMDP", (8, 9, 10, 11)),
    ("Shuttle", "shuttle.95.POMDP", (7, 9, 11, 12, 13)),
]
REPEATS = 3


def peak_megabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1 << (20 if sys.platform == "darwin" else 10))


def measure(path: Path, horizon: int) -> tuple[int, float, float, float]:
    """Vectors, the best time, and the process's peak memory before and after."""
    model = pomdpviz.load_model(path)
    pomdpviz.solve(model, 1)
    before, times = peak_megabytes(), []
    for _ in range(REPEATS):
        started = time.perf_counter()
        count = pomdpviz.solve(model, horizon).sizes[-1]
        times.append(time.perf_counter() - started)
    return count, min(times), before, peak_megabytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("models", type=Path, help="a folder with the pomdp.org examples")
    folder = parser.parse_args().models
    print_row("Problem", "Stages", "Vectors", "ms", "Peak MB of the process", "Added by solving")
    print_row("---", *["--:"] * 5)
    for title, name, horizons in ROWS:
        path = find_model(folder, name)
        for horizon in horizons:
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
                count, seconds, before, peak = fresh_process.submit(measure, path, horizon).result()
            memory = f"{peak:.0f}", f"{peak - before:.0f}"
            print_row(title, horizon, f"{count:,}", rounded(1000 * seconds), *memory)


if __name__ == "__main__":
    main()
