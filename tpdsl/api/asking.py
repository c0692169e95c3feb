"""From a question and its options to a Result, or to a Sweep of them."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from tpdsl.answer.description import Description
from tpdsl.answer.question import Asked
from tpdsl.answer.records import Answer
from tpdsl.api.beside import Beside, present_plan
from tpdsl.api.errors import SolverError
from tpdsl.api.judging import check_folds, unchecked, with_holdout
from tpdsl.api.result import Result, Sweep, naming_value
from tpdsl.api.sweeping import SweptValues
from tpdsl.data.faults import show
from tpdsl.problem.problem import Problem
from tpdsl.run.cases import Case, checked_cases
from tpdsl.run.checkpoint import Entry
from tpdsl.run.levels import with_highest_level
from tpdsl.run.loop import Loop, seconds_left
from tpdsl.run.progress import Progress
from tpdsl.run.runner import Run
from tpdsl.run.settings import Settings
from tpdsl.search.base import Contradiction
from tpdsl.support.errors import SolverFailure, bad_option
from tpdsl.support.limits import MOST_SWEPT, Limits


def answer(
    problem: Problem, model: Description, asked: Asked, against: object, options: Mapping[str, Any]
) -> Result:
    began, settings = time.monotonic(), Settings.checked(options, ties=asked.ties)
    check_folds(problem, settings)
    run = _run(problem, asked, settings)
    beside = Beside(model, present_plan(problem, against, asked, settings))
    try:
        (found,) = Loop([Case.of(run)], settings, began).answers()
    except SolverFailure as failure:
        error = SolverError(*failure.args)
        if run.search.points and not isinstance(failure, Contradiction):
            error.result = beside.result(run.found_before(failure))
        raise error from failure
    if found.conflict:
        found = with_highest_level(problem, found, settings, began)[0]
    return with_holdout(problem, beside.result(found), settings, began)[0]


def checked(problem: Problem, result: Result, options: Mapping[str, Any]) -> Result:
    """Return a result that was found without folds, with those that `options` ask for."""
    return with_holdout(problem, result, Settings.checked(options), time.monotonic())[0]


def answer_each(
    swept: SweptValues, asked: Asked, against: object, options: Mapping[str, Any]
) -> Sweep:
    began, settings = time.monotonic(), Settings.checked(options, ties=asked.ties)
    values, ground, besides = swept.values, swept.problem_at, dict[int, Beside]()

    def run_at(position: int, history: Sequence[Entry]) -> Run:
        problem = ground(position)
        if position not in besides:
            with naming_value(swept.name, values[position]):
                plan = present_plan(problem, against, asked, settings, len(values))
            besides[position] = Beside(swept.description_at(position, problem), plan)
        return _run(problem, asked, _with_own_checkpoint(settings, problem), history)

    grounders = [partial(run_at, position) for position in range(len(values))]
    cases = checked_cases(grounders, seconds_left(settings, began))

    def sweep(answers: Iterable[Answer]) -> Sweep:
        results = (besides.get(k, Beside()).result(found) for k, found in enumerate(answers))
        return Sweep(swept.name, tuple(values), tuple(results))

    try:
        answers = Loop(cases, settings, began).answers()
    except SolverFailure as failure:
        error = SolverError(*failure.args)
        if not isinstance(failure, Contradiction):
            error.sweep = sweep(case.found_before(failure) for case in cases)
        raise error from failure
    return sweep(_followed_up(answers, ground, settings, began))


def _followed_up(
    answers: Sequence[Answer], ground: Callable[[int], Problem], settings: Settings, began: float
) -> Iterator[Answer]:
    """Add each holdout and each highest level. Once one thing is stopped, the rest is not begun."""
    is_stopped = any(found.status == "incomplete" for found in answers)
    for position, found in enumerate(answers):
        has_level = any(row.constraint in found.levels for row in found.conflict)
        if (has_level or (found.in_sample and settings.folds)) and not is_stopped:
            try:
                problem = ground(position)
                own = _with_own_checkpoint(settings, problem)
                progress = own.progress and partial(_at_value, own.progress, position)
                follow = with_highest_level if has_level else with_holdout
                found, is_stopped = follow(problem, found, replace(own, progress=progress), began)
            except KeyboardInterrupt:
                is_stopped = True
        is_told = not settings.folds or found.holdout or found.unchecked
        yield found if is_told else unchecked(found, "the sweep was stopped")


def _at_value(tell: Callable[[Progress], object], position: int, state: Progress) -> object:
    return tell(replace(state, run=position + 1))


def checked_values(name: object, values: object) -> list[Any]:
    from tpdsl.data.values.python_values import plain

    if (
        not isinstance(name, str)
        or isinstance(values, str | Mapping)
        or not isinstance(values, Iterable)
    ):
        hint = 'write sweep("budget", [80, 100])'
        raise bad_option("a sweep takes the name of a param and a list of values", hint)
    listed = [plain(value, Limits()) for value in islice(values, MOST_SWEPT + 1)]
    if not 0 < len(listed) <= MOST_SWEPT:
        message = f"a sweep takes from 1 to {MOST_SWEPT:,} values"
        raise bad_option(message, "take larger steps" if listed else "list some")
    for value in listed:
        if not isinstance(value, str | int | float) or (
            isinstance(value, float) and math.isnan(value)
        ):
            message = f"{name} cannot be {show(value)} in a sweep"
            raise bad_option(message, "give one number or label for each run")
    return listed


def _run(problem: Problem, asked: Asked, settings: Settings, history: Sequence[Entry] = ()) -> Run:
    return Run(problem, asked.question(is_curve=bool(problem.risky_reals.any())), settings, history)


def _with_own_checkpoint(settings: Settings, problem: Problem) -> Settings:
    """A checkpoint is that of one Problem."""
    if settings.checkpoint is None:
        return settings
    path = Path(settings.checkpoint)
    own = path.parent / f"{path.stem}-{problem.fingerprint()[:12]}{path.suffix}"
    return replace(settings, checkpoint=own)
