"""Monahan's enumeration (section 3.1). The kernel is `kernels.build.enumerate_all`."""

from pomdpviz.solver.algorithms.base import Algorithm
from pomdpviz.solver.layout import ENUMERATE

ALGORITHM = Algorithm(
    name="exhaustive",
    title="Exhaustive",
    summary="Monahan's method: writes out the cross sum over all observations, then filters it.",
    method=ENUMERATE,
    candidate_limit=2_000_000,
)
