"""The value of each helper, computed from the variables alone."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cache

from tpdsl.problem.logic.helpers import (
    FIRST,
    TRUE,
    Facts,
    Grain,
    Helper,
    Linear,
    Ref,
    curve_at,
    pieces_of,
)
from tpdsl.problem.tolerances import DATA_ERROR, FLOAT_ERROR, LARGEST_DATA_ERROR, SHORTAGE_ERROR
from tpdsl.support.normal import expected_excess, probability_of, score


class Values:
    """`errors` say how far each value may be off. Within them, two numbers count as equal.

    At a jump, a `past` helper has the value that `sides` gives it, and is listed in `at_jumps`.
    """

    def __init__(
        self,
        helpers: Sequence[Helper],
        facts: Sequence[Facts],
        x: Sequence[float],
        errors: Sequence[float],
        sides: Mapping[Ref, float],
    ) -> None:
        self.values, self.errors = [*x], [*errors]
        self.at_jumps: list[Ref] = []
        self._shift, self._sides, self._pieces = FIRST - len(x), sides, cache(pieces_of)
        for ref, (helper, known) in enumerate(zip(helpers, facts, strict=True), FIRST):
            value, error = self._compute(ref, helper)
            is_whole = known.grain is Grain.WHOLE and abs(value - round(value)) < 1e-6
            self.values.append(float(round(value)) if is_whole else value)
            self.errors.append(0.0 if is_whole else error)

    def of(self, literal: Ref) -> float:
        if literal < 0:
            return 1 - self.of(~literal)
        return 1.0 if literal == TRUE else self.values[self._at(literal)]

    def error_of(self, literal: Ref) -> float:
        return 0.0 if literal < 0 or literal == TRUE else self.errors[self._at(literal)]

    def _at(self, ref: Ref) -> int:
        return ref - self._shift if ref >= FIRST else ref

    def _sum(self, linear: Linear, shift: float = 0.0) -> tuple[float, float]:
        """Return its value plus `shift`, and how far that may be off."""
        terms, error = [linear.constant, shift], 0.0
        for ref, value in linear.terms:
            at = self._at(ref)
            terms.append(value * self.values[at])
            error += abs(value) * self.errors[at]
        size = sum(abs(term) for term in terms if term % 1)
        noise = min(DATA_ERROR * size, max(FLOAT_ERROR * size, LARGEST_DATA_ERROR))
        result = math.fsum(terms)
        return 0.0 if abs(result) <= noise else result, error + noise

    def _spread(self, helper: Helper) -> tuple[float, float]:
        values, errors = zip(*map(self._sum, helper.sums), strict=True)
        if helper.kind == "sd":
            return math.hypot(*values), sum(errors) + DATA_ERROR * math.hypot(*values)
        mean, sd = values[0], math.hypot(*values[1:])
        terms = sum(abs(value * self.of(ref)) for ref, value in helper.sums[0].parts())
        share = probability_of(score(mean, sd))
        error = share * errors[0] + sum(errors[1:]) + 2 * SHORTAGE_ERROR * (share * terms + sd)
        return expected_excess(mean, sd), error

    def _compute(self, ref: Ref, helper: Helper) -> tuple[float, float]:
        kind = helper.kind
        if kind == "any":
            return float(any(map(self.of, helper.refs))), 0.0
        if kind == "product":
            switch, amount = helper.refs
            return self.of(switch) * self.of(amount) + 0.0, self.of(switch) * self.error_of(amount)
        if kind in ("max", "abs", "pick"):
            values, errors = zip(*map(self._sum, helper.sums), strict=True)
            if kind == "pick":
                return float(values.index(max(values)) == helper.number), 0.0
            return max(values), max(errors)
        if kind in ("above", "reaches"):
            value, error = self._sum(helper.sums[0])
            return float(value > error if kind == "above" else value >= -error), 0.0
        if kind in ("sd", "shortage"):
            return self._spread(helper)
        pieces = self._pieces(helper.points)
        if kind == "curve":
            value, error = self._sum(helper.sums[0])
            height, steepest = curve_at(pieces, value), max(abs(piece.slope) for piece in pieces)
            return height, steepest * error + DATA_ERROR * abs(height)
        piece = pieces[helper.number]
        value, error = self._sum(helper.sums[0], -piece.start)
        if kind == "part":
            return min(max(value, 0.0), piece.length), error
        if piece.jump and abs(value) <= error:
            self.at_jumps.append(ref)
            return self._sides.get(ref, 0.0), 0.0
        return float(value > 0), 0.0
