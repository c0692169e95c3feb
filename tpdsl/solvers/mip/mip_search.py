"""Finishing a subproblem with the solver's own integer search, and checking what that returns."""

from __future__ import annotations

import time
from dataclasses import replace

import numpy as np

from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import AGREEMENT
from tpdsl.solvers.backends.backend import Outcome, Task
from tpdsl.solvers.continuous.reals import Unbounded
from tpdsl.solvers.mip.state import LEAST_SIZE, PATIENCE, Node, SearchState
from tpdsl.support.stopping import Stop, Stopped

LEAN_SECONDS = 1.5


def solve_as_mip(state: SearchState, root: Node) -> None:
    """Solve again for as long as the solver's optimum is not what the solver took it for."""
    subproblem = state.scaled.subproblem
    stack, choices = [root], set()
    state.space.refine_cones(Task(state.scaled.costs, root.lower, root.upper, state.stop))
    while stack and state.cutoff > state.bound:
        node = stack.pop()
        solved = _solve(state, node, is_whole=node is root)
        if not solved:
            continue
        x, cost = solved
        point = state.offer(x) if cost < state.cutoff else None
        impatience = len(state.rejected) - PATIENCE
        if state.agrees_with(cost, leniency=10.0 ** min(max(impatience, 0), 3)):
            continue
        choice = state.choice(x)
        if state.space.separate(subproblem, x) and choice not in choices:
            choices.add(choice)
            lower, upper, decisions = node.lower.copy(), node.upper.copy(), state.decisions
            lower[decisions] = upper[decisions] = np.rint(x[decisions])
            state.space.refine_cones(Task(state.scaled.costs, lower, upper, state.stop))
            stack.append(node)
            continue
        if point and impatience >= 0 and not subproblem.admits(point):
            node = _with_lower_limits(state, node, x, margin=AGREEMENT * 4.0**impatience)
        stack += state.without(node, x)


def _solve(state: SearchState, node: Node, is_whole: bool) -> tuple[Floats, float] | None:
    """The solver's optimum in a box and its cost, or None if nothing there is of use."""
    scaled, backend = state.scaled, state.space.backend
    state.stop.check()
    if (node.lower > node.upper).any():
        return None
    weight = scaled.subproblem.variance_weight * scaled.scale
    gap = scaled.subproblem.absolute_gap * scaled.scale / 2
    task = Task(scaled.costs, node.lower, node.upper, state.stop, state.cutoff, gap, weight)
    outcome = _outcome(state, task)
    x = outcome.x
    if outcome.status == "stopped":
        if x is not None:
            state.offer(x)
        if is_whole:
            state.bound = max(state.bound, outcome.bound)
        raise Stopped
    if outcome.status == "unbounded" and scaled.subproblem.mean_weight:
        raise Unbounded
    if outcome.status in ("infeasible", "unbounded"):
        return None
    if outcome.status == "failed" or x is None:
        raise backend.failure(outcome)
    quadratic = state.space.program.quadratic
    curved = x[: quadratic.height] @ quadratic.times(x) if quadratic else 0.0
    return x, float(scaled.costs @ x + weight * curved)


def _outcome(state: SearchState, task: Task) -> Outcome:
    """A program that a lean search does not soon settle gets the solver's full one, for good.

    That can be three times slower, so the time that lean searches have served is added to the wait.
    """
    space, backend, began = state.space, state.space.backend, time.monotonic()
    if (
        not backend.is_lean
        or backend.options
        or backend.program.stays_on_lp
        or backend.program.cones
    ):
        return backend.solve(task)
    turn = Stop(min(LEAN_SECONDS + space.lean_seconds, task.stop.seconds_left))
    with task.stop.interrupting(turn.request):
        lean = backend.solve(replace(task, stop=turn))
    if lean.status != "stopped" or task.stop.due:
        space.lean_seconds += time.monotonic() - began
        return lean
    if lean.x is not None:
        state.offer(lean.x)
    backend.search_in_full()
    outcome = backend.solve(replace(task, cutoff=state.cutoff))
    return replace(outcome, bound=max(lean.bound, min(outcome.bound, state.cutoff)))


def _with_lower_limits(state: SearchState, node: Node, x: Floats, margin: float) -> Node:
    """Step past a crowd of solutions that tie, within tolerance, just beyond a limit."""
    space, upper = state.space, node.upper.copy()
    for column in (space.mean_column, space.variance_column):
        step = margin * max(abs(x[column]), LEAST_SIZE)
        is_limited = state.scaled.upper[column] < space.program.upper[column]
        if is_limited and x[column] > upper[column] - step:
            upper[column] -= step
    return replace(node, upper=upper)
