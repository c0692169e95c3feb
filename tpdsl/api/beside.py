"""What stands beside an answer: its model's description, and the user's present plan."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

from tpdsl.answer.description import Description
from tpdsl.answer.question import Asked
from tpdsl.answer.records import Answer, with_model
from tpdsl.api.evaluation import Evaluation
from tpdsl.api.result import Result
from tpdsl.problem.problem import Problem
from tpdsl.run.settings import Settings

FILLING_SHARE = 0.25  # of a time limit, for what the present plan leaves out


class Beside(NamedTuple):
    model: Description | None = None
    against: Evaluation | None = None

    def result(self, answer: Answer) -> Result:
        return with_model(replace(Result(**vars(answer)), against=self.against), self.model)


def present_plan(
    problem: Problem, plan: object, asked: Asked, settings: Settings, count: int = 1
) -> Evaluation | None:
    """Judge `plan`, if there is one, for one of `count` Problems that share the time limit."""
    if plan is None:
        return None
    from tpdsl.api.evaluating import evaluate

    seconds = FILLING_SHARE * (settings.time_limit or math.inf) / count
    return evaluate(problem, plan, asked.question(), seconds)
