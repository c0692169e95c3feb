"""Pass 2: the rows that each rule and each needed direction of a helper come to.

A row may have a guard, which lists the literals that excuse it. No big M is known yet. A helper
gets a column only once a row refers to it, so `a or b` of two comparisons takes one binary.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from tpdsl.logic.conditions import comparison
from tpdsl.logic.contexts import Need
from tpdsl.logic.functions import in_whole_helpers
from tpdsl.logic.table import HelperTable
from tpdsl.problem.logic.helpers import (
    FALSE,
    FIRST,
    TRUE,
    Grain,
    Helper,
    Linear,
    Origin,
    Ref,
    positive,
)
from tpdsl.problem.logic.logic import Logic
from tpdsl.problem.tolerances import STRICT_MARGIN


class Row(NamedTuple):
    """`linear <= 0`, unless a literal of `guard` holds. Then it is at most `reach`, if given.

    `owner` is a rule's row in the Problem, or the reference of the helper that this row defines.
    """

    linear: Linear
    guard: tuple[Ref, ...]
    reach: Linear | None
    is_equation: bool
    owner: int
    origin: Origin


class Strict(Exception):
    """A sum of reals would have to be above 0, and not just at least 0."""

    def __init__(self, linear: Linear, origin: Origin) -> None:
        self.linear, self.origin = linear, origin


class Concave(Exception):
    """An expected shortage would have to be held from above, which is not convex."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin


