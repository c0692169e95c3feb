"""The best values for the variables that a user's plan leaves out, with the rest held."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tpdsl.answer.question import ForProbability, Frontier, Question
from tpdsl.problem.blocks import Block
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Mask
from tpdsl.run.aside import solved_aside
from tpdsl.run.settings import Settings
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.text import Key

SECONDS = 30


def to_fill(
    problem: Problem, x: Floats, slack: Floats, left_out: list[Block], out_of_bounds: set[str]
) -> list[Block]:
    """Those left out that could mend all that is broken, and those tied to them."""
    if not 0 < len(left_out) < len(problem.variables):
        return []
    by_row: dict[int, set[str]] = defaultdict(set)
    by_other = {other: set[str]() for other in problem.others}
    for block in left_out:
        columns, rows = problem.reaching(problem.columns_in(block))
        for row in np.flatnonzero(rows).tolist():
            by_row[row].add(block.name)
        for other in (other for other in problem.others if columns[other.columns].any()):
            by_other[other].add(block.name)
    broken = []
    if logic := problem.logic:
        x, slack, values = logic.completed(x, slack)
        broken = [row for row, *_ in logic.broken(x, slack, values)]
    broken += np.flatnonzero(problem.linear.misses(x, slack)).tolist()
    faults = [by_row[row] for row in broken]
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
    problem: Problem, x: Floats, blocks: Sequence[Block], question: Question, seconds: float
) -> tuple[Floats, dict[str, dict[Key, float]], list[Diagnostic]]:
    """Return the whole plan, the new values by name, and any warning. The mean is the default."""
    is_free, matters = problem.reaching(problem.columns_in(*blocks))
    held = _with_rest_held(problem, x, is_free, matters)
    question = ForProbability(0.5) if isinstance(question, Frontier) else question
    answer, search = solved_aside(held, question, Settings(time_limit=min(seconds, SECONDS)))
    names, hint = ", ".join(block.name for block in blocks), "give the values in the plan"
    if not answer.solutions:
        reason = "no values mend the plan" if answer.status == "infeasible" else answer.message
        message = f"the plan leaves out {names}, taken as 0, since {reason}"
        return x, {}, [Diagnostic("not-filled", message, hint=hint, severity="warning")]
    whole = np.where(is_free, search.pieces()[0].point.dense(problem.width), x)
    values = {block.name: answer.solutions[0].values[block.name] for block in blocks}
    message = f"the values for {names} may not be the best: {answer.message}"
    doubt = Diagnostic("not-filled", message, hint=hint, severity="warning")
    return whole, values, [doubt] * (answer.status != "optimal")


def _with_rest_held(problem: Problem, x: Floats, is_free: Mask, matters: Mask) -> Problem:
    """Constraints on held columns alone go: typed amounts meet them only roughly."""
    is_held = ~is_free & problem.columns_in(*problem.variables)
    return replace(
        problem.with_only_rows(matters),
        lower=np.where(is_held, x, problem.lower),
        upper=np.where(is_held, x, problem.upper),
        others=[other for other in problem.others if is_free[other.columns].any()],
    )
