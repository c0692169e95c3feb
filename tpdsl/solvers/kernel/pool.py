"""The stack of open nodes. Each keeps its inverse, so that going back costs only a copy."""

from tpdsl.solvers.kernel.compiling import jit
from tpdsl.solvers.kernel.state import Node, Tree

_SCALARS = 7


@jit
def has_room(node: Node, tree: Tree) -> bool:
    length = 5 * len(node.point) + node.state.order * (node.state.order + 1) + _SCALARS
    return bool(node.state.top + length <= len(tree.pool))


@jit
def push(node: Node, tree: Tree) -> None:
    state, pool = node.state, tree.pool
    at = state.top
    for vector in (node.point, node.gradient, node.lower, node.upper, node.side):
        record = pool[at:]
        for index in range(len(vector)):
            record[index] = vector[index]
        at += len(vector)
    for a in range(state.order):
        record = pool[at:]
        for b in range(state.order):
            record[b] = node.inverse[a, b]
        record[state.order] = node.basis[a]
        at += state.order + 1
    pool[at], pool[at + 1], pool[at + 2] = state.order, state.column, state.move
    pool[at + 3], pool[at + 4] = state.scale, state.value
    pool[at + 5], pool[at + 6] = state.bound, state.top
    state.top = at + _SCALARS


@jit
def pop(node: Node, tree: Tree) -> None:
    state, pool = node.state, tree.pool
    for a in range(state.order):
        node.position[node.basis[a]] = -1
    at = state.top - _SCALARS
    state.order, state.column, state.move = int(pool[at]), int(pool[at + 1]), pool[at + 2]
    state.scale, state.value = pool[at + 3], pool[at + 4]
    state.bound, state.top = pool[at + 5], int(pool[at + 6])
    at = state.top
    for vector in (node.point, node.gradient, node.lower, node.upper, node.side):
        record = pool[at:]
        for index in range(len(vector)):
            vector[index] = record[index]
        at += len(vector)
    for a in range(state.order):
        record = pool[at:]
        for b in range(state.order):
            node.inverse[a, b] = record[b]
        node.basis[a] = int(record[state.order])
        node.position[node.basis[a]] = a
        at += state.order + 1
