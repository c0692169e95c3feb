"""The highest level at which the one chance constraint in a conflict can be met.

That is the question for a target, with the constraint as the objective and all the others kept.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tpdsl.answer.question import ForTarget
from tpdsl.answer.records import Answer
from tpdsl.logic.lowering import lowered
from tpdsl.problem.bounds import UnboundedRisk
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import sum_by
from tpdsl.run import diagnosis
from tpdsl.run.aside import solved_aside
from tpdsl.run.loop import seconds_left
from tpdsl.run.settings import Settings
from tpdsl.support.errors import InputError, SolverFailure
from tpdsl.support.normal import probability_of


def with_highest_level(
    problem: Problem, answer: Answer, settings: Settings, began: float
) -> tuple[Answer, bool]:
    """Return the answer, with that level if it can be told, and whether the search was stopped."""
    seconds, conflict = min(diagnosis.SECONDS, seconds_left(settings, began)), answer.conflict
    named = {(entry.constraint, entry.index) for entry in conflict}
    found = [
        (rows, position)
        for rows in problem.chances
        for position, key in enumerate(rows.block.keys)
        if (rows.block.name, key) in named and not rows.limits_sd
    ]
    if len(found) != 1 or seconds <= 0:
        return answer, False
    ((rows, position),) = found
    cone = rows.as_cone(position)
    own = Settings(
        settings.solver,
        "hull",
        solver_options=settings.solver_options,
        time_limit=seconds,
        is_aside=True,
    )
    try:
        cost = _as_objective(problem, cone, rows.block.start + position)
        cost = lowered(cost, seeks_risk=True).exact().problem
        best, search = solved_aside(cost, ForTarget(float(cone.side)), own)
    except (InputError, SolverFailure, UnboundedRisk):
        return answer, False
    if best.status == "incomplete":
        return answer, True
    z = search.failure.endless_below if search.failure else search.pieces()[0].low
    if search.failure and z == math.inf:
        return answer, False
    level = _rounded_down(probability_of(z))
    level += ", as its variables grow without end" * bool(search.failure)
    level += ", which is below the least level of 0.5" * bool(z < 0)
    message = f"{answer.message}. The highest level that {cone.element} can meet is {level}"
    return replace(answer, message=message), False


def _as_objective(problem: Problem, cone: Cone, row: int) -> Problem:
    one, rows = problem.width, problem.linear.rows
    columns, spread = np.append(cone.support, one), cone.covariance
    pairs = replace(cone.spread(spread.pairs, one), height=one + 1, rows=columns[spread.pairs.rows])
    diagonal = sum_by(columns, spread.diagonal, one + 1)
    upper = np.where(np.arange(len(rows)) == row, np.inf, rows.upper)
    rest = problem.with_rows(Rows(rows.matrix, rows.lower, upper))
    rest = rest.with_constant_column(sum_by(cone.support, cone.means, one + 1))
    return replace(
        rest,
        sense="minimize",
        offset=0.0,
        others=[other for other in problem.others if other is not cone],
        covariance=Covariance(diagonal, pairs, cone.spread(spread.factors, one)),
    )


def _rounded_down(level: float) -> str:
    """To four digits of the level or of the risk, so that it can be used as it stands."""
    tail = min(level, 1 - level)
    if tail < 1e-11:
        return "practically 0" if level < 0.5 else "practically 1"
    decimals = 3 - math.floor(math.log10(tail))
    return f"{math.floor(level * 10**decimals) / 10**decimals:.{decimals}f}".rstrip("0")
