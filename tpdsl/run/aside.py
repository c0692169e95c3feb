"""A question that is asked on the side, of a Problem that was made for it."""

import time
from dataclasses import replace

from tpdsl.answer.question import Question
from tpdsl.answer.records import Answer
from tpdsl.problem.problem import Problem
from tpdsl.run.cases import Case
from tpdsl.run.loop import Loop
from tpdsl.run.runner import Run
from tpdsl.run.settings import Settings
from tpdsl.search.base import Search
from tpdsl.support.errors import SolverFailure


def solved_aside(problem: Problem, question: Question, settings: Settings) -> tuple[Answer, Search]:
    """Return the answer, which is incomplete if a solver failed, and the search that found it."""
    bare = replace(problem, chances=(), outputs=(), sources=(), sampling=None, risks=None)
    run = Run(bare, question, settings)
    try:
        (answer,) = Loop([Case.of(run)], settings, time.monotonic()).answers()
    except SolverFailure as failure:
        answer = run.found_before(failure)
    return answer, run.search
