"""A helper is a condition or a nonlinear term, as a function of variables and other helpers.

A reference is a variable's column, or FIRST plus a helper's number. A literal is a reference to
something that is 0 or 1, or `~reference` for its opposite. None of this needs NumPy.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import Literal, NamedTuple

from tpdsl.support.diagnostics import Place

Ref = int
FIRST: Ref = 1 << 40
TRUE: Ref = FIRST - 1
FALSE: Ref = ~TRUE

OBJECTIVE = "the objective"  # the name of its Origin

Points = tuple[tuple[float, float], ...]


def positive(literal: Ref) -> Ref:
    return ~literal if literal < 0 else literal


def total(values: Sequence[float]) -> float:
    """Return the sum, without the rounding error that is left of the likes of 0.1 + 0.2 - 0.3."""
    if len(values) < 2 or not math.isfinite(rough := sum(values)):
        return sum(values)
    inexact = sum(abs(value) for value in values if value % 1)
    if abs(rough) < inexact / 16:
        return round(math.fsum(values), 14 - math.floor(math.log10(inexact))) + 0.0
    return math.fsum(values)


class Linear(NamedTuple):
    """A constant plus a multiple of each of some rising references."""

    terms: tuple[tuple[Ref, float], ...] = ()
    constant: float = 0.0

    @staticmethod
    def of(terms: Iterable[tuple[Ref, float]]) -> Linear:
        """Add up multiples of references and literals. TRUE stands for the number 1."""
        parts: dict[Ref, list[float]] = defaultdict(list)
        for ref, value in terms:
            if ref < 0:
                parts[TRUE].append(value)
                ref, value = ~ref, -value
            parts[ref].append(value)
        constant = total(parts.pop(TRUE, [0.0]))
        totals = ((ref, total(parts[ref])) for ref in sorted(parts))
        return Linear(tuple(term for term in totals if term[1]), constant + 0.0)

    def parts(self, scale: float = 1.0) -> list[tuple[Ref, float]]:
        """Return its terms and its constant, times `scale`, in the form that `of` takes."""
        return [(ref, scale * value) for ref, value in (*self.terms, (TRUE, self.constant))]

    def times(self, scale: float, shift: float = 0.0) -> Linear:
        terms = tuple((ref, scale * value) for ref, value in self.terms) if scale else ()
        return Linear(terms, total([scale * self.constant, shift]) + 0.0)

    def minus(self, other: Linear) -> Linear:
        return Linear.of([*self.parts(), *other.parts(-1.0)])


Kind = Literal[
    "above",
    "reaches",
    "any",
    "max",
    "abs",
    "pick",
    "product",
    "curve",
    "past",
    "part",
    "sd",
    "shortage",
]
_WORDS = {"above": "test", "reaches": "test", "any": "test", "curve": "piecewise"}


class Helper(NamedTuple):
    """With e the first of `sums`, and k the `number`, each kind has this value:

    above     whether e > 0
    reaches   whether e >= 0
    any       whether one of the literals in `refs` holds
    max, abs  the greatest of `sums`, which for `abs` are e and -e
    pick      whether the kth of `sums` is the first that is greatest
    product   the literal `refs[0]` times `refs[1]`
    curve     the piecewise function of e through `points`, less its jumps
    past      whether e is past the start of the kth piece. At that very point it may be either
    part      how much of the kth piece lies below e
    sd        the root of the sum of the squares of `sums`
    shortage  the mean of max(0, e + s*w) for a standard normal w, with s the `sd` of the rest
    """

    kind: Kind
    sums: tuple[Linear, ...] = ()
    refs: tuple[Ref, ...] = ()
    points: Points = ()
    number: int = 0

    @property
    def is_amount(self) -> bool:
        """Say whether its bounds depend on those of its inputs, as a condition's do not."""
        return self.kind in ("max", "abs", "product", "curve", "sd", "shortage")

    @property
    def word(self) -> str:
        """Return what a message or an export calls it."""
        return _WORDS.get(self.kind, self.kind)

    def inputs(self) -> Iterator[Ref]:
        yield from (ref for linear in self.sums for ref, _ in linear.terms)
        yield from map(positive, self.refs)


class Piece(NamedTuple):
    """A straight piece, with the jump at its start and the curve's value there."""

    start: float
    length: float
    slope: float
    jump: float
    height: float


def pieces_of(points: Points) -> list[Piece]:
    """A jump at the last point is followed by a piece of length 0."""
    pieces: list[Piece] = []
    jump, height = 0.0, points[0][1]
    for (start, low), (end, high) in pairwise(points):
        rise, length = total([high, -low]), total([end, -start])
        if length:
            pieces.append(Piece(start, length, rise / length, jump, height))
            jump, height = 0.0, total([height, rise])
        else:
            jump += rise
    if jump or not pieces:
        slope = pieces[-1].slope if pieces else 0.0
        pieces.append(Piece(points[-1][0], 0.0, slope, jump, height))
    return pieces


def curve_at(pieces: Sequence[Piece], x: float) -> float:
    """Return the value without the jumps. The first piece and the last go on for ever."""
    piece = next((piece for piece in reversed(pieces) if piece.start <= x), pieces[0])
    return total([piece.height, piece.slope * (x - piece.start)]) if piece.slope else piece.height


class Grain(IntEnum):
    REAL = 0
    DISCRETE = 1  # it depends on integers alone, but need not be whole
    WHOLE = 2


class Facts(NamedTuple):
    """What the declarations alone say of a variable or a helper."""

    low: float
    high: float
    grain: Grain

    @property
    def is_binary(self) -> bool:
        return self.grain is Grain.WHOLE and self.low >= 0 and self.high <= 1


BINARY = Facts(0.0, 1.0, Grain.WHOLE)


class Origin(NamedTuple):
    """The statement, and the place in it, that a helper was first written in."""

    name: str
    place: Place
