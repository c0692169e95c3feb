"""Putting a question again without each block of the history, for an answer's `holdout`."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from tpdsl.answer.question import ForProbability, ForShortfall, Frontier, Question
from tpdsl.answer.records import Answer, Holdout, Promise, promise_at
from tpdsl.problem.problem import Problem
from tpdsl.problem.sampling import Sampling
from tpdsl.run.cases import Case
from tpdsl.run.checkpoint import Checkpoint, Entry
from tpdsl.run.held_out import HeldOut, block_of
from tpdsl.run.loop import Loop, seconds_left
from tpdsl.run.progress import Progress
from tpdsl.run.runner import Run
from tpdsl.run.settings import Settings
from tpdsl.run.solutions import columns_of
from tpdsl.run.standing import WATCHED_PROBABILITY
from tpdsl.support.errors import InputError, SolverFailure

FEWEST_SEEN = 2  # observations, which a spread needs


class Unchecked(Exception):
    """No holdout could be made, for the reason that its text gives."""

    def __init__(self, reason: str, *, was_stopped: bool = False) -> None:
        super().__init__(reason)
        self.was_stopped = was_stopped


def holdout_of(problem: Problem, answer: Answer, settings: Settings, began: float) -> Holdout:
    """Return the holdout of an optimal answer to a Problem with a Sampling, or raise Unchecked."""
    sampling = problem.sampling
    assert sampling
    observations = min(len(history.table) for history in sampling.histories.values())
    folds = min(int(settings.folds), observations)
    if observations - math.ceil(observations / folds) < FEWEST_SEEN:
        raise Unchecked(f"{observations} observations are too few for {folds} folds")
    question, at = answer.question, None
    if isinstance(question, Frontier):
        at = min(max(WATCHED_PROBABILITY, question.min_probability), question.max_probability)
        question = ForProbability(at)
    answers = _fold_answers(problem, sampling, question, folds, settings, began)
    plans = [columns_of(problem, found.solutions[0]) for found in answers]
    own = promise_at(answer, at)
    held_out = HeldOut(sampling, columns_of(problem, own.solution), plans)
    target, probability, shortfall, worst = _figures(held_out, problem.sign, question, own)
    chances = held_out.chances(problem.joints)
    return Holdout(folds, observations, target, probability, shortfall, at, chances, worst)


def _figures(
    held_out: HeldOut, sign: int, question: Question, own: Promise
) -> tuple[float | None, float, float | None, float | None]:
    """Return the target, probability, shortfall and worst. A cost without samples keeps its own."""
    solution, target, probability, z = own
    cost = held_out.cost(sign * solution.mean)
    if cost is None or target is None:
        return target, probability, solution.shortfall, None
    promised, is_shortfall = cost.target(z), isinstance(question, ForShortfall)
    worst = None if promised is None else cost.worst_beyond(promised, z)
    return (
        None if promised is None else sign * promised + 0.0,
        cost.chance(sign * target),
        sign * cost.shortfall(probability) + 0.0 if is_shortfall else None,
        None if worst is None else sign * worst + 0.0,
    )


def _fold_answers(
    problem: Problem,
    sampling: Sampling,
    question: Question,
    folds: int,
    settings: Settings,
    began: float,
) -> list[Answer]:
    """Solve each fold. None starts from another's plan, which has seen its held-out block."""
    if not seconds_left(settings, began) > 0:
        raise Unchecked("the time limit was reached", was_stopped=True)
    shared = None
    with suppress(InputError):  # the answer's own run has warned of a file that is lost
        shared = Checkpoint(Path(settings.checkpoint), problem) if settings.checkpoint else None
    progress = settings.progress and partial(_tell_of_fold, settings, folds)
    own = replace(
        settings, trace=False, ties=False, is_aside=True, checkpoint=None, progress=progress
    )

    def run_at(fold: int, history: Sequence[Entry]) -> Run:
        assert sampling.without
        blocks = {start: block_of(h, fold, folds) for start, h in sampling.histories.items()}
        try:
            rest = sampling.without(blocks)
        except InputError as error:
            raise Unchecked(f"a fold failed: {error.diagnostics[0].message}") from None
        if [block.keys for block in rest.variables] != [block.keys for block in problem.variables]:
            raise Unchecked("the variables depend on the mean of the history")
        return Run(rest, question, own, history, shared.for_fold(rest) if shared else None)

    blank = Answer("incomplete", problem.sense, question, (), 0, "", "", "")
    try:
        answers = Loop(
            [Case(partial(run_at, k), blank) for k in range(folds)], own, began
        ).answers()
    except SolverFailure as failure:
        raise Unchecked(f"a fold failed: {failure}") from None
    statuses = Counter(answer.status for answer in answers)
    for status in ("infeasible", "unbounded"):
        if statuses[status]:
            raise Unchecked(f"the model is {status} in {statuses[status]} of the {folds} folds")
    for answer in answers:
        if answer.status != "optimal":
            raise Unchecked(answer.message, was_stopped=True)
    return answers


def _tell_of_fold(settings: Settings, folds: int, state: Progress) -> None:
    """Report a fold's progress without its solutions, which answer no question of the user's."""
    assert settings.progress
    settings.progress(
        Progress(0, state.subproblems, None, state.elapsed, False, fold=(state.run, folds))
    )
