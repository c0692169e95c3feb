"""All the helpers of one model. Equal ones are entered once, and so share a column."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Sequence
from functools import cache

from tpdsl.problem.logic.helpers import (
    BINARY,
    FIRST,
    Facts,
    Grain,
    Helper,
    Linear,
    Origin,
    Ref,
    curve_at,
    pieces_of,
    total,
)
from tpdsl.problem.tolerances import FLOAT_ERROR, WHOLE_BOUND
from tpdsl.support.diagnostics import Place

Range = tuple[float, float]


def whole_within(low: float, high: float) -> Facts:
    """Return the facts of a whole number between two bounds that rounding may have moved."""
    if math.isfinite(low):
        low = float(math.ceil(low - max(WHOLE_BOUND, FLOAT_ERROR * abs(low) * bool(low % 1))))
    if math.isfinite(high):
        high = float(math.floor(high + max(WHOLE_BOUND, FLOAT_ERROR * abs(high) * bool(high % 1))))
    return Facts(low, high, Grain.WHOLE)


class HelperTable:
    """A new helper gets the current `origin`."""

    def __init__(self) -> None:
        self.helpers: list[Helper] = []
        self.facts: list[Facts] = []
        self.origins: list[Origin] = []
        self.origin = Origin("", Place(""))
        self.pieces = cache(pieces_of)
        self._refs: dict[Helper, Ref] = {}
        self._lower, self._upper, self._integer = array("d"), array("d"), array("b")

    @property
    def variables(self) -> int:
        return len(self._lower)

    def add_variables(
        self, lower: Sequence[float], upper: Sequence[float], integer: Sequence[int]
    ) -> None:
        self._lower.extend(array("d", lower))
        self._upper.extend(array("d", upper))
        self._integer.extend(array("b", integer))

    def add(self, helper: Helper, grain: Grain = Grain.WHOLE) -> Ref:
        ref = self._refs.get(helper)
        if ref is None:
            low, high = self.range_of(helper, self.facts_of)
            facts = whole_within(low, high) if grain is Grain.WHOLE else Facts(low, high, grain)
            # They cross only for a `piecewise` outside its xs, which a rule of its own rules out.
            ref = self.enter(helper, facts._replace(high=max(facts[:2])), self.origin)
        return ref

    def find(self, helper: Helper) -> Ref | None:
        return self._refs.get(helper)

    def enter(self, helper: Helper, facts: Facts, origin: Origin) -> Ref:
        ref = self._refs[helper] = FIRST + len(self.helpers)
        self.helpers.append(helper)
        self.facts.append(facts)
        self.origins.append(origin)
        return ref

    def helper_at(self, ref: Ref) -> Helper | None:
        """Return None for a variable, a constant or an opposite."""
        return self.helpers[ref - FIRST] if ref >= FIRST else None

    def facts_of(self, ref: Ref) -> Facts:
        if ref >= FIRST:
            return self.facts[ref - FIRST]
        if not 0 <= ref < len(self._lower):
            return BINARY
        low, high = self._lower[ref], self._upper[ref]
        return whole_within(low, high) if self._integer[ref] else Facts(low, high, Grain.REAL)

    def grain_of(self, *sums: Linear) -> Grain:
        """Return the finest grain among their references, whatever the coefficients are."""
        grains = (self.facts_of(ref).grain for linear in sums for ref, _ in linear.terms)
        return min(grains, default=Grain.WHOLE)

    def ends(self, linear: Linear, facts_of: Callable[[Ref], Facts] | None = None) -> Range:
        """Return the least and the greatest value that the bounds allow."""
        lows, highs = [linear.constant], [linear.constant]
        for ref, value in linear.terms:
            low, high, _ = (facts_of or self.facts_of)(ref)
            lows.append(value * (low if value > 0 else high))
            highs.append(value * (high if value > 0 else low))
        return total(lows), total(highs)

    def range_of(self, helper: Helper, facts_of: Callable[[Ref], Facts]) -> Range:
        """Return the bounds of a helper that follow from those of its inputs."""
        match helper.kind:
            case "max" | "abs":
                lows, highs = zip(*(self.ends(e, facts_of) for e in helper.sums), strict=True)
                return max(*lows, 0.0 if helper.kind == "abs" else -math.inf), max(highs)
            case "product":
                low, high, _ = facts_of(helper.refs[1])
                return min(low, 0.0), max(high, 0.0)
            case "curve":
                xs, (low, high) = [x for x, _ in helper.points], self.ends(helper.sums[0], facts_of)
                pieces = self.pieces(helper.points)
                ends = (min(max(end, xs[0]), xs[-1]) for end in (low, high))
                heights = [curve_at(pieces, end) for end in ends]
                heights += [piece.height for piece in pieces if low < piece.start < high]
                return min(heights), max(heights)
            case "sd" | "shortage":
                sums = [self.ends(linear, facts_of) for linear in helper.sums]
                low, high = sums.pop(0) if helper.kind == "shortage" else (0.0, 0.0)
                sd = math.hypot(*(max(-least, most) for least, most in sums))
                return max(low, 0.0), max(high, 0.0) + (2 if helper.kind == "sd" else 1) * sd
            case "part":
                return 0.0, self.pieces(helper.points)[helper.number].length
        return 0.0, 1.0
