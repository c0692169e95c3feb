"""The loop: propose, send, absorb, until every run is done or must stop."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace

from tpdsl.answer.records import Answer
from tpdsl.run.cases import Case
from tpdsl.run.dispatch import Dispatcher
from tpdsl.run.runner import POLL_SECONDS, Run
from tpdsl.run.settings import Settings
from tpdsl.run.worker import Job
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop, Stopped, handling_ctrl_c

PROGRESS_SECONDS = 0.5
GRACE_SECONDS = 0.3  # for a stopped solve to hand in its best solution
NEIGHBOURS = 2  # the earlier runs whose solutions serve as starts

LEAST_TURN = 4  # times as long as it took to ground the run


def seconds_left(settings: Settings, began: float) -> float:
    return (settings.time_limit or math.inf) - (time.monotonic() - began)


class Loop:
    """One run, or those of a sweep, which share the workers and the time limit."""

    def __init__(self, cases: Sequence[Case], settings: Settings, began: float) -> None:
        self._cases, self._settings, self._began = cases, settings, began
        self._stop = Stop(seconds_left(settings, began))
        self._open = list(range(len(cases)))  # in the order of their turns
        self._numbers: dict[Job, int] = {}  # of the runs that are under way
        self._recent: dict[int, Run] = {}
        self._turns: dict[int, Stop] = {}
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
                self._save(now=True)
            for number, case in enumerate(self._cases):
                if case.is_kept:
                    self._begin(number)
            cause = "it was interrupted" if self._was_interrupted else "the time limit was reached"
            return [case.answer(self._stop, cause) for case in self._cases]

    def _begin(self, number: int) -> Run | None:
        """Return the run of a case, grounded and begun."""
        earlier = [run for n, run in self._recent.items() if 0 < number - n <= NEIGHBOURS]
        run = self._cases[number].open(earlier)
        if run and number > max(self._recent, default=-1):
            self._recent[number] = run
            self._recent.pop(number - NEIGHBOURS, None)
        return run

    def _save(self, *, now: bool = False) -> None:
        for case in self._cases:
            if case.run:
                case.run.save(now=now)

    def _solve(self) -> None:
        if len(self._cases) == 1 and self._recent[0].is_done:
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
            for number in list(self._open):
                if not dispatcher.has_room or self._stop.due:
                    return True
                if is_spare or not self._is_busy(number, dispatcher):
                    self._serve(number, dispatcher, is_spare)
        return bool(self._open)

    def _is_busy(self, number: int, dispatcher: Dispatcher) -> bool:
        return any(self._numbers.get(job) == number for job, _ in dispatcher.running)

    def _serve(self, number: int, dispatcher: Dispatcher, wants_all: bool) -> None:
        """Each run first gets its share of a time limit, and then goes to the back."""
        case, run = self._cases[number], self._begin(number)
        if not run:
            self._open.remove(number)
            return
        self._numbers[run.job] = number
        if number not in self._turns:
            share = self._stop.seconds_left * min(dispatcher.size / (len(self._cases) - number), 1)
            least = LEAST_TURN * case.grounding_seconds
            self._turns[number] = Stop(min(max(share, least), self._stop.seconds_left))
        is_paused = self._turns[number].due
        if is_paused and self._is_busy(number, dispatcher):
            return
        if not is_paused and self._send(run, dispatcher, wants_all):
            return
        self._open.remove(number)
        if is_paused and not run.is_done:
            self._open.append(number)
        turn, self._turns[number] = self._turns[number], self._stop
        del self._numbers[run.job]
        if not case.is_kept and number not in self._open[:1]:
            dispatcher.forget(run.job)
            # Finding a conflict may take the rest of its turn, and ends on Ctrl-C.
            stop = Stop(min(max(turn.seconds_left, POLL_SECONDS), self._stop.seconds_left))
            with suppress(Stopped), self._stop.interrupting(stop.request):
                case.close(stop)

    def _send(self, run: Run, dispatcher: Dispatcher, wants_all: bool) -> bool:
        """Its most useful subproblem, or as many as there is room for. Says if it needs any."""
        is_needed = False
        for subproblem in run.search.propose():
            is_needed = True
            if (run.job, subproblem) not in dispatcher.running:
                start, turn = run.search.start_for(subproblem), self._turns[self._numbers[run.job]]
                dispatcher.send(run.job, subproblem, start, turn.seconds_left)
            if not (wants_all and dispatcher.has_room):
                break
        return is_needed

    def _collect(self, dispatcher: Dispatcher, seconds: float) -> None:
        solved = set()
        for job, subproblem, reply in dispatcher.collect(seconds):
            number = self._numbers.get(job)
            if number is None or not (run := self._cases[number].run):
                continue
            if self._was_interrupted and reply.status != "stopped":
                # A command that Ctrl-C cut short may claim a proof that it does not have.
                reply = replace(reply, status="stopped", bound=-math.inf)
            run.take(subproblem, reply)
            solved |= {number} if reply.status != "stopped" else set()
        self._save()
        if solved or time.monotonic() > self._reported + PROGRESS_SECONDS:
            self._report(min(solved or self._numbers.values(), default=0))

    def _report(self, number: int) -> None:
        self._reported = time.monotonic()
        if self._settings.progress and (run := self._cases[number].run):
            self._settings.progress(run.progress(self._reported - self._began, number + 1))

    def _interrupt(self, *_: object) -> None:
        self._was_interrupted = True
        self._stop.request()