class Definitions:
    """`columns` has the literal of each helper column, starting with those of the Logic.

    `closed` is the first need that has been relaxed, such as a strict comparison to a closed one.
    `nonlinear` are the helpers that no linear rows can hold up.
    """

    def __init__(self, table: HelperTable, logic: Logic) -> None:
        self.rows: list[Row] = []
        self.columns = list(logic.columns)
        self._table = table
        self._has_column = set(map(positive, logic.columns))
        self._pending: deque[Need] = deque()
        self._met: set[tuple[Ref, bool]] = set()
        self._ladders: set[Helper] = set()
        self.closed: Strict | Concave | None = None
        self.nonlinear: list[Ref] = []
        self._owner, self._may_close = 0, False
        self._uses = Counter(positive(rule.literal) for rule in logic.rules)
        self._uses.update(positive(ref) for helper in table.helpers for ref in helper.refs)

    def add_rule(self, row: int, literal: Ref, origin: Origin) -> None:
        self._owner, self._table.origin = row, origin
        self._require([literal], ())

    def meet(self, needs: Iterable[Need], *, may_close: bool) -> None:
        """Define these directions of helpers, and all that the rules and the new rows need."""
        self._may_close = may_close
        for ref, is_floor, origin, _ in needs:
            self._table.origin = origin
            self._need(ref, is_floor)
        while self._pending:
            ref, is_floor, origin, _ = self._pending.popleft()
            own = self._table.origins[ref - FIRST]
            self._owner, self._table.origin = ref, own if own.name == origin.name else origin
            self._define(ref, self._table.helpers[ref - FIRST], is_floor)

    def _need(self, literal: Ref, is_floor: bool) -> None:
        ref, is_floor = positive(literal), is_floor == (literal >= 0)
        if ref >= FIRST and (ref, is_floor) not in self._met:
            self._met.add((ref, is_floor))
            self._pending.append(Need(self._with_column(ref), is_floor, self._table.origin))

    def _with_column(self, ref: Ref) -> Ref:
        if ref >= FIRST and ref not in self._has_column:
            self._has_column.add(ref)
            self.columns.append(ref)
        return ref

    def _add(
        self,
        linear: Linear,
        guard: Sequence[Ref] = (),
        reach: Linear | None = None,
        *,
        is_equation: bool = False,
    ) -> None:
        origin = self._table.origin
        self.rows.append(Row(linear, tuple(guard), reach, is_equation, self._owner, origin))

    def _relying(self, linear: Linear) -> Linear:
        """Return `linear`, and see to it that its columns are not below its true value."""
        for ref, value in linear.terms:
            self._need(ref, value > 0)
        return linear

    def _is_open(self, literal: Ref) -> bool:
        """Say whether it may be written out in place. For shared logic, that could explode."""
        ref = positive(literal)
        helper = self._table.helper_at(ref)
        if not helper or ref in self._has_column:
            return False
        return helper.kind in ("above", "reaches") or (helper.kind == "any" and self._uses[ref] < 2)

    def _require(self, literals: Sequence[Ref], guard: tuple[Ref, ...]) -> None:
        """Add the rows that make one of the literals hold, unless one of `guard` does."""
        helpers, parts, pending = self._table.helpers, list[Ref](), list(literals)
        while pending:
            part = pending.pop()
            if part >= FIRST and helpers[part - FIRST].kind == "any" and self._is_open(part):
                pending += helpers[part - FIRST].refs
            elif part != FALSE:
                parts.append(part)
        if TRUE in parts:
            return
        inline = max(
            filter(self._is_open, parts),
            key=lambda part: (len(helpers[positive(part) - FIRST].refs), positive(part)),
            default=None,
        )
        others = tuple(part for part in parts if part != inline)
        for part in others:
            self._need(part, False)
        if inline is None:
            self._add(Linear.of([(TRUE, 1.0), *((part, -1.0) for part in guard + others)]))
        else:
            self._write_out(inline, guard + others)

    def _write_out(self, literal: Ref, guard: tuple[Ref, ...]) -> None:
        table, helper = self._table, self._table.helpers[positive(literal) - FIRST]
        if helper.kind == "any" and literal >= 0:
            self._require(helper.refs, guard)
        elif helper.kind == "any":
            for part in helper.refs:
                self._require([~part], guard)
        else:
            excess = helper.sums[0].times(-1.0 if literal >= 0 else 1.0)
            if (helper.kind == "above") != (literal >= 0):
                self._add(self._relying(excess), guard)
            elif (grain := table.grain_of(excess)) is Grain.WHOLE:
                self._add(self._relying(excess.times(1.0, _margin(excess))), guard)
            elif grain is Grain.DISCRETE:
                self._require([comparison(table, in_whole_helpers(table, excess), "<")], guard)
            elif self._may_close:
                self.closed = self.closed or Strict(excess.times(-1.0), table.origin)
                self._add(self._relying(excess), guard)
            else:
                raise Strict(excess.times(-1.0), table.origin)

    def _define(self, ref: Ref, helper: Helper, is_floor: bool) -> None:
        own = Linear(((ref, 1.0),))
        match helper.kind:
            case "above" | "reaches" | "any":
                literal = ~ref if is_floor else ref
                self._write_out(literal, (~literal,))
            case "max" | "abs" if is_floor:
                for linear in helper.sums:
                    self._add(self._relying(linear).minus(own))
            case "max" | "abs":
                self._cap(own, helper)
            case "product":
                self._product(own, helper.refs[0], helper.refs[1], 1.0 if is_floor else -1.0)
            case "curve":
                self._curve(own, helper, 1.0 if is_floor else -1.0)
            case "past":
                self._ladder(helper)
            case "sd" | "shortage" if is_floor:
                self._convex(ref, helper)
            case "sd" | "shortage":
                if not self._may_close:
                    raise Concave(self._table.origin)
                self.closed = self.closed or Concave(self._table.origin)

    def _convex(self, ref: Ref, helper: Helper) -> None:
        """List an sd or a shortage as nonlinear, and define its inputs where they would lower it.

        A shortage rises with its mean, which is also a row below it, and with each weight's size.
        """
        self.nonlinear.append(ref)
        weights = list(helper.sums)
        if helper.kind == "shortage":
            self._add(self._relying(weights.pop(0)).minus(Linear(((ref, 1.0),))))
        for weight in weights:
            low, high = self._table.ends(weight)
            self._relying(weight.times(float(high > 0)))
            self._relying(weight.times(-float(low < 0)))
            for part, _ in weight.terms:
                self._with_column(part)

    def _cap(self, own: Linear, helper: Helper) -> None:
        """A binary picks the sum that the column may not exceed."""
        table, sums = self._table, helper.sums
        picks = [
            self._with_column(table.add(Helper("pick", sums, number=number)))
            for number in range(1, len(sums))
        ]
        guards = [picks, *([~pick] for pick in picks)]
        for number, (linear, guard) in enumerate(zip(sums, guards, strict=True)):
            reach = sums[1 - number].minus(linear) if len(sums) == 2 else None
            self._relying(linear.times(-1.0))
            self._add(own.minus(linear), guard, reach)
        if len(picks) > 1:
            self._add(Linear.of([(TRUE, -1.0), *((pick, 1.0) for pick in picks)]))

    def _product(self, own: Linear, switch: Ref, amount: Ref, sign: float) -> None:
        """These are McCormick's rows. A row that the amount's sign makes true needs no switch."""
        signed, held = self._relying(Linear(((amount, sign),))), own.times(sign)
        low, high = self._table.ends(signed)
        self._with_column(positive(switch))
        self._add(signed.minus(held), [~switch], signed)
        if high > 0:
            self._need(switch, True)
        if low != 0:
            self._add(held.times(-1.0), [switch], signed.times(-1.0))
        if low < 0:
            self._need(switch, False)

    def _curve(self, own: Linear, helper: Helper, sign: float) -> None:
        """A convex curve is the greatest of its lines, and a concave one the least."""
        (linear,), pieces = helper.sums, self._table.pieces(helper.points)
        if all(sign * (after.slope - piece.slope) >= 0 for piece, after in pairwise(pieces)):
            for piece in pieces:
                line = linear.times(1.0, -piece.start).times(piece.slope, piece.height)
                self._add(self._relying(line.times(sign)).minus(own.times(sign)))
            return
        if helper not in self._ladders:
            self._ladders.add(helper)
            terms = [(part, pieces[number].slope) for number, part in self._ladder(helper).items()]
            self._add(Linear.of([*terms, (TRUE, pieces[0].height)]).minus(own), is_equation=True)

    def _ladder(self, helper: Helper) -> dict[int, Ref]:
        """The incremental model: a piece is entered only once the one before is full.

        Return the helper that says how much of each piece is used, by the piece's number.
        """
        table, (linear,), pieces = self._table, helper.sums, self._table.pieces(helper.points)
        whole = Helper("part", helper.sums, points=helper.points)
        numbers = [value for _, value in linear.parts()] + [x for x, _ in helper.points]
        is_whole = table.grain_of(linear) is Grain.WHOLE and not any(n % 1 for n in numbers)
        grain = Grain.WHOLE if is_whole else Grain.REAL
        parts = {
            number: self._with_column(table.add(whole._replace(number=number), grain))
            for number, piece in enumerate(pieces)
            if piece.length
        }
        if whole in self._ladders:
            return parts
        self._ladders.add(whole)
        self._relying(self._relying(linear).times(-1.0))
        used = Linear.of([(TRUE, pieces[0].start), *((part, 1.0) for part in parts.values())])
        self._add(used.minus(linear), is_equation=True)
        for number, piece in enumerate(pieces):
            if number or piece.jump:
                past = self._with_column(table.add(whole._replace(kind="past", number=number)))
                if number:
                    length = pieces[number - 1].length
                    self._add(Linear.of([(past, length), (parts[number - 1], -1.0)]))
                if piece.length:
                    self._add(Linear.of([(parts[number], 1.0), (past, -piece.length)]))
        return parts


def _margin(linear: Linear) -> float:
    """Return the least distance from 0 of a sum of integers that is strictly negative."""
    numbers = [value for _, value in linear.parts()]
    return STRICT_MARGIN * sum(map(abs, numbers)) if any(n % 1 for n in numbers) else 1.0
