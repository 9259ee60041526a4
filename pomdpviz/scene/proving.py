"""Proofs against any set of survivors, not only those of a finished pass."""

from types import SimpleNamespace
from typing import cast

import numpy as np

from pomdpviz.arrays import Floats, Ints
from pomdpviz.solver.proofs import prove
from pomdpviz.solver.records import Pass, Proof


def prove_against(vectors: Floats, survivors: Ints, index: int, epsilon: float) -> Proof:
    kept = np.zeros(len(vectors), bool)
    kept[survivors] = True
    points = np.broadcast_to(np.full(vectors.shape[1], 1 / vectors.shape[1]), vectors.shape)
    judged = SimpleNamespace(candidates=vectors, kept=kept, points=points)
    return prove(cast(Pass, judged), index, epsilon)
