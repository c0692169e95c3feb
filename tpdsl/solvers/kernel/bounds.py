"""Bounds from a node's point, which hold whether or not that is optimal or even feasible.

A convex function lies above its tangent plane, and the least of a plane on a box is plain. The
gradient is computed afresh for this, and all rounding is allowed for.
"""

import math

from tpdsl.problem.tolerances import KERNEL_ROUNDING
from tpdsl.solvers.kernel.active_set import newton_step, optimise
from tpdsl.solvers.kernel.basis import refactor
from tpdsl.solvers.kernel.compiling import jit
from tpdsl.solvers.kernel.state import CONE, TANGENT, VARIANCE, Node, Relaxation

ROUNDS = 8
BROKEN = 1e4  # tolerances
CLOSE_ENOUGH = 0.05  # of what the bound lacks of the cut-off
LEAST_SD = 1e-6  # beside the ceiling, for a tangent


@jit
def relax(qp: Relaxation, node: Node, cutoff: float) -> None:
    """Raise the node's `bound` until it reaches `cutoff` or plainly will not."""
    state = node.state
    for turn in range(ROUNDS):
        if turn == ROUNDS // 2:
            refactor(qp, node)
        if turn:
            _rescale(qp, node)
            newton_step(qp, node)
        may_give_up = turn < 2 and qp.shape != CONE
        is_optimal = optimise(qp, node, _floor_for(qp, node, cutoff) if may_give_up else math.inf)
        evaluate(qp, node)
        bound = _bound(qp, node)
        state.bound = bound if bound > state.bound else state.bound
        if not bound < cutoff:
            return
        if _breaks_rows(qp, node):
            if _is_infeasible(qp, node):
                state.bound = math.inf
                return
        elif is_optimal and _slack(qp, node) < CLOSE_ENOUGH * room(qp, node, cutoff):
            return


@jit
def _excess(node: Node, i: int) -> float:
    """Return how far a row is above its upper side, or minus how far below its lower one."""
    return float(node.gradient[i] - min(max(node.gradient[i], node.lower[i]), node.upper[i]))


@jit
def _breaks_rows(qp: Relaxation, node: Node) -> bool:
    """By more than the ridge explains."""
    is_broken = False
    for i in range(len(qp.means), len(node.point)):
        is_broken |= abs(_excess(node, i)) > BROKEN * qp.tolerances[i]
    return is_broken


@jit
def _is_infeasible(qp: Relaxation, node: Node) -> bool:
    """Farkas' proof: weighted by their excesses, the rows add up to one that cannot hold."""
    width, combined, least, terms = len(qp.means), node.change, 0.0, 0.0
    for j in range(width):
        combined[j] = 0.0
    for i in range(width, len(node.point)):
        weight = _excess(node, i) / -qp.ridge[i]
        if weight:
            least -= weight * (node.upper[i] if weight > 0 else node.lower[i])
            least -= abs(weight) * qp.slacks[i]
            for j in range(width):
                combined[j] += weight * qp.kkt[i, j]
                terms += abs(weight * qp.kkt[i, j]) * max(-node.lower[j], node.upper[j])
    for j in range(width):
        least += min(combined[j] * node.lower[j], combined[j] * node.upper[j])
    return least > 8 * KERNEL_ROUNDING * terms


@jit
def evaluate(qp: Relaxation, node: Node) -> None:
    """The gradient, the height, the Lagrangian and its floor, from the point alone."""
    point, gradient, lower, upper, state = (
        node.point,
        node.gradient,
        node.lower,
        node.upper,
        node.state,
    )
    width, gross = len(qp.means), 0.0
    for index in range(len(point)):
        gradient[index] = 0.0
    for j in range(len(point)):
        amount = point[j]
        if amount != 0:
            gross += abs(amount) * qp.sizes[j]
            for index in range(len(point)):
                gradient[index] += amount * qp.kkt[j, index]
    height = mean = descent = error = priced = 0.0
    for j in range(width):
        secant, own = qp.secants[j] * (lower[j] + upper[j]), state.scale * qp.means[j]
        height += point[j] * (gradient[j] / 2 - secant) + qp.secants[j] * lower[j] * upper[j]
        mean += own * point[j]
        slope = gradient[j] + own - secant
        gradient[j] = slope
        noise = KERNEL_ROUNDING * (gross * qp.sizes[j] + abs(own) + abs(secant))
        down, up = lower[j] - point[j], upper[j] - point[j]
        descent += min(slope * down - noise * abs(down), slope * up - noise * abs(up))
        error += noise * abs(point[j]) + KERNEL_ROUNDING * abs(qp.secants[j] * lower[j] * upper[j])
    for i in range(width, len(point)):
        height -= point[i] * gradient[i] / 2
        priced += point[i] * (gradient[i] - (upper[i] if point[i] > 0 else lower[i]))
        error += abs(point[i]) * (qp.slacks[i] + KERNEL_ROUNDING * gross * qp.sizes[i])
    state.height, state.value = height, height + mean + priced
    state.floor = state.value + descent - error


