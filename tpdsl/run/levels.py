"""The highest level at which the one chance constraint in a conflict can be met.

That is the question for a target, with the constraint as the objective and all the others kept.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tpdsl.answer.question import ForTarget
from tpdsl.answer.records import Conflict
from tpdsl.logic.lowering import lowered
from tpdsl.problem.bounds import UnboundedRisk
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import sum_by
from tpdsl.run.methods import Method
from tpdsl.run.settings import Settings
from tpdsl.solvers.chain import Chain
from tpdsl.support.errors import InputError, SolverFailure
from tpdsl.support.normal import probability_of
from tpdsl.support.stopping import Stop


def highest_level(
    problem: Problem, conflict: Sequence[Conflict], settings: Settings, stop: Stop
) -> str:
    """Return the end of a message, or nothing if the level cannot be told."""
    named = {(entry.constraint, entry.index) for entry in conflict}
    found = [
        (rows, position)
        for rows in problem.chances
        for position, key in enumerate(rows.block.keys)
        if (rows.block.name, key) in named and not rows.limits_sd
    ]
    if len(found) != 1:
        return ""
    ((rows, position),) = found
    cone = rows.as_cone(position)
    with suppress(InputError, SolverFailure, UnboundedRisk):
        cost = _as_objective(problem, cone, rows.block.start + position)
        cost = lowered(cost, seeks_risk=True).exact().problem
        if found_score := _best_score(cost, cone.side, settings, stop):
            z, is_reached = found_score
            level = _rounded_down(probability_of(z))
            limit = "" if is_reached else ", as its variables grow without end"
            limit += "" if z >= 0 else ", which is below the least level of 0.5"
            return f". The highest level that {cone.element} can meet is {level}{limit}"
    return ""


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


def _best_score(
    problem: Problem, target: float, settings: Settings, stop: Stop
) -> tuple[float, bool] | None:
    """The z with which the target is met, and whether a solution reaches that or only nears it."""
    search = Method(problem, ForTarget(target), Settings(settings.solver, "hull"), []).search()
    oracle = Chain(problem, settings.choice)
    while not search.is_answered:
        subproblem = next(search.propose())
        reply = oracle.solve(subproblem, search.start_for(subproblem), stop)
        if reply.status == "stopped":
            return None
        search.absorb(subproblem, reply)
    if not search.failure:
        return search.pieces()[0].low, True
    limit = search.failure.endless_below
    return (limit, False) if limit < math.inf else None


def _rounded_down(level: float) -> str:
    """To four digits of the level or of the risk, so that it can be used as it stands."""
    tail = min(level, 1 - level)
    if tail < 1e-11:
        return "practically 0" if level < 0.5 else "practically 1"
    decimals = 3 - math.floor(math.log10(tail))
    return f"{math.floor(level * 10**decimals) / 10**decimals:.{decimals}f}".rstrip("0")
