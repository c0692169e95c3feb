"""The arrays that the compiled search reads and writes.

An index is a column x, or after those a row with its multiplier y. The last column is fixed at 1,
and carries the linear and constant terms. A node's relaxation minimises `scale * means·x + height`
within its bounds and the rows' sides, where

    height = x'Hx/2 - sum(secants * ((lower + upper) * x - lower * upper))

H is semidefinite. At no solution is the height above the variance, or above minus the variance
where that is maximised.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from tpdsl.problem.sparse import Floats, Ints, Mask

# How a subproblem is bounded: as it is, by a tangent to minus the sd, or by one to the cone.
VARIANCE, TANGENT, CONE = range(3)
# Why the search has returned.
FINISHED, PAUSED, CANDIDATE, GAVE_UP = range(4)
POOL_SIZE = 2**24  # numbers. Only what is used of it takes memory

SCALARS = np.dtype(
    [
        ("order", np.int64),  # of the basis
        ("scale", np.float64),  # the weight of the means beside the height
        ("height", np.float64),
        ("value", np.float64),  # of the Lagrangian
        ("floor", np.float64),  # a safe bound on the relaxation
        ("bound", np.float64),  # and what follows for the subproblem
        ("column", np.int64),  # the one that was branched on, or -1
        ("move", np.float64),  # and how far that moved it
        ("top", np.int64),  # of the pool
        ("nodes", np.int64),
        ("pivots", np.int64),
    ]
)


class Relaxation(NamedTuple):
    kkt: Floats  # [[H, A'], [A, 0]]
    means: Floats
    secants: Floats
    integer: Mask
    ridge: Floats  # added to the diagonal in steps, so that every basis has an inverse
    sizes: Floats  # no entry of `kkt` is above the product of two of these
    tolerances: Floats  # of a column's value or a row's activity
    slacks: Floats  # how far each row's side may be off in the data
    shape: int
    sd_weight: float
    sd_ceiling: float


class Node(NamedTuple):
    """A row's `gradient` is its activity, and its bounds are its sides.

    `side` is the sign that a nonbasic column's gradient or a basic row's multiplier must keep.
    """

    point: Floats
    gradient: Floats
    lower: Floats
    upper: Floats
    side: Floats
    basis: Ints
    position: Ints  # in the basis, or -1
    inverse: Floats  # of `kkt` plus `ridge`, on the basis
    direction: Floats  # of the basis in a step
    change: Floats  # of the gradient in a step
    state: Any  # a record of SCALARS, which outside the compiled code is an array of one


class Tree(NamedTuple):
    pool: Floats  # the open nodes, packed one after another
    gains: Floats  # pseudocosts, down and up, for each column
    counts: Floats
    candidate: Floats


def new_node(point: Floats, lower: Floats, upper: Floats, width: int, scale: float) -> Node:
    """Return a node with an empty basis. Any point will do, but a good one saves pivots."""
    count, state = len(point), np.recarray(1, SCALARS)
    state[:] = 0
    state["scale"], state["bound"], state["column"] = scale, -np.inf, -1
    side = 1.0 * (point == lower) - (point == upper)
    side[width:] = 0
    basis, position = np.zeros(count, np.int64), np.full(count, -1, np.int64)
    gradient, direction, change = np.zeros((3, count))
    inverse = np.zeros((count, count))
    return Node(
        point, gradient, lower, upper, side, basis, position, inverse, direction, change, state
    )


def new_tree(width: int) -> Tree:
    return Tree(np.empty(POOL_SIZE), np.zeros((2, width)), np.zeros((2, width)), np.zeros(width))


def open_bound(node: Node, tree: Tree) -> float:
    """Return the least of the open nodes. A record in the pool ends in its bound and its start."""
    least, top = float(node.state.bound[0]), int(node.state.top[0])
    while top:
        least, top = min(least, float(tree.pool[top - 2])), int(tree.pool[top - 1])
    return least
