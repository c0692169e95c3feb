"""Where subproblems run. Each slot is an executor that takes one at a time."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from typing import cast

from tpdsl.run.processes import take_process
from tpdsl.run.settings import Settings


@dataclass(eq=False)
class WorkerSlot:
    """`renew` gives the executor that carries on if this one breaks."""

    executor: Executor
    renew: Callable[[], Executor]
    breakages: tuple[type[Exception], ...] = ()  # its own words for a lost worker
    job: object = None  # the one that its worker holds


def open_slots(settings: Settings, cleanup: ExitStack) -> list[WorkerSlot]:
    def thread() -> Executor:
        # Solving off the main thread leaves that one free for Ctrl-C, the clock and progress.
        executor = ThreadPoolExecutor(1, "tpdsl")
        cleanup.callback(executor.shutdown, wait=False)
        return executor

    def process() -> Executor:
        executor = take_process()
        cleanup.callback(executor.shutdown, kill_workers=True)
        return cast(Executor, executor)

    if settings.executor:
        count = settings.jobs or getattr(settings.executor, "_max_workers", 0) or os.cpu_count()
        return [WorkerSlot(settings.executor, thread) for _ in range(count or 1)]
    start = process if (settings.jobs or 1) > 1 else thread
    return [WorkerSlot(start(), start) for _ in range(settings.jobs or 1)]
