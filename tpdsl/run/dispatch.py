"""Sending subproblems to workers and collecting the answers, whatever happens to a worker."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from contextlib import ExitStack
from uuid import uuid4

from tpdsl.run import worker
from tpdsl.run.cluster import Cluster, dask_source
from tpdsl.run.settings import Settings
from tpdsl.run.slots import WorkerSlot, open_slots
from tpdsl.search.subproblem import Point, Reply, Subproblem
from tpdsl.support.errors import Error, SolverFailure

MOST_LOST_WORKERS = 3  # to one subproblem

Task = tuple[worker.Job, Subproblem]


class Dispatcher:
    def __init__(self, settings: Settings, cleanup: ExitStack) -> None:
        self._key = uuid4().hex
        cleanup.callback(worker.release, self._key)
        source = dask_source(settings)
        self._cluster = Cluster(source, self._key, cleanup) if source else None
        self._slots = [] if source else open_slots(settings, cleanup)
        self._most_running = settings.jobs or math.inf
        self._running: dict[Future[Reply | None], tuple[WorkerSlot, Task]] = {}
        self._keys: dict[worker.Job, str] = {}
        self._losses: Counter[Task] = Counter()

    @property
    def size(self) -> float:
        """How many subproblems it can have under way."""
        return min(len(self._slots), self._most_running)

    @property
    def has_room(self) -> bool:
        return len(self._running) < self.size

    @property
    def running(self) -> list[Task]:
        return [task for _, task in self._running.values()]

    def send(
        self, job: worker.Job, subproblem: Subproblem, start: Point | None, seconds: float
    ) -> None:
        busy = {slot for slot, _ in self._running.values()}
        slot = max((s for s in self._slots if s not in busy), key=lambda s: s.job is job)
        key = self._keys.setdefault(job, f"{self._key}/{uuid4().hex}")
        sent = None if slot.job is job else job
        try:
            future = slot.executor.submit(worker.work, key, sent, subproblem, start, seconds)
        except BrokenExecutor as error:
            future = Future()
            future.set_exception(error)
        self._running[future] = slot, (job, subproblem)

    def collect(self, seconds: float) -> Iterator[tuple[worker.Job, Subproblem, Reply]]:
        """The answers that arrive first. A subproblem without one must be sent again."""
        if not self._running:
            time.sleep(seconds)
        for future in wait(self._running, seconds, FIRST_COMPLETED).done:
            slot, task = self._running.pop(future)
            reply = None
            lost: tuple[type[Exception], ...] = (BrokenExecutor, CancelledError, *slot.breakages)
            try:
                reply = future.result()
            except lost:
                self._count_loss(task)
                slot.executor = slot.renew()
            except Error:
                raise
            except Exception as error:
                raise SolverFailure(f"the solver failed: {error!r}") from error
            slot.job = task[0] if reply else None
            if reply:
                yield *task, reply

    def forget(self, job: worker.Job) -> None:
        """Free what this process holds of a job. Other workers keep only their latest jobs."""
        if key := self._keys.pop(job, None):
            worker.release(key)
        for slot in self._slots:
            slot.job = None if slot.job is job else slot.job

    def follow_workers(self) -> None:
        """Take on a cluster's new workers, and give up on what its lost ones were solving."""
        if self._cluster:
            self._slots = self._cluster.slots()
            for future, (slot, task) in list(self._running.items()):
                if slot not in self._slots:
                    del self._running[future]
                    self._count_loss(task)

    def interrupt(self) -> None:
        """Stop what runs in this process. Other workers watch the time limit themselves."""
        worker.release(self._key)

    def interrupt_workers(self) -> None:
        """So that they hand in their best solutions. A user's own processes cannot be told."""
        if self._cluster and self._running:
            self._cluster.interrupt()
        for slot, _ in self._running.values():
            if release := getattr(slot.executor, "release_job", None):
                release(self._key)

    def _count_loss(self, task: Task) -> None:
        self._losses[task] += 1
        if self._losses[task] > MOST_LOST_WORKERS:
            raise SolverFailure("one subproblem keeps killing its worker")
