"""Compiling the points of a `piecewise`, and its value for data."""

import math
from collections.abc import Callable
from itertools import pairwise

from tpdsl.compiler.expressions.aggregates import listed
from tpdsl.compiler.expressions.scope import Evaluate, Frame, Scope
from tpdsl.data.faults import show
from tpdsl.language.syntax import Call
from tpdsl.problem.logic.helpers import Points, curve_at, pieces_of, total
from tpdsl.support.text import counted


def points_of(scope: Scope, node: Call) -> Callable[[Frame], Points]:
    def build() -> Evaluate:
        xs, ys = (listed(scope, argument, "number") for argument in node.arguments[1:])
        return lambda frame: _checked(
            scope, node, [*map(float, xs(frame))], [*map(float, ys(frame))]
        )

    return scope.reusing(build)


def _checked(scope: Scope, node: Call, xs: list[float], ys: list[float]) -> Points:
    falls = [(low, high) for low, high in pairwise(xs) if high < low]
    thrice = [x for x, later in zip(xs, xs[2:], strict=False) if x == later]
    if len(xs) != len(ys):
        fault, hint = f"{len(xs)} xs and {len(ys)} ys", "give one y for each x"
    elif len(set(xs)) < 2:
        fault, hint = counted(len(set(xs)), "distinct x"), "give at least two"
    elif not all(map(math.isfinite, xs + ys)):
        fault, hint = "an infinite point", "end it at the largest amount that can occur"
    elif falls:
        fault = f"the x {show(falls[0][1])} after {show(falls[0][0])}"
        hint = "put the points in order of rising x"
    elif thrice:
        fault, hint = f"the x {show(thrice[0])} three times", "give an x twice for a jump"
    else:
        return tuple(zip(xs, ys, strict=True))
    raise scope.refusal(node, "bad-points", f"this `piecewise` has {fault}", hint)


def piecewise_of_data(scope: Scope, node: Call) -> Evaluate:
    """Return code for a `piecewise` of data. At a jump, its value is the later y."""
    amount, points = scope.number(node.arguments[0]), points_of(scope, node)

    def value(frame: Frame) -> float:
        x, own = amount(frame), points(frame)
        if not own[0][0] <= x <= own[-1][0]:
            ends = f"{show(own[0][0])} to {show(own[-1][0])}"
            message = f"{show(x)} is outside the xs of this `piecewise`, which go from {ends}"
            raise scope.refusal(node, "undefined-result", message, "add a point that covers it")
        pieces = pieces_of(own)
        return total([curve_at(pieces, x), *(piece.jump for piece in pieces if piece.start <= x)])

    return value
