"""Shares the projections, and then the actions, among threads.

A task reads finished sets and writes only its own, so it does not matter who runs it.
"""

from pomdpviz.solver.kernels.host import ask, wait
from pomdpviz.solver.kernels.update import build, project
from pomdpviz.solver.layout import PROJECT, RECRUIT, Worker
from pomdpviz.solver.native.language import atomic_add, atomic_read, atomic_write, inlined, kernel

WORTH_SHARING = 32  # vectors in S; a smaller update is over before a thread could help


@inlined
def run_task(worker: Worker, task: int) -> None:
    job = worker.job
    if job.phase == PROJECT:
        project(worker, task // job.n_observations, task % job.n_observations)
    else:
        build(worker, task)


@kernel
def claim_tasks(worker: Worker) -> None:
    job = worker.job
    while atomic_read(job.unclaimed) > 0:
        left = atomic_add(job.unclaimed, -1)
        if left > 0:
            run_task(worker, job.n_tasks - left)
            atomic_add(job.finished, 1)


@kernel
def run_phase(worker: Worker, phase: int, n_tasks: int) -> None:
    job = worker.job
    job.phase, job.n_tasks = phase, n_tasks
    if job.previous.count < WORTH_SHARING:
        for task in range(n_tasks):
            job.finished.value = task
            run_task(worker, task)
        return
    atomic_write(job.finished, 0)
    atomic_write(job.unclaimed, n_tasks)
    if job.helpers_wanted:
        job.helpers_wanted = 0
        ask(worker, RECRUIT, 0.0)
    claim_tasks(worker)
    spins = 0
    while atomic_read(job.finished) < n_tasks:
        spins = wait(worker, spins)


@kernel
def help_out(worker: Worker) -> None:
    """The whole life of a helper thread."""
    job, spins = worker.job, 0
    while not atomic_read(job.closing):
        if atomic_read(job.unclaimed) > 0:
            claim_tasks(worker)
            spins = 0
        spins = wait(worker, spins)
