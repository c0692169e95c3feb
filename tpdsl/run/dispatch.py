"""Sending subproblems down lanes and collecting the answers, whatever happens to a worker."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import ExitStack
from uuid import uuid4

from tpdsl.errors import Error, SolverError
from tpdsl.run import worker
from tpdsl.run.lanes import Lane, open_lanes
from tpdsl.run.settings import Settings
from tpdsl.search.subproblem import Point, Reply, Subproblem

MOST_LOST_WORKERS = 3  # to one subproblem


class Dispatcher:
    def __init__(self, job: worker.Job, settings: Settings, cleanup: ExitStack) -> None:
        self._job, self._key = job, uuid4().hex
        self._free = open_lanes(settings, self._key, cleanup)
        self._running: dict[Future[Reply | None], tuple[Lane, Subproblem]] = {}
        self._losses: Counter[Subproblem] = Counter()

    @property
    def has_room(self) -> bool:
        return bool(self._free)

    @property
    def running(self) -> list[Subproblem]:
        return [subproblem for _, subproblem in self._running.values()]

    def send(self, subproblem: Subproblem, start: Point | None, seconds: float) -> None:
        lane = self._free.pop()
        job = None if lane.has_job else self._job
        try:
            future = lane.executor.submit(worker.work, self._key, job, subproblem, start, seconds)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        self._running[future] = lane, subproblem

    def collect(self, seconds: float) -> Iterator[tuple[Subproblem, Reply]]:
        """The answers that arrive first. A subproblem without one must be sent again."""
        for future in wait(self._running, seconds, FIRST_COMPLETED).done:
            lane, subproblem = self._running.pop(future)
            self._free.append(lane)
            reply = None
            try:
                reply = future.result()
            except BrokenExecutor as error:
                self._losses[subproblem] += 1
                if self._losses[subproblem] > MOST_LOST_WORKERS:
                    raise SolverError("one subproblem keeps killing its worker") from error
                lane.executor = lane.renew()
            except Error:
                raise
            except Exception as error:
                raise SolverError(f"the solver failed: {error!r}") from error
            lane.has_job = reply is not None
            if reply:
                yield subproblem, reply

    def interrupt(self) -> None:
        """Stop what runs in this process. Other workers watch the time limit themselves."""
        worker.release(self._key)
