"""Pass 1: in which direction each helper's column would gain by straying from its true value.

Only that direction needs rows. A cost `abs(e)` would gain by being too low, so it needs `h >= e`
and `h >= -e`, and no binary. This is half reification (Feydy, Somogyi and Stuckey, 2011).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tpdsl.logic.bounds import product_ends
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.logic.helpers import Origin, Ref
from tpdsl.problem.logic.logic import Logic
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, Mask


class Need(NamedTuple):
    """A column may not be below its true value if `is_floor`, and else not above it."""

    ref: Ref
    is_floor: bool
    origin: Origin  # the statement that needs this
    is_for_risk: bool = False  # only the cost's variance could gain, and seldom does


def needs_of(problem: Problem, logic: Logic, *, seeks_risk: bool) -> Iterator[Need]:
    """Yield each direction of a helper that the constraints or the objective need.

    Unless the search `seeks_risk`, a column that only adds variance gains by being low.
    """
    if not logic.columns:
        return

    def needs(columns: Ints, lows: Mask, highs: Mask, origin: Origin) -> Iterator[Need]:
        is_helper = (logic.span.start <= columns) & (columns < logic.span.stop)
        for is_floor, marks in ((True, lows), (False, highs)):
            for column in np.unique(columns[marks & is_helper]).tolist():
                yield Need(logic.columns[column - logic.start], is_floor, origin)

    linear, guarded = problem.linear, logic.guarded
    rows: Rows = linear.rows + guarded.linear.rows
    owners = np.append(np.arange(len(linear.rows)), guarded.owners)[rows.matrix.rows]
    has_lower, has_upper = np.isfinite(rows.sides)[:, rows.matrix.rows]
    rises = rows.matrix.values > 0
    lows, highs = np.where(rises, has_upper, has_lower), np.where(rises, has_lower, has_upper)
    for block in linear.blocks:
        own, origin = (
            (block.start <= owners) & (owners < block.stop),
            Origin(block.name, block.place),
        )
        yield from needs(rows.matrix.columns[own], lows[own], highs[own], origin)
    for cone in problem.cones:
        falls, grows = _slopes(cone.covariance, *map(cone.local, (problem.lower, problem.upper)))
        origin = Origin(cone.element.name, cone.element.place)
        lows, highs = (cone.means > 0) | grows[:-1], (cone.means < 0) | falls[:-1]
        yield from needs(cone.support, lows, highs, origin)
    for joint in problem.joints:  # its rows speak for its means, and any weight may hedge
        every = np.ones(len(joint.sums.risky), bool)
        yield from needs(
            joint.sums.risky, every, every, Origin(joint.element.name, joint.element.place)
        )
    falls, grows = _slopes(problem.covariance, problem.lower, problem.upper)
    if seeks_risk:
        falls = grows = problem.covariance.risky
    columns = np.arange(problem.width)
    yield from needs(columns, problem.means > 0, problem.means < 0, logic.objective)
    for need in needs(columns, grows, falls, logic.objective):
        yield need._replace(is_for_risk=True)


def _slopes(covariance: Covariance, lower: Floats, upper: Floats) -> tuple[Mask, Mask]:
    """Say where, within the bounds, the variance may fall and where it may grow with a column."""
    factors = covariance.factors
    own = product_ends(covariance.without_factors(), lower, upper)
    shared = product_ends(factors.transposed(), *product_ends(factors, lower, upper))
    return own[0] + shared[0] < 0, own[1] + shared[1] > 0
