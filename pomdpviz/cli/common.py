"""What several subcommands take and print."""

import argparse
import sys
from collections.abc import Sequence

from pomdpviz.solver.warmup import is_prepared


def add_model_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a .POMDP or POMDPX file, or an example")


def print_text(text: str) -> None:
    """Print even where the terminal's encoding lacks a letter of a name."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding))


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def note_first_compile() -> None:
    if not is_prepared():
        note("compiling the solver; this happens only once")


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """The lines of a table, with its first column to the left and the others to the right."""
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows]
