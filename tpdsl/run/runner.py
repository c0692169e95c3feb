"""The loop of a run: propose, send, absorb, until the search is done or must stop."""

from __future__ import annotations

import logging
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tpdsl.answer.question import ForTarget, Frontier, Question
from tpdsl.answer.records import Answer
from tpdsl.problem.problem import Problem
from tpdsl.run import diagnosis
from tpdsl.run.checkpoint import Checkpoint
from tpdsl.run.diagnosis import Diagnosis
from tpdsl.run.dispatch import Dispatcher
from tpdsl.run.levels import highest_level
from tpdsl.run.methods import search_for
from tpdsl.run.old_replies import reviewed
from tpdsl.run.progress import Progress
from tpdsl.run.settings import Settings
from tpdsl.run.solutions import curve_of, curve_range, solution_of, steps_of
from tpdsl.run.worker import Job
from tpdsl.search.base import Contradiction
from tpdsl.search.curve import CurveSearch
from tpdsl.search.goal import Quantiles
from tpdsl.search.proof import Claim, Proof
from tpdsl.search.serafini import SerafiniSearch
from tpdsl.search.subproblem import Reply, Subproblem
from tpdsl.solvers.greedy import greedy_point
from tpdsl.solvers.rescaling.refusals import extreme_numbers
from tpdsl.solvers.selection import choose_solver
from tpdsl.support.errors import SolverFailure
from tpdsl.support.normal import probability_of
from tpdsl.support.stopping import Stop, handling_ctrl_c

log = logging.getLogger("tpdsl")

POLL_SECONDS = 0.1
PROGRESS_SECONDS = 0.5
GRACE_SECONDS = 0.3  # for a stopped solve to hand in its best solution


