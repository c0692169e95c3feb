"""The depth-first search. It returns with each candidate, and after each slice of work."""

import math

from tpdsl.solvers.kernel.basis import leave
from tpdsl.solvers.kernel.bounds import evaluate, fix_by_reduced_cost, relax, room, tighten
from tpdsl.solvers.kernel.branching import any_free_column, fractional_column, learn
from tpdsl.solvers.kernel.compiling import jit
from tpdsl.solvers.kernel.pool import has_room, pop, push
from tpdsl.solvers.kernel.state import (
    CANDIDATE,
    FINISHED,
    GAVE_UP,
    PAUSED,
    Node,
    Relaxation,
    Tree,
)


@jit
def search(qp: Relaxation, node: Node, tree: Tree, cutoff: float, pivots: int) -> int:
    """Carry on from `node`, which is open unless its bound is infinite, for about `pivots`."""
    state, limit = node.state, node.state.pivots + pivots
    if not state.nodes:
        evaluate(qp, node)
    while state.pivots < limit:
        while state.bound >= cutoff:
            if not state.top:
                return FINISHED
            pop(node, tree)
        parent_bound = state.bound
        state.nodes += 1
        state.pivots += 1
        relax(qp, node, cutoff)
        learn(node, tree, min(state.bound, cutoff) - parent_bound)
        if state.bound >= cutoff:
            continue
        if not abs(state.floor) < math.inf:
            return GAVE_UP
        fix_by_reduced_cost(qp, node, room(qp, node, cutoff))
        column = fractional_column(qp, node, tree)
        is_whole = column < 0
        if is_whole:
            for j in range(len(qp.means)):
                tree.candidate[j] = node.point[j]
            column = any_free_column(qp, node)
        if column < 0:
            state.bound = math.inf
        elif not _branch(qp, node, tree, column):
            return GAVE_UP
        if is_whole:
            return CANDIDATE
    return PAUSED


@jit
def _branch(qp: Relaxation, node: Node, tree: Tree, j: int) -> bool:
    """Put the lower part in the pool and go on with the upper. False if the pool is full."""
    state, lower, upper, here = node.state, node.lower[j], node.upper[j], node.point[j]
    split = min(max(math.floor(here), lower), upper - 1)
    if not has_room(node, tree):
        return False
    if node.position[j] >= 0:
        leave(node, j)
    node.side[j], state.column = 0.0, j
    tighten(qp, node, j, lower, split)
    state.move = min(split - here, 0.0)
    push(node, tree)
    tighten(qp, node, j, split + 1, upper)
    state.move = max(split + 1 - here, 0.0)
    return True
