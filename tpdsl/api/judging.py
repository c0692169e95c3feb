"""What is said of an answer that rests on samples: its holdout, or why it has none."""

from __future__ import annotations

from dataclasses import replace

from tpdsl.answer.records import AnyAnswer
from tpdsl.problem.problem import Problem
from tpdsl.run.settings import Settings
from tpdsl.support.errors import bad_option


def check_folds(problem: Problem, settings: Settings) -> None:
    if settings.folds and problem.sampling and not problem.sampling.without:
        message = "this Model was pickled or copied, and has lost the history that folds need"
        raise bad_option(message, "ask the Model that was loaded")


def with_holdout(
    problem: Problem, answer: AnyAnswer, settings: Settings, began: float
) -> tuple[AnyAnswer, bool]:
    """Return the answer with its holdout or a note, and whether the folds were stopped."""
    if not (settings.folds and answer.in_sample):
        return answer, False
    if answer.status != "optimal":
        return unchecked(answer, "the run did not finish"), True
    try:
        from tpdsl.run.folds import Unchecked, holdout_of  # which loads SciPy

        try:
            return replace(answer, holdout=holdout_of(problem, answer, settings, began)), False
        except Unchecked as reason:
            return unchecked(answer, str(reason)), reason.was_stopped
    except KeyboardInterrupt:
        return unchecked(answer, "it was interrupted"), True


def unchecked(answer: AnyAnswer, reason: str) -> AnyAnswer:
    return replace(answer, unchecked=reason) if answer.in_sample else answer
