"""Times the model readers, each file in a fresh process: python -m benchmarks.reading [MODELS]"""

import argparse
import gzip
import multiprocessing
import re
import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from pomdpviz import ModelError
from pomdpviz.formats.load import open_model

PUBLIC_MODELS = Path(__file__).resolve().parents[2] / "shared" / "models"


def with_more_actions(text: str, times: int) -> str:
    """The same model with its actions repeated, so that file and tables both grow `times`-fold."""
    header, first, rest = re.split(r"(?m)^(T)", text, maxsplit=1)
    (count,) = map(int, re.findall(r"actions: (\d+)", header))
    copies = (
        re.sub(r"(?m)^([TOR]): (\d+)", lambda m, by=by: f"{m[1]}: {int(m[2]) + by}", first + rest)
        for by in range(0, count * times, count)
    )
    return header.replace(f"actions: {count}", f"actions: {count * times}") + "".join(copies)


def wildcards(repeats: int) -> str:
    lines = "T: * uniform\nO: * : * : * 0.5\nR: * : * : * : * 1\nR: * : 0 : * : 1 2\n"
    return "states: 1000\nactions: 4\nobservations: 2\n" + lines * repeats


def cases(models: Path) -> Iterator[tuple[str, bytes]]:
    fourth = (models / "classic" / "fourth.POMDP").read_text()
    yield "fourth.POMDP", fourth.encode()
    yield "fourth.POMDP, 10 times the actions", with_more_actions(fourth, 10).encode()
    yield "10,000 wildcard lines, 1,000 states", wildcards(2_500).encode()
    yield "100,000 wildcard lines, 1,000 states", wildcards(25_000).encode()
    yield "states: 1000000000", b"states: 1000000000\nactions: 2\nobservations: 2\nT: * uniform"
    yield "RockSample_11_11.pomdpx", (models / "pomdpx" / "RockSample_11_11.pomdpx").read_bytes()
    yield "gzip of 16 GiB of spaces", gzip.compress(b" " * 2**24) * 1024


def measure(path: Path) -> tuple[str, float, float]:
    began = time.perf_counter()
    try:
        model = open_model(path).model
        outcome = f"{model.transitions.size + model.observations.size:,} entries"
    except ModelError as error:
        if "too large" not in str(error):
            raise
        outcome = "refused"
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return outcome, seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="?", type=Path, default=PUBLIC_MODELS)
    parser.add_argument("--runs", type=int, default=3, help="the median run is shown")
    arguments = parser.parse_args()
    # A child of this process would inherit its peak memory; a child of a fresh server does not.
    context = multiprocessing.get_context("forkserver")
    print("| File | MB | Result | Seconds | Peak memory, MB |\n|---|---|---|---|---|")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        path = Path(folder, "model")
        for title, data in cases(arguments.models):
            path.write_bytes(data)
            runs = sorted(pool.map(measure, [path] * arguments.runs))
            outcome, seconds, peak = runs[len(runs) // 2]
            print(f"| {title} | {len(data) / 1e6:.1f} | {outcome} | {seconds:.2f} | {peak:.0f} |")


if __name__ == "__main__":
    main()
