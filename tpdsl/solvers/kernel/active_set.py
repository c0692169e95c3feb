"""A dual active-set method (Goldfarb and Idnani) for a node, from its parent's optimum.

The basis holds the columns between their bounds and the rows at a side. Each step drives one index
to where it belongs. On the way, whatever would lose its sign enters or leaves the basis. The ridge
makes this a proximal step, so singular covariances and dependent rows need no case of their own.
"""

import math

from tpdsl.solvers.kernel.basis import enter, leave, solve_for
from tpdsl.solvers.kernel.compiling import jit
from tpdsl.solvers.kernel.state import Node, Relaxation

PIVOTS_PER_INDEX = 20  # past this the method is taken to cycle, and its point is used as it is


@jit
def optimise(qp: Relaxation, node: Node, cutoff: float) -> bool:
    """Says whether it reached the optimum. It gives up once the Lagrangian passes `cutoff`."""
    limit = node.state.pivots + PIVOTS_PER_INDEX * len(node.point)
    while node.state.pivots < limit:
        index = _most_infeasible(qp, node)
        if index < 0:
            index = _most_misplaced(qp, node)
        if index < 0:
            return True
        if not _drive(qp, node, index, cutoff, limit):
            return False
    return False


@jit
def newton_step(qp: Relaxation, node: Node) -> None:
    """Bring the basic columns' gradients to 0, and the basic rows to their sides."""
    size, direction = node.state.order, node.direction
    for b in range(size):
        direction[b] = 0.0
    for a in range(size):
        residual = _residual(qp, node, node.basis[a])
        for b in range(size):
            direction[b] -= residual * node.inverse[a, b]
    for a in range(size):
        node.state.value += _residual(qp, node, node.basis[a]) * direction[a] / 2
    for index in range(len(node.change)):
        node.change[index] = 0.0
    _add_change_of_basis(qp, node)
    _advance(node, 1.0)


@jit
def _residual(qp: Relaxation, node: Node, index: int) -> float:
    """Return the slope of the Lagrangian.

    A row's is its distance from the side that it is held to.
    """
    if index < len(qp.means):
        return float(node.gradient[index])
    return float(node.gradient[index] - (node.upper if node.side[index] > 0 else node.lower)[index])


@jit
def _most_infeasible(qp: Relaxation, node: Node) -> int:
    """The basic column or the nonbasic row that is furthest outside its bounds, or -1."""
    width, chosen, worst = len(qp.means), -1, 0.0
    branched = node.state.column
    if branched >= 0 and not node.lower[branched] <= node.point[branched] <= node.upper[branched]:
        return int(branched)
    for a in range(node.state.order):
        j = node.basis[a]
        excess = max(node.lower[j] - node.point[j], node.point[j] - node.upper[j])
        if j < width and excess > qp.tolerances[j] and excess**2 > worst * node.inverse[a, a]:
            chosen, worst = j, excess**2 / abs(node.inverse[a, a])
    for i in range(width, len(node.point)):
        excess = max(node.lower[i] - node.gradient[i], node.gradient[i] - node.upper[i])
        score = (excess / qp.sizes[i]) ** 2
        if node.position[i] < 0 and excess > qp.tolerances[i] and score > worst:
            chosen, worst = i, score
    return chosen


@jit
def _most_misplaced(qp: Relaxation, node: Node) -> int:
    """The index whose sign is most wrong, as some are at the root or after a change of scale."""
    width, chosen, worst = len(qp.means), -1, 0.0
    for j in range(width):
        gradient = node.gradient[j]
        room = node.point[j] - node.lower[j] if gradient > 0 else node.upper[j] - node.point[j]
        if room != 0 and node.position[j] < 0:
            if room < 0 or room > node.upper[j] - node.lower[j]:
                return j  # it was given up on its way back to its bounds
            wrong = abs(gradient) / qp.sizes[j]
            if wrong > qp.tolerances[j] * qp.sizes[j] and wrong > worst:
                chosen, worst = j, wrong
    for i in range(width, len(node.point)):
        wrong = -node.side[i] * node.point[i] * qp.sizes[i]
        if (
            wrong * qp.sizes[i] > qp.tolerances[i]
            and wrong > worst
            and node.lower[i] < node.upper[i]
        ):
            chosen, worst = i, wrong
    return chosen


