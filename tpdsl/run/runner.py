"""One question about one Problem: its search, its checkpoint and, in the end, its answer."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from tpdsl.answer.question import ForTarget, Frontier, Question
from tpdsl.answer.records import Answer
from tpdsl.problem.problem import Problem
from tpdsl.run import diagnosis
from tpdsl.run.checkpoint import Checkpoint, Entry
from tpdsl.run.methods import Method
from tpdsl.run.old_replies import reviewed
from tpdsl.run.outlook import not_normal
from tpdsl.run.progress import Progress
from tpdsl.run.settings import Settings
from tpdsl.run.solutions import (
    columns_of,
    curve_of,
    curve_range,
    solution_of,
    steps_of,
    variables_of,
)
from tpdsl.run.standing import progress_of
from tpdsl.run.worker import Job
from tpdsl.search.base import Contradiction
from tpdsl.search.curve import CurveSearch
from tpdsl.search.proof import Claim, Proof
from tpdsl.search.scout import Scout
from tpdsl.search.serafini import SerafiniSearch
from tpdsl.search.subproblem import Reply, Subproblem
from tpdsl.solvers.chain import describe
from tpdsl.solvers.continuous.ties import Ties
from tpdsl.solvers.greedy import greedy_point
from tpdsl.solvers.points import carried_over
from tpdsl.solvers.refusals import extreme_numbers
from tpdsl.support.errors import SolverFailure
from tpdsl.support.stopping import Stop

log = logging.getLogger("tpdsl")

POLL_SECONDS = 0.1
TIES_GRACE_SECONDS = 0.2  # past a time limit, to take needless amounts out of the solutions


class Run:
    """`history` is what has been solved, by this Run or by one that it carries on from."""

    def __init__(
        self,
        problem: Problem,
        question: Question,
        settings: Settings,
        history: Sequence[Entry] = (),
        checkpoint: Checkpoint | None = None,
    ) -> None:
        self._problem, self._question, self._settings = problem, question, settings
        self.job = Job(problem, settings.choice)
        self._checkpoint = checkpoint
        if settings.checkpoint is not None:
            self._checkpoint = Checkpoint(Path(settings.checkpoint), problem)
        self._stored = self._checkpoint.entries() if self._checkpoint else list(history)
        self.history = [(entry.subproblem, entry.reply) for entry in history]
        solved = [entry.subproblem for entry in self._stored]
        self._method = Method(problem, question, settings, solved)
        self.search, self._stall = self._method.first_search(), ""
        self._solved = 0
        self._used: dict[str, list[str]] = {"solver": [], "formulation": []}

    @property
    def is_done(self) -> bool:
        return next(self.search.propose(), None) is None

    @property
    def size(self) -> int:
        """Return about how many numbers its Problem holds."""
        problem = self._problem
        spreads = [problem.covariance, *(part.covariance for part in problem.outputs)]
        spreads += [cone.covariance for cone in problem.cones]
        entries = sum(len(spread.pairs.values) + len(spread.factors.values) for spread in spreads)
        entries += sum(len(joint.sums.loadings.values) for joint in problem.joints)
        entries += sum(source.size for source in problem.sources)
        return entries + len(problem.linear.columns) + 10 * problem.width

    def unsolved(self) -> Answer:
        """Return the answer of a question like this one that was never begun."""
        return Answer("incomplete", self._problem.sense, self._question, (), 0, "", "", "")

    def begin(self, earlier: Sequence[Run]) -> None:
        """Start from the checkpoint, and from whatever earlier runs found that is feasible here."""
        log.info("method: %s", self._method.name)
        if log.isEnabledFor(logging.INFO):
            log.info("chain: %s", " > ".join(describe(self._problem, self.job.choice)))
        self._resume()
        if self._checkpoint:
            log.info("subproblems taken from the checkpoint: %d", len(self._stored))
        if self._problem.risky_reals.any() and self._question.is_frontier:
            return  # their points would become rows that no quantile of this curve asked for
        for run in () if self._settings.is_aside else earlier:
            known = [piece.point for piece in run.search.pieces()]
            for point in carried_over(
                [*known, *filter(None, [run.search.least])], run._problem, self._problem
            ):
                self._absorb(Subproblem(), Reply("stopped", point))

    def take(self, subproblem: Subproblem, reply: Reply) -> None:
        self._solved += reply.status != "stopped"
        self._absorb(subproblem, reply)
        if reply.point or reply.status != "stopped":
            self.history.append((subproblem, reply))
            if self._checkpoint:
                self._checkpoint.add(subproblem, reply)
        self._stall = reply.stall or self._stall
        self._leave_scout()

    def save(self, *, now: bool = False) -> None:
        if self._checkpoint:
            self._checkpoint.save(now=now)

    def progress(self, elapsed: float, number: int) -> Progress:
        return progress_of(
            self.search, self._question, self._problem, self._solved, elapsed, number
        )

    def answer(self, stop: Stop, cause: str) -> Answer:
        """`cause` is why it was stopped, if it is not done."""
        if self.search.failure:
            return self._explain(self.search.failure, stop)
        ties = Ties(
            self._problem, Stop(TIES_GRACE_SECONDS + (0 if stop.due else stop.seconds_left))
        )
        if self._is_answered:
            return self._result("optimal", ties)
        if not self.search.points and (point := greedy_point(self._problem)):
            self._absorb(Subproblem(), Reply("stopped", point))
        return self._result("incomplete", ties, message=self._stall if self.is_done else cause)

    def found_before(self, failure: SolverFailure) -> Answer:
        if self.search.failure:
            return self._result(self.search.failure.status)
        return (
            self._result("optimal")
            if self._is_answered
            else self._result("incomplete", message=str(failure))
        )

    @property
    def _is_answered(self) -> bool:
        return self.search.is_answered and not isinstance(self.search, Scout)

    def _resume(self) -> None:
        search, settings = self.search, self.search.settings
        for subproblem, reply in reviewed(self._stored, self._problem):
            # What was solved with another gap proves nothing here, but its solution still counts.
            is_gapped = subproblem.mean_weight and subproblem.mean_limit == math.inf
            holds = subproblem.absolute_gap == settings.gap / 2 or not is_gapped
            holds &= subproblem.relative_gap in (0, settings.relative_gap * settings.goal.is_single)
            holds &= reply.status != "stopped" and search.is_ready_for(subproblem)
            stopped = replace(reply, status="stopped")
            self._absorb(*(subproblem, reply) if holds else (Subproblem(), stopped))
        self._leave_scout()

    def _leave_scout(self) -> None:
        scout = self.search
        if isinstance(scout, Scout) and scout.report and self.is_done:
            self.search = self._method.search(scout)
            self.search.take_over(scout, scout.report)
            self._resume()

    def _absorb(self, subproblem: Subproblem, reply: Reply) -> None:
        try:
            self.search.absorb(subproblem, reply)
        except Contradiction as error:
            raise Contradiction(f"{error}: {extreme_numbers(self._problem)}") from None
        for kind, names in (("solver", reply.solver), ("formulation", reply.formulation)):
            for name in names.split(", "):
                if name and name not in self._used[kind]:
                    self._used[kind].append(name)
                    log.info("%s: %s", kind, name)

    def _explain(self, failure: Reply, whole: Stop) -> Answer:
        if self._settings.is_aside:
            return self._result(failure.status)
        stop = Stop(min(diagnosis.SECONDS, whole.seconds_left))
        is_infeasible = failure.status == "infeasible"
        explain = diagnosis.explain_infeasible if is_infeasible else diagnosis.explain_unbounded
        if failure.endless_below < math.inf:
            explain = partial(diagnosis.explain_threshold, failure.endless_below, self._question)
        with ThreadPoolExecutor(1) as thread:
            explanation = thread.submit(explain, self._problem, self.job.choice, stop)
            while not wait([explanation], POLL_SECONDS).done:
                if whole.due:
                    stop.request()
        message, conflict = explanation.result()
        return self._result(failure.status, message=message, conflict=conflict)

    def _result(self, status: Any, ties: Ties | None = None, **details: Any) -> Answer:
        search, problem, question = self.search, self._problem, self._question
        gap = search.gap if status == "optimal" else self._settings.gaps[0]
        claims = Proof(search).claims()
        is_measured = status == "optimal" and bool(search.plans() or search.settings.relative_gap)
        if is_measured:
            gap = max(claim.gap for claim in claims)
        if isinstance(question, Frontier):
            details["variables"] = variables_of(problem)
        if isinstance(search, CurveSearch) and isinstance(question, Frontier) and claims:
            question, note = curve_range(search, question, gap)
            details = {"message": note, "curve": curve_of(problem)} | details
        if status == "optimal" and not is_measured:
            claims = [replace(c, proven=c.proven or not gap, gap=min(c.gap, gap)) for c in claims]
        elif isinstance(question, ForTarget):
            # A riskless solution that meets the target exactly would tie in every bound.
            claims = [replace(c, proven=c.piece.low == math.inf) for c in claims]
        if claims and not self._settings.is_aside and (plain := search.baseline()):
            is_best = claims[0].piece.point is plain.point
            claim = claims[0] if is_best else Claim(plain, False, math.inf)
            details["baseline"] = solution_of(claim, question, problem, ties)
            details["baseline_proven"] = bool(search.least)
        if self._settings.trace and isinstance(search, SerafiniSearch):
            details["steps"] = steps_of(search, problem)
        solutions = tuple(solution_of(claim, question, problem, ties) for claim in claims)
        if problem.sampling and solutions:
            safest = min(solutions, key=lambda solution: solution.sd)
            overfitted = problem.sampling.overfitted(columns_of(problem, safest), safest.sd)
            details |= {"in_sample": True, "overfitted": overfitted}
        return Answer(
            status=status,
            sense=problem.sense,
            question=question,
            solutions=solutions,
            subproblems=self._solved,
            method=self._method.name,
            solver=", ".join(self._used["solver"]) or self.job.choice.name,
            formulation=", ".join(self._used["formulation"]),
            gap=gap,
            levels=problem.levels,
            prices_shortages=problem.prices_shortages,
            not_normal=not_normal(problem),
            **details,
        )
