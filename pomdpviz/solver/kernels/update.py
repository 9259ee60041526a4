"""The steps of DP-UPDATE (Figure 4): Equations 8, 7 and 6, in that order."""

from pomdpviz.solver.kernels.filter import filter_cross_sum, filter_set
from pomdpviz.solver.kernels.host import ask, spend
from pomdpviz.solver.kernels.rows import add_multiple, copy, cross_sum, extend, padded, resize
from pomdpviz.solver.kernels.witness import witness
from pomdpviz.solver.layout import (
    ENUMERATE,
    ENUMERATION,
    NEIGHBOURS,
    PROJECTION,
    REFUSE,
    UNION,
    VectorSet,
    Worker,
)
from pomdpviz.solver.native.language import inlined, kernel
from pomdpviz.solver.records import NONE


@kernel
def project(worker: Worker, action: int, observation: int) -> None:
    """S^a_z = FILTER({τ(α, a, z) | α ∈ S})."""
    job, candidates = worker.job, worker.scratch
    n_states, previous = job.n_states, job.previous
    task = action * job.n_observations + observation
    resize(worker, candidates, previous.count)
    for i in range(previous.count):
        copy(candidates.rows[i], job.shares[action], job.width)
    sightings, possible = job.sightings[task], False
    for reached in range(n_states):
        if sightings[reached] > 0.0:
            possible = True
            weight = job.discount * sightings[reached]
            arrivals = job.arrivals[action * n_states + reached]
            for i in range(previous.count):
                value = weight * previous.rows[i][reached]
                add_multiple(candidates.rows[i], value, arrivals, padded(n_states))
            spend(worker, previous.count * n_states)
    for i in range(previous.count):
        candidates.rows[i][n_states + observation] = i + 1 if possible else 0
        candidates.rows[i][n_states + job.n_observations] = action + 1 if observation == 0 else 0
    worker.current.action, worker.current.observation = action, observation
    filter_set(worker, PROJECTION, job.projected[task], candidates)


@inlined
def check_size(worker: Worker, candidates: float) -> None:
    if candidates > worker.job.candidate_limit:
        ask(worker, REFUSE, candidates)


@inlined
def incremental_prune(worker: Worker, target: VectorSet, action: int) -> None:
    """INCPRUNE (Figure 3). Two sets take turns to hold W, so that the last is `target`."""
    job, n_observations = worker.job, worker.job.n_observations
    winners = job.projected[action * n_observations]
    for z in range(1, n_observations):
        addend = job.projected[action * n_observations + z]
        result = target if (n_observations - z) % 2 else worker.partial
        worker.current.observation = z
        check_size(worker, winners.count * addend.count)
        filter_cross_sum(worker, result, winners, addend)
        winners = result


@inlined
def enumerate_all(worker: Worker, target: VectorSet, action: int) -> None:
    """Monahan's method: write out the whole cross sum, then filter it once."""
    job, everything, offset = worker.job, worker.scratch, action * worker.job.n_observations
    size = 1.0
    for z in range(job.n_observations):
        size *= job.projected[offset + z].count
    check_size(worker, size)
    resize(worker, everything, int(size))
    everything.count = 0
    extend(worker, everything, job.projected[offset])
    for z in range(1, job.n_observations):
        cross_sum(worker, everything, everything, job.projected[offset + z])
        spend(worker, 10 * everything.count * job.width)
    filter_set(worker, ENUMERATION, target, everything)


@kernel
def build(worker: Worker, action: int) -> None:
    """S^a = purge(⊕_z S^a_z): the one step in which the algorithms differ."""
    job, target = worker.job, worker.job.by_action[action]
    worker.current.action, worker.current.observation = action, job.n_observations - 1
    if job.method == NEIGHBOURS:
        witness(worker, target, action)
    elif job.n_observations == 1:
        target.count = 0
        extend(worker, target, job.projected[action])
    elif job.method == ENUMERATE:
        enumerate_all(worker, target, action)
    else:
        incremental_prune(worker, target, action)


@kernel
def unite(worker: Worker) -> None:
    """S' = FILTER(∪_a S^a). It takes the place of S."""
    job, candidates = worker.job, worker.scratch
    candidates.count = 0
    for action in range(job.n_actions):
        extend(worker, candidates, job.by_action[action])
    worker.current.action = worker.current.observation = NONE
    filter_set(worker, UNION, job.previous, candidates)
