"""The signal that ends work early: a time limit, a request, or a budget of work."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

CHECKING_SECONDS = 0.2
CHECKING_WORK = 3e7  # about as long


class Stopped(Exception):
    """Unwinds a solve that was told to stop."""


class Stop:
    """Due once its seconds have passed or it is requested."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._deadline = time.monotonic() + seconds
        self._interrupts: list[Callable[[], object]] = []

    @property
    def seconds_left(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    @property
    def due(self) -> bool:
        return time.monotonic() >= self._deadline

    @property
    def work_left(self) -> float:
        return math.inf

    @property
    def whole(self) -> "Stop":
        """Return the same stop without any budget of work."""
        return self

    def for_checking(self) -> "Stop":
        """Return a stop for checking a solution, which still gets a moment once this one is due."""
        return Stop(CHECKING_SECONDS) if self.due else self

    def spend(self, work: float) -> None:
        """Count work that was done, in entries of a matrix that a pivot has touched."""

    def check(self) -> None:
        if self.due:
            raise Stopped

    def request(self) -> None:
        self._deadline = -math.inf
        for interrupt in list(self._interrupts):
            interrupt()

    @contextmanager
    def interrupting(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Within this block, a request also calls `interrupt`."""
        self._interrupts.append(interrupt)
        try:
            self.check()
            yield
        finally:
            self._interrupts.remove(interrupt)


class Turn(Stop):
    """Due also once some work is spent. Unlike seconds, that repeats itself on a busy machine."""

    def __init__(self, outer: Stop, work: float) -> None:
        self._outer, self._work, self.spent = outer, work, 0.0
        self._interrupts = outer._interrupts

    @property
    def seconds_left(self) -> float:
        return self._outer.seconds_left

    @property
    def due(self) -> bool:
        return self.spent >= self._work or self._outer.due

    @property
    def work_left(self) -> float:
        return min(self._work - self.spent, self._outer.work_left)

    @property
    def whole(self) -> Stop:
        return self._outer.whole

    def for_checking(self) -> Stop:
        return self._outer.for_checking()

    def spend(self, work: float) -> None:
        self.spent += work
        self._outer.spend(work)


class Budget(Turn):
    """All the work that a subproblem gets. Checking its solutions may take as much again."""

    def __init__(self, outer: Stop, work: float) -> None:
        super().__init__(outer, work)
        self._checking = Turn(outer, max(work, CHECKING_WORK))

    @property
    def due(self) -> bool:
        return super().due or self._checking.due

    def for_checking(self) -> Stop:
        return super().for_checking() if self._outer.due else self._checking


@contextmanager
def handling_ctrl_c(handler: Any, *, always: bool = False) -> Iterator[None]:
    """Handle SIGINT within this block, unless the program has its own plans for it."""
    previous = signal.getsignal(signal.SIGINT)
    is_ours = always or previous is signal.default_int_handler
    if previous is None or not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
