"""The witness algorithm of Littman, Cassandra and Kaelbling. The kernel is `kernels.witness`."""

from pomdpviz.solver.algorithms.base import Algorithm
from pomdpviz.solver.layout import NEIGHBOURS

ALGORITHM = Algorithm(
    name="witness",
    title="Witness",
    summary="Tests the neighbours of each winner, from an agenda, until none has a witness.",
    method=NEIGHBOURS,
)
