"""`abs`, `min`, `max`, `piecewise` and products, each as a sum of helpers in one normal form.

A function of integers counts in a unit that makes it whole, where there is one. A random may then
multiply it, and the frontier is still a list of solutions and not a curve.
"""

from collections.abc import Sequence
from itertools import pairwise

from tpdsl.logic.conditions import all_of, comparison
from tpdsl.logic.table import HelperTable
from tpdsl.problem.logic.helpers import TRUE, Grain, Helper, Linear, Points, Ref, curve_at
from tpdsl.problem.steps import common_step

MOST_STEPS = 100  # in one coefficient. Finer integers are slow, and SCIP has presolved them wrongly


def largest(table: HelperTable, sums: Sequence[Linear]) -> Linear:
    """Return the greatest of the sums, without those that the declared bounds rule out."""
    ends = {linear: table.ends(linear) for linear in sums}
    safest = max(ends, key=ends.__getitem__)
    kept = sorted(e for e, (_, high) in ends.items() if e == safest or high > ends[safest][0])
    if len(kept) == 1:
        return kept[0]
    unit, grain = _unit(table, kept)
    if grain is Grain.WHOLE:
        kept = [_in_steps(linear, unit) for linear in kept]
    is_abs = len(kept) == 2 and kept[0] == kept[1].times(-1.0)
    return Linear(((table.add(Helper("abs" if is_abs else "max", tuple(kept)), grain), unit),))


def least(table: HelperTable, sums: Sequence[Linear]) -> Linear:
    return largest(table, [linear.times(-1.0) for linear in sums]).times(-1.0)


def absolute(table: HelperTable, linear: Linear) -> Linear:
    return largest(table, [linear, linear.times(-1.0)])


def product(table: HelperTable, left: Ref, right: Ref) -> Ref:
    """Return the product of two references, of which at least one is 0 or 1."""
    if TRUE in (left, right):
        return right if left == TRUE else left
    if not table.facts_of(left).is_binary:
        left, right = right, left
    amount = table.facts_of(right)
    if amount.is_binary:
        return all_of(table, [left, right])
    return table.add(Helper("product", refs=(left, right)), amount.grain)


def switched(table: HelperTable, literal: Ref, linear: Linear) -> list[tuple[Ref, float]]:
    """Return the terms of `literal * linear`."""
    if literal == ~TRUE:
        return []
    return [(product(table, literal, ref), value) for ref, value in linear.parts() if value]


def piecewise(table: HelperTable, linear: Linear, points: Points) -> tuple[Linear, Ref]:
    """Return the function's value, and the literal that says that `linear` is within its range."""
    pieces, unit = table.pieces(points), 1.0
    lines = [linear.times(1.0, -p.start).times(p.slope, p.height) for p in pieces]
    if not linear.terms:
        terms = [(TRUE, curve_at(pieces, linear.constant))]
    elif len({piece.slope for piece in pieces}) == 1:
        terms = lines[0].parts()
    else:
        unit, grain = _unit(table, lines)
        points = tuple((x, y / unit) for x, y in points)
        terms = [(table.add(Helper("curve", (linear,), points=points), grain), unit)]
    for number, piece in enumerate(table.pieces(points)):
        if piece.jump:
            past = table.add(Helper("past", (linear,), points=points, number=number))
            terms.append((past, unit * piece.jump))
    ends = (points[0][0], ">="), (points[-1][0], "<=")
    within = (comparison(table, linear.times(1.0, -end), sign) for end, sign in ends)
    return Linear.of(terms), all_of(table, within)


def in_whole_helpers(table: HelperTable, linear: Linear) -> Linear:
    """Return the same sum, with each discrete helper written out in helpers that are whole."""
    terms = [(TRUE, linear.constant)]
    for ref, value in linear.terms:
        helper = table.helper_at(ref)
        is_discrete = table.facts_of(ref).grain is Grain.DISCRETE
        terms += (
            _written_out(table, helper).parts(value) if helper and is_discrete else [(ref, value)]
        )
    return Linear.of(terms)


def _written_out(table: HelperTable, helper: Helper) -> Linear:
    if helper.kind == "product":
        amount = in_whole_helpers(table, Linear(((helper.refs[1], 1.0),)))
        return Linear.of(switched(table, helper.refs[0], amount))
    first, *others = sums = [in_whole_helpers(table, linear) for linear in helper.sums]
    if helper.kind == "curve":  # a line, plus a hinge at each bend
        pieces = table.pieces(helper.points)
        terms = first.times(1.0, -pieces[0].start).times(pieces[0].slope, pieces[0].height).parts()
        for before, piece in pairwise(pieces):
            if bend := piece.slope - before.slope:
                hinge = largest(table, [Linear(), first.times(1.0, -piece.start)])
                terms += in_whole_helpers(table, hinge).parts(bend)
        return Linear.of(terms)
    terms = first.parts()
    for number, linear in enumerate(others, 1):
        wins = (
            comparison(table, linear.minus(rival), ">" if at < number else ">=")
            for at, rival in enumerate(sums)
        )
        terms += switched(table, all_of(table, wins), linear.minus(first))
    return Linear.of(terms)


def _unit(table: HelperTable, sums: Sequence[Linear]) -> tuple[float, Grain]:
    """Return a unit in which all the sums are whole, or else 1, and their grain in it."""
    grain = table.grain_of(*sums)
    if grain < Grain.WHOLE:
        return 1.0, grain
    step = common_step(value for linear in sums for _, value in linear.parts())
    steepest = max(abs(value) for linear in sums for _, value in linear.terms)
    if step and (round(step, 9) >= 1 or steepest <= MOST_STEPS * step):
        return step, grain
    return 1.0, Grain.DISCRETE


def _in_steps(linear: Linear, step: float) -> Linear:
    terms = tuple((ref, float(round(value / step))) for ref, value in linear.terms)
    return Linear(terms, float(round(linear.constant / step)))
