"""The best values for the variables that a user's plan leaves out, with the rest held."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tpdsl.answer.question import ForProbability, Frontier, Question
from tpdsl.problem.blocks import Block
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Mask
from tpdsl.run.cases import Case
from tpdsl.run.loop import Loop
from tpdsl.run.runner import Run
from tpdsl.run.settings import Settings
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import SolverFailure
from tpdsl.support.text import Key

SECONDS = 30


def helpers_of(
    problem: Problem, x: Floats, slack: Floats, left_out: list[Block], out_of_bounds: set[str]
) -> list[Block]:
    """Those left out that could mend all that is broken, and those tied to them."""
    if not 0 < len(left_out) < len(problem.variables):
        return []
    owner = np.full(problem.width, "", object)
    for block in left_out:
        owner[block.start : block.stop] = block.name
    matrix, by_row = problem.linear.rows.matrix, defaultdict(set)
    kept = owner[matrix.columns] != ""
    for row, name in zip(matrix.rows[kept].tolist(), owner[matrix.columns[kept]], strict=True):
        by_row[row].add(name)
    by_other = {other: set(owner[other.columns]) - {""} for other in problem.others}
    faults = [by_row[row] for row in np.flatnonzero(problem.linear.misses(x, slack)).tolist()]
    faults += [names for other, names in by_other.items() if any(other.violations(x, slack))]
    faults += [{name} & {block.name for block in left_out} for name in out_of_bounds]
    if not all(faults):
        return []
    chosen, ties = (
        set[str]().union(*faults),
        set(map(frozenset, [*by_row.values(), *by_other.values()])),
    )
    for _ in left_out:
        chosen = chosen.union(*(names for names in ties if names & chosen))
    return [block for block in left_out if block.name in chosen]


def filled_in(
    problem: Problem, x: Floats, helpers: Sequence[Block], question: Question
) -> tuple[Floats, dict[str, dict[Key, float]], list[Diagnostic]]:
    """The whole plan, the helpers' values by name, and any warning. Unasked, the mean is best."""
    is_free = np.zeros(problem.width, bool)
    for block in helpers:
        is_free[block.start : block.stop] = True
    held = _with_rest_held(problem, x, is_free)
    question = ForProbability(0.5) if isinstance(question, Frontier) else question
    settings = Settings(time_limit=SECONDS)
    run = Run(held, question, settings)
    try:
        (answer,) = Loop([Case.of(run)], settings, time.monotonic()).answers()
    except SolverFailure as failure:
        answer = run.found_before(failure)
    names, hint = ", ".join(block.name for block in helpers), "give the values in the plan"
    if not answer.solutions:
        reason = "no values mend the plan" if answer.status == "infeasible" else answer.message
        message = f"the plan leaves out {names}, taken as 0, since {reason}"
        return x, {}, [Diagnostic("not-filled", message, hint=hint, severity="warning")]
    whole = np.where(is_free, run.search.pieces()[0].point.dense(problem.width), x)
    values = {block.name: answer.solutions[0].values[block.name] for block in helpers}
    message = f"the values for {names} may not be the best: {answer.message}"
    doubt = Diagnostic("not-filled", message, hint=hint, severity="warning")
    return whole, values, [doubt] * (answer.status != "optimal")


def _with_rest_held(problem: Problem, x: Floats, is_free: Mask) -> Problem:
    """Constraints on held columns alone go: typed amounts meet them only roughly."""
    matters = problem.linear.rows.matrix.holds(is_free)
    return replace(
        problem.with_only_rows(matters),
        lower=np.where(is_free, problem.lower, x),
        upper=np.where(is_free, problem.upper, x),
        others=[other for other in problem.others if is_free[other.columns].any()],
        chances=(),
    )