class Run:
    def __init__(self, problem: Problem, question: Question, settings: Settings) -> None:
        self._problem, self._question, self._settings = problem, question, settings
        self._began = time.monotonic()
        self._stop = Stop(settings.time_limit or math.inf)
        self._was_interrupted = False
        options = dict(settings.solver_options or {})
        self._job = Job(problem, settings.solver, options)
        self._solver = choose_solver(problem, settings.solver, options)
        self._checkpoint: Checkpoint | None = None
        if settings.checkpoint is not None:
            self._checkpoint = Checkpoint(Path(settings.checkpoint), problem)
        self._stored = self._checkpoint.entries() if self._checkpoint else []
        solved = [entry.subproblem for entry in self._stored]
        self._method, self._search = search_for(problem, question, settings, self._solver, solved)
        self._solved = 0
        self._used: dict[str, list[str]] = {"solver": [], "formulation": []}
        self._reported = -math.inf

    def answer(self) -> Answer:
        log.info("method: %s", self._method)
        self._resume()
        with handling_ctrl_c(self._interrupt):
            try:
                self._solve()
            except KeyboardInterrupt:
                self._interrupt()
            except Contradiction as error:
                raise Contradiction(f"{error}: {extreme_numbers(self._problem)}") from None
            except SolverFailure:
                # Ctrl-C also reaches a solver that is a command, and may be why it failed.
                if not self._was_interrupted:
                    raise
            finally:
                if self._checkpoint:
                    self._checkpoint.save(now=True)
            if self._search.failure:
                return self._explain(self._search.failure)
        if self._is_done():
            return self._result("optimal")
        if not self._search.points and (point := greedy_point(self._problem)):
            self._search.absorb(Subproblem(), Reply("stopped", point))
        cause = "it was interrupted" if self._was_interrupted else "the time limit was reached"
        return self._result("incomplete", message=cause)

    def found_before(self, failure: SolverFailure) -> Answer | None:
        if not self._search.points or isinstance(failure, Contradiction):
            return None
        return self._result("incomplete", message=str(failure))

    def _resume(self) -> None:
        if not self._checkpoint:
            return
        for subproblem, reply in reviewed(self._stored, self._problem):
            # What was solved with another gap proves nothing here, but its solution still counts.
            is_gapped = subproblem.mean_weight and subproblem.mean_limit == math.inf
            holds = subproblem.absolute_gap == self._settings.gap / 2 or not is_gapped
            holds &= self._search.is_ready_for(subproblem)
            self._absorb(subproblem, reply if holds else Reply("stopped", reply.point))
        log.info("subproblems taken from the checkpoint: %d", len(self._stored))

    def _solve(self) -> None:
        if self._is_done():
            return
        with ExitStack() as cleanup:
            dispatcher = Dispatcher(self._job, self._settings, cleanup)
            while not self._stop.due and self._fill(dispatcher):
                self._collect(dispatcher, min(POLL_SECONDS, self._stop.seconds_left))
            dispatcher.interrupt()
            if self._was_interrupted:
                dispatcher.interrupt_workers()
            grace = Stop(GRACE_SECONDS if self._stop.due else 0.0)
            while dispatcher.running and not grace.due:
                self._collect(dispatcher, grace.seconds_left)

    def _fill(self, dispatcher: Dispatcher) -> bool:
        """Give every free slot a subproblem. Says whether any is still needed."""
        dispatcher.follow_workers()
        is_needed = not dispatcher.has_room and (bool(dispatcher.running) or not self._is_done())
        proposals = self._search.propose()
        while dispatcher.has_room and (subproblem := next(proposals, None)):
            is_needed = True
            if subproblem not in dispatcher.running:
                start = self._search.start_for(subproblem)
                dispatcher.send(subproblem, start, self._stop.seconds_left)
        return is_needed

    def _collect(self, dispatcher: Dispatcher, seconds: float) -> None:
        before = self._solved
        for subproblem, reply in dispatcher.collect(seconds):
            if self._was_interrupted and reply.status != "stopped":
                # A command that Ctrl-C cut short may claim a proof that it does not have.
                reply = replace(reply, status="stopped", bound=-math.inf)
            self._solved += reply.status != "stopped"
            self._absorb(subproblem, reply)
            if self._checkpoint and (reply.point or reply.status != "stopped"):
                self._checkpoint.add(subproblem, reply)
        if self._checkpoint:
            self._checkpoint.save()
        if self._solved > before or time.monotonic() > self._reported + PROGRESS_SECONDS:
            self._report()

    def _absorb(self, subproblem: Subproblem, reply: Reply) -> None:
        self._search.absorb(subproblem, reply)
        for kind, names in (("solver", reply.solver), ("formulation", reply.formulation)):
            for name in names.split(", "):
                if name and name not in self._used[kind]:
                    self._used[kind].append(name)
                    log.info("%s: %s", kind, name)

    def _report(self) -> None:
        self._reported = time.monotonic()
        if not self._settings.progress:
            return
        goal, proof = self._search.goal, Proof(self._search)
        certain = proof.certain_range()
        only_tail = False
        if certain and isinstance(goal, Quantiles) and not goal.is_single:
            only_tail = goal.low < certain[0] <= 0 and certain[1] >= goal.high
        proven = certain and (probability_of(certain[0]), probability_of(certain[1]))
        elapsed = self._reported - self._began
        count = proof.solution_count
        self._settings.progress(Progress(count, self._solved, proven, elapsed, only_tail))

    def _interrupt(self, *_: object) -> None:
        self._was_interrupted = True
        self._stop.request()

    def _is_done(self) -> bool:
        return next(self._search.propose(), None) is None

    def _explain(self, failure: Reply) -> Answer:
        stop = Stop(min(diagnosis.SECONDS, self._stop.seconds_left))
        is_infeasible = failure.status == "infeasible"
        explain = diagnosis.explain_infeasible if is_infeasible else diagnosis.explain_unbounded
        if failure.endless_below < math.inf:
            is_target = isinstance(self._question, ForTarget)
            explain = partial(diagnosis.explain_threshold, failure.endless_below, is_target)
        with ThreadPoolExecutor(1) as thread:
            explanation = thread.submit(self._diagnose, explain, stop)
            while not wait([explanation], POLL_SECONDS).done:
                if self._stop.due:
                    stop.request()
        message, conflict = explanation.result()
        return self._result(failure.status, message=message, conflict=conflict)

    def _diagnose(self, explain: Callable[..., Diagnosis], stop: Stop) -> Diagnosis:
        message, conflict = explain(self._problem, self._solver, self._job.options, stop)
        return message + highest_level(self._problem, conflict, self._settings, stop), conflict

    def _result(self, status: Any, **details: Any) -> Answer:
        search, problem, question = self._search, self._problem, self._question
        gap = search.gap if status == "optimal" else search.settings.gap
        claims = Proof(search).claims()
        if isinstance(search, CurveSearch) and isinstance(question, Frontier) and claims:
            question, note = curve_range(search, question, gap)
            details = {"message": note, "curve": curve_of(problem)} | details
        if status == "optimal":
            claims = [replace(c, proven=c.proven or not gap, gap=min(c.gap, gap)) for c in claims]
        elif isinstance(question, ForTarget):
            # A riskless solution that meets the target exactly would tie in every bound.
            claims = [replace(c, proven=c.piece.low == math.inf) for c in claims]
        if claims and (plain := search.baseline()):
            is_best = claims[0].piece.point is plain.point
            claim = claims[0] if is_best else Claim(plain, False, math.inf)
            details["baseline"] = solution_of(claim, question, problem)
        if self._settings.trace and isinstance(search, SerafiniSearch):
            details["steps"] = steps_of(search, problem)
        return Answer(
            status=status,
            sense=problem.sense,
            question=question,
            solutions=tuple(solution_of(claim, question, problem) for claim in claims),
            subproblems=self._solved,
            method=self._method,
            solver=", ".join(self._used["solver"]) or self._job.solver,
            formulation=", ".join(self._used["formulation"]),
            gap=gap,
            levels=problem.levels,
            **details,
        )
