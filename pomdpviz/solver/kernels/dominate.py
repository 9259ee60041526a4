"""DOMINATE (Figure 2): is there a belief at which the candidate beats every vector of D?"""

from pomdpviz.solver.kernels.blocks import set_bias
from pomdpviz.solver.kernels.host import ask, spend
from pomdpviz.solver.kernels.simplex import ABOVE, BELOW, LEEWAY, OPTIMAL, optimise, start
from pomdpviz.solver.layout import ABSENT, NOISE, SOLVE_LP, WINNERS, Block, Rivals, Worker
from pomdpviz.solver.native.language import as_row, inlined, kernel
from pomdpviz.solver.native.structs import Row
from pomdpviz.solver.records import NONE

CALL_EFFORT = 200


@inlined
def face(rivals: Rivals, block: Block, base: Row, hidden: int) -> None:
    rivals.block, rivals.base, rivals.hidden = block, base, hidden


@inlined
def face_winners(worker: Worker) -> None:
    """D = W."""
    current, candidate = worker.current, as_row(worker.current.candidate)
    face(worker.lp.first, current.winners, candidate, NONE)
    face(worker.lp.second, current.nothing, candidate, NONE)
    current.rule, current.n_rivals = WINNERS, current.winners.count


@kernel
def rescue(worker: Worker, low: float, high: float, accuracy: float) -> None:
    """Solves again a program that rounding has derailed: by other pivots, then with HiGHS."""
    lp = worker.lp
    for leeway in (16 * LEEWAY, LEEWAY / 64, 1024 * LEEWAY):
        start(lp, ABSENT)
        lp.leeway = leeway
        outcome = optimise(worker, low, high)
        if outcome <= ABOVE or (outcome == OPTIMAL and lp.upper - lp.lower <= accuracy):
            return
    ask(worker, SOLVE_LP, 0.0)


@inlined
def beats_winners(worker: Worker, resume: bool) -> bool:
    """With D = W a candidate may go if it gains no more than the tolerance."""
    lp, tolerance = worker.lp, worker.job.tolerance
    if not resume and not start(lp, tolerance + NOISE):
        return False
    worker.programs += 1
    outcome = optimise(worker, tolerance + NOISE, tolerance)
    if outcome <= ABOVE:
        return outcome == ABOVE
    rescue(worker, tolerance + NOISE, tolerance, 0.0)
    lp.leeway = 0.0  # there may be no basis to resume from
    if lp.lower > tolerance:
        return True
    excess = worker.job.excess
    excess[worker.number] = max(excess[worker.number], lp.upper - tolerance - NOISE)
    return False


@inlined
def set_hidden_bias(worker: Worker, bias: float) -> None:
    for rivals in (worker.lp.first, worker.lp.second):
        if rivals.hidden != NONE:
            set_bias(rivals.block, rivals.hidden, bias)


@kernel
def dominate(worker: Worker, resume: bool) -> bool:
    """Whether there is a witness; it is left in `lp.point`.

    `resume` says that the last call was for the same candidate and part of the same D.
    """
    lp, current = worker.lp, worker.current
    worker.calls += 1
    worker.constraints += current.n_rivals + 1
    spend(worker, CALL_EFFORT + current.n_rivals * lp.n_states)
    resume = resume and lp.leeway > 0.0
    if current.rule != WINNERS:
        # These rivals may be pruned themselves, and two close vectors could each prune the
        # other. So they settle the matter only if the candidate gains nothing at all.
        outcome = BELOW
        set_hidden_bias(worker, ABSENT)
        if resume or start(lp, 0.0):
            worker.programs += 1
            outcome = optimise(worker, 0.0, worker.job.tolerance)
        set_hidden_bias(worker, 0.0)
        if outcome <= ABOVE:
            return outcome == ABOVE
        face_winners(worker)
        resume = False
    return beats_winners(worker, resume)
