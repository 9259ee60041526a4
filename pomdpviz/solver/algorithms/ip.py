"""Incremental pruning with Lark's FILTER: D = W (Equation 15)."""

from pomdpviz.solver.algorithms.base import Algorithm
from pomdpviz.solver.layout import WINNERS

ALGORITHM = Algorithm(
    name="ip",
    title="IP",
    summary="Incremental pruning: filters after each cross sum, against the winners so far.",
    method=WINNERS,
)
