"""Finishing a subproblem with the solver's own integer search, and checking what that returns."""

from __future__ import annotations

from dataclasses import replace

from tpdsl.compiler.sparse import Floats
from tpdsl.errors import SolverError
from tpdsl.solvers.attempt import PATIENCE, Attempt, Node, Unbounded
from tpdsl.solvers.backend import Task
from tpdsl.stopping import Stopped


def hand_over(attempt: Attempt, root: Node) -> None:
    """Solve again for as long as the solver's optimum is not what the solver took it for."""
    best, subproblem = attempt.best, attempt.posed.subproblem
    stack, choices = [root], set()
    while stack and best.cutoff > attempt.bound:
        node = stack.pop()
        solved = _solve(attempt, node, is_whole=node is root)
        if not solved:
            continue
        x, cost = solved
        point = best.offer(x) if cost < best.cutoff else None
        impatience = len(attempt.rejected) - PATIENCE
        if best.agrees_with(cost, leniency=10.0 ** min(max(impatience, 0), 3)):
            continue
        choice = attempt.choice(x)
        if attempt.space.separate(subproblem, x) and choice not in choices:
            choices.add(choice)
            stack.append(node)
            continue
        if point and impatience >= 0 and not subproblem.admits(point):
            node = _with_lower_limits(attempt, node, x, margin=1e-9 * 4.0**impatience)
        stack += attempt.without(node, x)


def _solve(attempt: Attempt, node: Node, is_whole: bool) -> tuple[Floats, float] | None:
    """The solver's optimum in a box and its cost, or None if nothing there is of use."""
    posed, best, backend = attempt.posed, attempt.best, attempt.space.backend
    attempt.stop.check()
    if (node.lower > node.upper).any():
        return None
    weight = posed.subproblem.variance_weight * posed.scale
    task = Task(posed.costs, node.lower, node.upper, attempt.stop, best.cutoff, best.slack, weight)
    outcome = backend.solve(task)
    x = outcome.x
    if outcome.status == "stopped":
        if x is not None:
            best.offer(x)
        if is_whole:
            attempt.bound = max(attempt.bound, outcome.bound)
        raise Stopped
    if outcome.status == "unbounded" and not best.point and posed.subproblem.mean_weight:
        raise Unbounded
    if outcome.status in ("infeasible", "unbounded"):
        return None
    if outcome.status == "failed" or x is None:
        raise SolverError(f"{backend.name} ended without an optimum: {outcome.detail}")
    quadratic = attempt.space.program.quadratic
    curved = x[: quadratic.height] @ quadratic.times(x) if quadratic else 0.0
    return x, float(posed.costs @ x + weight * curved)


def _with_lower_limits(attempt: Attempt, node: Node, x: Floats, margin: float) -> Node:
    """Step past a crowd of solutions that tie, within tolerance, just beyond a limit."""
    space, upper = attempt.space, node.upper.copy()
    for column in (space.mean_column, space.variance_column):
        step = margin * max(abs(x[column]), 100.0)
        is_limited = attempt.posed.upper[column] < space.program.upper[column]
        if is_limited and x[column] > upper[column] - step:
            upper[column] -= step
    return replace(node, upper=upper)