@jit
def _drive(qp: Relaxation, node: Node, index: int, cutoff: float, limit: int) -> bool:
    """Move `index` to a bound, or until its residual is 0 and it enters. False if it gave up."""
    is_column, was_basic = index < len(qp.means), node.position[index] >= 0
    here, lower, upper = node.point[index], node.lower[index], node.upper[index]
    if was_basic:
        leave(node, index)
    if is_column:
        may_enter = lower <= here <= upper
        is_rising = node.gradient[index] < 0 if may_enter else here < lower
        end = (upper if is_rising else lower) if may_enter else (lower if is_rising else upper)
        node.side[index] = 0.0
    elif was_basic:
        may_enter, is_rising, end = False, here < 0, 0.0
    else:
        may_enter, is_rising = True, node.gradient[index] > upper
        end = math.inf if is_rising else -math.inf
        node.side[index] = 1.0 if is_rising else -1.0
    sign = 1.0 if is_rising else -1.0
    while True:
        node.state.pivots += 1
        distance, slope = sign * (end - node.point[index]), sign * _residual(qp, node, index)
        if is_column and not may_enter and node.state.value + distance * slope >= cutoff:
            _park(qp, node, index)
            return False
        curvature = _find_direction(qp, node, index, sign)
        to_zero = max(-slope / curvature, 0.0) if may_enter else math.inf
        blocking, step = _ratio_test(qp, node, min(distance, to_zero), sign)
        _advance(node, sign * step)
        node.point[index] += sign * step
        node.state.value += step * (slope + step * curvature / 2)
        if blocking < 0 and to_zero < distance:
            enter(qp, node, index)
            return True
        if blocking < 0:
            node.point[index] = end
            _park(qp, node, index)
            return True
        _pivot(qp, node, blocking)
        if node.state.pivots >= limit or (not is_column and node.state.value >= cutoff):
            solve_for(qp, node, index)
            enter(qp, node, index)
            return False


@jit
def _park(qp: Relaxation, node: Node, index: int) -> None:
    """Note which bound a nonbasic index is at."""
    here, lower, upper = node.point[index], node.lower[index], node.upper[index]
    is_free = index < len(qp.means) and lower < upper
    node.side[index] = 1.0 * (is_free and here == lower) - (is_free and here == upper)


@jit
def _find_direction(qp: Relaxation, node: Node, index: int, sign: float) -> float:
    """Fill `direction` and `change` for a rise of `index`. Returns the Lagrangian's curvature."""
    solve_for(qp, node, index)
    for other in range(len(node.change)):
        node.change[other] = qp.kkt[index, other]
    node.change[index] += qp.ridge[index]
    _add_change_of_basis(qp, node)
    return float(max(node.change[index] / qp.ridge[index], 1.0) * qp.ridge[index])


@jit
def _add_change_of_basis(qp: Relaxation, node: Node) -> None:
    change, kkt, basis, direction, size = (
        node.change,
        qp.kkt,
        node.basis,
        node.direction,
        node.state.order,
    )
    for a in range(0, size - 3, 4):  # four rows at a time saves most of the stores
        i, j, k, m = basis[a], basis[a + 1], basis[a + 2], basis[a + 3]
        p, q, r, s = direction[a], direction[a + 1], direction[a + 2], direction[a + 3]
        for n in range(len(change)):
            change[n] += p * kkt[i, n] + q * kkt[j, n] + r * kkt[k, n] + s * kkt[m, n]
    for a in range(size - size % 4, size):
        i, p = basis[a], direction[a]
        for n in range(len(change)):
            change[n] += p * kkt[i, n]
    for a in range(size):
        change[basis[a]] += direction[a] * qp.ridge[basis[a]]


@jit
def _ratio_test(qp: Relaxation, node: Node, step: float, sign: float) -> tuple[int, float]:
    """The first index that would lose its sign within `step`, or -1, and the step up to it."""
    width, blocking = len(qp.means), -1
    for j in range(width):
        slack, rate = node.side[j] * node.gradient[j], sign * node.side[j] * node.change[j]
        if slack + step * rate < 0 and rate < 0 and slack > -qp.tolerances[j] * qp.sizes[j] ** 2:
            blocking, step = j, max(slack, 0.0) / -rate
    for i in range(width, len(node.point)):
        if node.position[i] >= 0 and node.lower[i] < node.upper[i]:
            slack = node.side[i] * node.point[i]
            rate = sign * node.side[i] * node.direction[node.position[i]]
            if (
                slack + step * rate < 0
                and rate < 0
                and slack * qp.sizes[i] ** 2 > -qp.tolerances[i]
            ):
                blocking, step = i, max(slack, 0.0) / -rate
    return blocking, step


@jit
def _advance(node: Node, step: float) -> None:
    for a in range(node.state.order):
        node.point[node.basis[a]] += step * node.direction[a]
    for index in range(len(node.change)):
        node.gradient[index] += step * node.change[index]


@jit
def _pivot(qp: Relaxation, node: Node, index: int) -> None:
    """A column whose gradient has come to 0 enters, and a row whose multiplier has leaves."""
    node.side[index] = 0.0
    if index < len(qp.means):
        solve_for(qp, node, index)
        enter(qp, node, index)
    else:
        leave(node, index)
        node.point[index] = 0.0
