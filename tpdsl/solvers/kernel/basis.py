"""The inverse of the KKT matrix on the basis, kept up by rank-one updates."""

from tpdsl.solvers.kernel.compiling import jit
from tpdsl.solvers.kernel.state import Node, Relaxation


@jit
def solve_for(qp: Relaxation, node: Node, index: int) -> None:
    """The `direction` of the basis that keeps its gradient still while `index` rises by 1."""
    size, direction, inverse = node.state.order, node.direction, node.inverse
    for b in range(size):
        direction[b] = 0.0
    for a in range(size):
        entry = qp.kkt[index, node.basis[a]]
        for b in range(size):
            direction[b] -= entry * inverse[a, b]


@jit
def enter(qp: Relaxation, node: Node, index: int) -> None:
    """Border the inverse. `direction` must be that of `index`."""
    size, direction, inverse = node.state.order, node.direction, node.inverse
    pivot = qp.kkt[index, index] + qp.ridge[index]
    for a in range(size):
        pivot += qp.kkt[index, node.basis[a]] * direction[a]
    if pivot / qp.ridge[index] < 0.5:  # only rounding can bring it below the ridge
        pivot = qp.ridge[index]
    for a in range(size):
        share = direction[a] / pivot
        for b in range(size):
            inverse[a, b] += share * direction[b]
        inverse[a, size] = inverse[size, a] = share
    inverse[size, size] = 1 / pivot
    node.basis[size], node.position[index] = index, size
    node.state.order += 1


@jit
def leave(node: Node, index: int) -> None:
    """The last of the basis takes the place of `index`."""
    at, last, inverse, column = (
        node.position[index],
        node.state.order - 1,
        node.inverse,
        node.direction,
    )
    pivot = inverse[at, at]
    for a in range(last + 1):
        column[a] = inverse[at, a]
        inverse[at, a] = inverse[last, a]
    column[at] = column[last]
    for a in range(last):
        inverse[a, at] = inverse[a, last]
        share = column[a] / pivot
        for b in range(last):
            inverse[a, b] -= share * column[b]
    node.basis[at] = node.basis[last]
    node.position[node.basis[at]] = at
    node.position[index] = -1
    node.state.order = last


@jit
def refactor(qp: Relaxation, node: Node) -> None:
    """Invert afresh, the columns first, when the updates have lost too many digits."""
    node.state.order = 0
    for index in range(len(node.point)):
        if node.position[index] >= 0:
            solve_for(qp, node, index)
            enter(qp, node, index)
