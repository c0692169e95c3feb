"""Which column to branch on."""

import math

from tpdsl.problem.tolerances import KERNEL_FRACTIONAL
from tpdsl.solvers.kernel.compiling import jit
from tpdsl.solvers.kernel.state import Node, Relaxation, Tree


@jit
def fractional_column(qp: Relaxation, node: Node, tree: Tree) -> int:
    """The one whose branches should gain most, by pseudocosts and by curvature. Or -1."""
    chosen, best = -1, 0.0
    for a in range(node.state.order):
        j = node.basis[a]
        if j < len(qp.means) and qp.integer[j] and node.lower[j] < node.point[j] < node.upper[j]:
            down = node.point[j] - math.floor(node.point[j])
            if KERNEL_FRACTIONAL < down < 1 - KERNEL_FRACTIONAL:
                gains = _pseudocost(tree, 0, j) * _pseudocost(tree, 1, j)
                score = down**2 * (1 - down) * gains / abs(node.inverse[a, a])
                if chosen < 0 or score > best:
                    chosen, best = j, score
    return chosen


@jit
def _pseudocost(tree: Tree, way: int, j: int) -> float:
    """The last column holds the totals, whose mean stands for one observation of each."""
    usual = (tree.gains[way, -1] + 1e-100) / (tree.counts[way, -1] + 1)
    return float((tree.gains[way, j] + usual) / (tree.counts[way, j] + 1))


@jit
def learn(node: Node, tree: Tree, gain: float) -> None:
    j, move = node.state.column, node.state.move
    if j >= 0 and abs(move) > 0.01 and gain < math.inf:
        way = int(move > 0)
        for at in (j, -1):
            tree.gains[way, at] += gain / abs(move)
            tree.counts[way, at] += 1


@jit
def any_free_column(qp: Relaxation, node: Node) -> int:
    """At a whole point, the integer whose secant is loosest, or else whose gradient is least."""
    chosen, best = -1, -math.inf
    for j in range(len(qp.means)):
        if qp.integer[j] and node.lower[j] < node.upper[j]:
            loose = (
                qp.secants[j] * (node.point[j] - node.lower[j]) * (node.upper[j] - node.point[j])
            )
            score = loose if loose > 0 else -abs(node.gradient[j])
            if chosen < 0 or score > best:
                chosen, best = j, score
    return chosen
