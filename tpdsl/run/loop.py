"""The loop: propose, send, absorb, until every run is done or must stop."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace

from tpdsl.answer.records import Answer
from tpdsl.run.dispatch import Dispatcher
from tpdsl.run.runner import POLL_SECONDS, Run
from tpdsl.run.settings import Settings
from tpdsl.run.worker import Job
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop, handling_ctrl_c

PROGRESS_SECONDS = 0.5
GRACE_SECONDS = 0.3  # for a stopped solve to hand in its best solution
NEIGHBOURS = 2  # the earlier runs whose solutions serve as starts


class Loop:
    """One run, or those of a sweep, which share the workers and the time limit."""

    def __init__(self, runs: Sequence[Run], settings: Settings, began: float) -> None:
        self._runs, self._settings, self._began = runs, settings, began
        self._stop = Stop((settings.time_limit or math.inf) - (time.monotonic() - began))
        self._open = {run.job: number for number, run in enumerate(runs)}
        self._begun = 0
        self._turns: dict[Job, Stop] = {}
        self._was_interrupted = False
        self._reported = -math.inf

    def answers(self) -> list[Answer]:
        self._begin(0)
        with handling_ctrl_c(self._interrupt):
            try:
                self._solve()
            except KeyboardInterrupt:
                self._interrupt()
            except SolverFailure:
                # Ctrl-C also reaches a solver that is a command, and may be why it failed.
                if not self._was_interrupted:
                    raise
            finally:
                for run in self._runs:
                    run.save(now=True)
            self._begin(len(self._runs) - 1)
            cause = "it was interrupted" if self._was_interrupted else "the time limit was reached"
            return [run.answer(self._stop, cause) for run in self._runs]

    def _begin(self, last: int) -> None:
        while (number := self._begun) <= last:
            self._begun += 1
            self._runs[number].begin(self._runs[max(number - NEIGHBOURS, 0) : number])

    def _solve(self) -> None:
        if len(self._runs) == 1 and self._runs[0].is_done:
            return
        with ExitStack() as cleanup:
            dispatcher = Dispatcher(self._settings, cleanup)
            while not self._stop.due and self._fill(dispatcher):
                self._collect(dispatcher, min(POLL_SECONDS, self._stop.seconds_left))
            dispatcher.interrupt()
            if self._was_interrupted:
                dispatcher.interrupt_workers()
            grace = Stop(GRACE_SECONDS if self._stop.due else 0.0)
            while dispatcher.running and not grace.due:
                self._collect(dispatcher, grace.seconds_left)

    def _fill(self, dispatcher: Dispatcher) -> bool:
        """Give each run a slot, and then any that are spare. Says whether a run is still open."""
        dispatcher.follow_workers()
        for is_spare in (False, True):
            for job, number in list(self._open.items()):
                if not dispatcher.has_room:
                    return True
                if is_spare or all(job is not busy for busy, _ in dispatcher.running):
                    self._begin(number)
                    if not self._has_time(job, dispatcher):
                        continue
                    if not self._send(self._runs[number], dispatcher, is_spare):
                        del self._open[job]
        return bool(self._open)

    def _has_time(self, job: Job, dispatcher: Dispatcher) -> bool:
        """Each run first gets its share of a time limit, and then goes to the back."""
        if job not in self._turns:
            waiting = len(self._runs) - self._open[job]
            self._turns[job] = Stop(self._stop.seconds_left * min(dispatcher.size / waiting, 1))
        if not self._turns[job].due:
            return True
        if all(job is not busy for busy, _ in dispatcher.running):
            self._turns[job], self._open[job] = self._stop, self._open.pop(job)
        return False

    def _send(self, run: Run, dispatcher: Dispatcher, wants_all: bool) -> bool:
        """Its most useful subproblem, or as many as there is room for. Says if it needs any."""
        is_needed = False
        for subproblem in run.search.propose():
            is_needed = True
            if (run.job, subproblem) not in dispatcher.running:
                start = run.search.start_for(subproblem)
                dispatcher.send(run.job, subproblem, start, self._turns[run.job].seconds_left)
            if not (wants_all and dispatcher.has_room):
                break
        return is_needed

    def _collect(self, dispatcher: Dispatcher, seconds: float) -> None:
        solved = set()
        for job, subproblem, reply in dispatcher.collect(seconds):
            if job not in self._open:
                continue
            if self._was_interrupted and reply.status != "stopped":
                # A command that Ctrl-C cut short may claim a proof that it does not have.
                reply = replace(reply, status="stopped", bound=-math.inf)
            self._runs[self._open[job]].take(subproblem, reply)
            solved |= {self._open[job]} if reply.status != "stopped" else set()
        for run in self._runs[: self._begun]:
            run.save()
        if solved or time.monotonic() > self._reported + PROGRESS_SECONDS:
            self._report(min(solved or self._open.values(), default=0))

    def _report(self, number: int) -> None:
        self._reported = time.monotonic()
        if self._settings.progress:
            elapsed = self._reported - self._began
            self._settings.progress(self._runs[number].progress(elapsed, number + 1))

    def _interrupt(self, *_: object) -> None:
        self._was_interrupted = True
        self._stop.request()
