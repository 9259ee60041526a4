"""The smallest D of Equations 15, 16 and 17, chosen anew for each test."""

from pomdpviz.solver.algorithms.base import Algorithm
from pomdpviz.solver.layout import SMALLEST

ALGORITHM = Algorithm(
    name="gip",
    title="GIP",
    summary="Generalised incremental pruning: takes the smallest of three sets D each time.",
    method=SMALLEST,
)
