"""Incremental pruning with D = ({α} ⊕ B) ∪ (A ⊕ {β}) (Equation 14)."""

from pomdpviz.solver.algorithms.base import Algorithm
from pomdpviz.solver.layout import CROSS

ALGORITHM = Algorithm(
    name="ip-cross",
    title="IP, cross D",
    summary="Incremental pruning that tests α + β against every sum that shares α or β.",
    method=CROSS,
)
