"""What runs in a worker, be it a thread, a process or a machine: it keeps a job's solver warm."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace

from tpdsl.problem.problem import Problem
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem
from tpdsl.solvers.chain import Chain, Choice
from tpdsl.support.stopping import Stop, Stopped

# A worker that is never told that a job has ended forgets all but its latest jobs.
MOST_IDLE_JOBS = 4


@dataclass(frozen=True, eq=False)
class Job:
    problem: Problem
    choice: Choice

    def __reduce__(self) -> tuple[type[Job], tuple[Problem, Choice]]:
        """Another process is not sent the large parts that only reports use."""
        return Job, (replace(self.problem, sources=(), risks=None), self.choice)


@dataclass(eq=False)
class _Resident:
    job: Job
    idle: list[Oracle] = field(default_factory=list)
    busy: set[Stop] = field(default_factory=set)


_residents: dict[str, _Resident] = {}
_lock = threading.Lock()


def work(
    key: str, job: Job | None, subproblem: Subproblem, start: Point | None, seconds: float
) -> Reply | None:
    """Solve a subproblem of the job with this key. None asks to be sent the job."""
    stop = Stop(seconds)
    with _lock:
        resident = _residents.pop(key, None) or (job and _Resident(job))
        if not resident:
            return None
        for old in [k for k, other in _residents.items() if not other.busy][:-MOST_IDLE_JOBS]:
            del _residents[old]
        _residents[key] = resident
        resident.busy.add(stop)
        oracle = resident.idle.pop() if resident.idle else None
    try:
        job = resident.job
        oracle = oracle or Chain(job.problem, job.choice)
        reply = oracle.solve(subproblem, start, stop)
        resident.idle.append(oracle)
    except Stopped:
        reply = Reply("stopped")
    finally:
        resident.busy.discard(stop)
    return reply


def release(prefix: str) -> None:
    """Stop and forget the jobs in this process whose keys start so."""
    with _lock:
        released = [_residents.pop(key) for key in list(_residents) if key.startswith(prefix)]
    for stop in [stop for resident in released for stop in list(resident.busy)]:
        stop.request()