@jit
def room(qp: Relaxation, node: Node, cutoff: float) -> float:
    """Return how far the floor must rise to rule the node out."""
    return float((cutoff - _bound(qp, node)) * node.state.scale)


@jit
def _bound(qp: Relaxation, node: Node) -> float:
    return float((node.state.floor - _floor_for(qp, node, 0.0)) / node.state.scale)


@jit
def _floor_for(qp: Relaxation, node: Node, cutoff: float) -> float:
    """Return the floor that proves `cutoff`. The scale stands for a tangent at the sd `touch`."""
    state = node.state
    touch, floor = state.scale * qp.sd_weight / 2, state.scale * cutoff
    if qp.shape == TANGENT:  # 2*touch*sd is at most the variance plus touch²
        return float(floor + touch**2)
    if qp.shape == CONE:  # the variance's gradient at x, times y, is at most 2*sd(x)*sd(y)
        return float(floor - state.height + 2 * max(_sd(qp, node) - touch, 0.0) * qp.sd_ceiling)
    return float(floor)


@jit
def _sd(qp: Relaxation, node: Node) -> float:
    return math.sqrt(max(node.state.height * (1 if qp.shape == CONE else -1), 0.0))


@jit
def _slack(qp: Relaxation, node: Node) -> float:
    """About how much more the floor could rise."""
    state, slack = node.state, 0.0
    for i in range(len(qp.means), len(node.point)):
        slack += _excess(node, i) ** 2 / -qp.ridge[i]
    touch, sd = state.scale * qp.sd_weight / 2, _sd(qp, node)
    if qp.shape == TANGENT:
        slack += (touch - sd) ** 2
    elif qp.shape == CONE:
        slack += 2 * max((touch - sd) * sd, (sd - touch) * qp.sd_ceiling)
    return float(slack + state.value - state.floor)


@jit
def _rescale(qp: Relaxation, node: Node) -> None:
    """Move the tangent to the point's own sd."""
    if qp.shape == VARIANCE:
        return
    state = node.state
    touch = _sd(qp, node) if qp.shape == TANGENT else _sd_at_optimum(qp, node)
    rise = 2 * max(touch, LEAST_SD * qp.sd_ceiling) / qp.sd_weight - state.scale
    state.scale += rise
    for j in range(len(qp.means)):
        node.gradient[j] += rise * qp.means[j]
        state.value += rise * qp.means[j] * node.point[j]


@jit
def _sd_at_optimum(qp: Relaxation, node: Node) -> float:
    """While the basis stays, the variance is a + b*touch² (Markowitz's critical line)."""
    state, width, slope = node.state, len(qp.means), 0.0
    for a in range(state.order):
        for b in range(state.order):
            if node.basis[a] < width and node.basis[b] < width:
                slope += qp.means[node.basis[a]] * node.inverse[a, b] * qp.means[node.basis[b]]
    slope, touch = 2 * slope / qp.sd_weight**2, state.scale * qp.sd_weight / 2
    least = state.height - slope * touch**2
    if slope < 1 and least > 0:
        return float(
            min(math.sqrt(least / (1 - slope)), 2 * max(touch, _sd(qp, node))) * (1 + 1e-9)
        )
    return 2 * _sd(qp, node) if state.height > touch**2 else _sd(qp, node) / 2


@jit
def fix_by_reduced_cost(qp: Relaxation, node: Node, lack: float) -> None:
    """An integer at a bound can leave it only as far as the floor has room to rise."""
    for j in range(len(qp.means)):
        slope, span = node.side[j] * node.gradient[j], node.upper[j] - node.lower[j]
        if slope * span > lack and qp.integer[j]:
            steps = math.floor(lack / slope * (1 + 1e-9))
            if node.side[j] > 0:
                tighten(qp, node, j, node.lower[j], node.lower[j] + steps)
            else:
                tighten(qp, node, j, node.upper[j] - steps, node.upper[j])


@jit
def tighten(qp: Relaxation, node: Node, j: int, lower: float, upper: float) -> None:
    """New bounds for a column, and with them a new secant."""
    here, was_lower, was_upper = node.point[j], node.lower[j], node.upper[j]
    before, after = (here - was_lower) * (here - was_upper), (here - lower) * (here - upper)
    node.state.value += qp.secants[j] * (after - before)
    node.gradient[j] -= qp.secants[j] * (lower + upper - was_lower - was_upper)
    node.lower[j], node.upper[j] = lower, upper
    if lower == upper:
        node.side[j] = 0.0
