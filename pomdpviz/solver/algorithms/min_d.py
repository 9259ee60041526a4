"""The smallest D that section 5 allows. `kernels.cover` finds it."""

from pomdpviz.solver.algorithms.base import Algorithm
from pomdpviz.solver.layout import COVER

ALGORITHM = Algorithm(
    name="min-d",
    title="Minimum D",
    summary="Incremental pruning with the smallest valid D, found by bipartite matching.",
    method=COVER,
)
