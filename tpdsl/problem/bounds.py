"""The bounds that the linear rows imply: by propagation (Savelsbergh, 1994), or else by an LP.

People invent generous bounds, or give none, and every formulation's size and accuracy depend on
them.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Mask
from tpdsl.problem.tolerances import FLOAT_ERROR, ONLY_ERROR

MOST_ROUNDS = 20


class UnboundedRisk(Exception):
    def __init__(self, column: int) -> None:
        self.column = column


def tighten_bounds(problem: Problem, *, reals_too: bool = False, by_lp: bool = False) -> Problem:
    """Every risky integer gets finite bounds, or UnboundedRisk is raised. Bounds may cross.

    An LP is asked for the bounds that are still open or, if `by_lp`, for all the risky ones.
    """
    lower, upper = problem.lower, problem.upper
    risky = problem.covariance.risky & (problem.integer | reals_too)
    unasked = risky & by_lp
    while True:
        lower, upper = propagate(problem.linear, problem.integer, lower, upper)
        is_open = risky & np.isinf(upper - lower) | unasked
        if not is_open.any():
            return replace(problem, lower=lower, upper=upper)
        column = int(is_open.argmax())
        unasked[column] = False
        least, most = _lp_range(problem, column, lower, upper)
        if least > most:
            return replace(problem, lower=np.ones(problem.width), upper=np.zeros(problem.width))
        lower, upper = lower.copy(), upper.copy()
        lower[column], upper[column] = max(lower[column], least), min(upper[column], most)


def with_bounded_risk(problem: Problem) -> Problem:
    """Only the risky integers that were declared without bounds get those that the rows imply."""
    tight, is_open = tighten_bounds(problem), np.isinf(problem.upper - problem.lower)
    is_open &= problem.covariance.risky & problem.integer
    lower = np.where(is_open, tight.lower, problem.lower)
    return replace(problem, lower=lower, upper=np.where(is_open, tight.upper, problem.upper))


def propagate(
    linear: LinearConstraints, integer: Mask, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """A real column's bound moves only if that at least halves its range, so that this ends."""
    for _ in range(MOST_ROUNDS):
        if (lower > upper).any():
            break
        low, high = _implied(linear, integer, lower, upper)
        low, high = np.where(integer, np.ceil(low), low), np.where(integer, np.floor(high), high)
        is_worth = integer | (high - low < (upper - lower) / 2)
        rises = (low > lower) & (is_worth | np.isinf(lower))
        falls = (high < upper) & (is_worth | np.isinf(upper))
        if not (rises | falls).any():
            break
        lower, upper = np.where(rises, low, lower), np.where(falls, high, upper)
    return lower, upper


@np.errstate(over="ignore", invalid="ignore")
def _implied(
    linear: LinearConstraints, integer: Mask, lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    """Against each side, a term can take only the room that the others leave."""
    rows, columns, values = linear.rows.matrix.entries
    low, high = lower.copy(), upper.copy()
    for side, sign in enumerate((-1, 1)):
        caps = sign * values > 0
        terms = values * np.where(caps, lower[columns], upper[columns])
        is_open = np.isinf(terms)
        terms[is_open] = 0.0
        residuals, errors = (both[side][rows] for both in linear.residuals(terms))
        limits = (residuals + terms + sign * errors) / values
        rounding = FLOAT_ERROR * (np.abs(terms) + np.abs(residuals)) / values
        limits += np.where((terms == 0) & (limits == np.rint(limits)), 0.0, sign * rounding)
        # A range of 1e-12 that rounding has left would be taken for a column in tiny units.
        is_dust = np.abs(limits * values) <= ONLY_ERROR * errors
        limits[is_dust & (terms == 0) & ~is_open & ~integer[columns]] = 0.0
        is_alone = np.bincount(rows[is_open], minlength=len(linear.rows))[rows] == is_open
        usable = is_alone & np.isfinite(limits)
        np.minimum.at(high, columns[usable & caps], limits[usable & caps])
        np.maximum.at(low, columns[usable & ~caps], limits[usable & ~caps])
    return low, high


def _lp_range(problem: Problem, column: int, lower: Floats, upper: Floats) -> tuple[float, float]:
    """With room to spare for the LP's tolerances. The ends cross if there is no solution."""
    ends = []
    for sign in (1, -1):
        costs = sign * (np.arange(problem.width) == column).astype(float)
        least = least_by_lp(costs, problem.linear.rows, lower, upper)
        if least == math.inf:
            return 1.0, 0.0
        if least == -math.inf:
            raise UnboundedRisk(column)
        end = least - abs(least) / 1024
        ends.append(sign * (math.floor(end - 0.5) if problem.integer[column] else end - 2.0**-12))
    return ends[0], ends[1]


def least_by_lp(costs: Floats, rows: Rows, lower: Floats, upper: Floats) -> float:
    """Return the least cost, which is inf if there is no solution and -inf if none is found."""
    from scipy.optimize import milp
    from scipy.sparse import coo_array

    if (lower > upper).any():
        return math.inf
    rows = rows.scaled()
    shape = len(rows), len(costs)
    matrix = coo_array((rows.matrix.values, (rows.matrix.rows, rows.matrix.columns)), shape)
    found = milp(
        costs,
        bounds=(lower, upper),
        constraints=(matrix, rows.lower, rows.upper) if len(rows) else None,
        options={"presolve": False},
    )
    return float(found.fun) if found.success else math.inf if found.status == 2 else -math.inf
