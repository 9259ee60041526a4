"""Figure 2's program solved to the optimum, for proofs, gaps and the Bellman residual."""

from pomdpviz.solver.kernels.dominate import face, rescue
from pomdpviz.solver.kernels.host import reserve_rows, spend
from pomdpviz.solver.kernels.passes import add_operand, choose_states, open_pass
from pomdpviz.solver.kernels.simplex import BELOW, OPTIMAL, optimise, start
from pomdpviz.solver.layout import ABSENT, NOISE, UNION, Worker
from pomdpviz.solver.native.language import kernel
from pomdpviz.solver.records import NONE

ACCURACY = 8 * NOISE


@kernel
def measure(worker: Worker) -> None:
    """For each probe: the belief where it stands highest over `previous`, then its height.

    With `only_highest`, a probe that is no higher than an earlier one gets the height ABSENT.
    """
    job, current, lp, x = worker.job, worker.current, worker.lp, worker.lp.point
    open_pass(worker, UNION, job.probes.count)
    choose_states(worker, -1.0)
    add_operand(worker, job.previous)
    add_operand(worker, job.probes)
    reserve_rows(worker, job.answers, job.probes.count, job.n_states + 1)
    floor = ABSENT
    for i in range(job.probes.count):
        probe, answer = current.operands[1].rows[i], job.answers[i]
        face(lp.first, current.operands[0], probe, NONE)
        face(lp.second, current.nothing, probe, NONE)
        spend(worker, job.previous.count * job.n_states)
        outcome = optimise(worker, floor, -ABSENT) if start(lp, floor) else BELOW
        if outcome == BELOW:
            answer[job.n_states] = ABSENT
            continue
        if outcome != OPTIMAL or not lp.upper - lp.lower <= ACCURACY:
            rescue(worker, ABSENT, -ABSENT, ACCURACY)
        for s in range(job.n_states):
            answer[s] = 0.0
        for k in range(x.count):
            answer[x.states[k]] = x.weights[k]
        answer[job.n_states] = lp.lower
        if job.only_highest:
            floor = max(floor, lp.lower)
