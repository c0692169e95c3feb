"""What a Problem holds of conditions and piecewise terms, before any becomes a linear row."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tpdsl.problem.constraints.constraint import Fingerprint
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.logic.helpers import FIRST, Facts, Helper, Origin, Ref, positive
from tpdsl.problem.logic.values import Values
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows


class Rule(NamedTuple):
    """A literal that must hold. `row` is an empty row of the Problem, which gives it its name."""

    row: int
    literal: Ref
    fault: str = "does not hold"


@dataclass(frozen=True, eq=False)
class Guarded:
    """Rows with an upper side, which need hold only where their guard `guards·x + offsets` is 0.

    A guard counts the literals that excuse its row. `owners` are rows of the Problem, as in a Rule.
    """

    linear: LinearConstraints
    guards: SparseRows
    offsets: Floats
    owners: Ints

    @staticmethod
    def stack(parts: Sequence[Guarded], width: int = 0) -> Guarded:
        return Guarded(
            LinearConstraints.stack([part.linear for part in parts], width),
            SparseRows.stack([SparseRows.from_entries(0, width), *(part.guards for part in parts)]),
            np.concatenate([np.zeros(0), *(part.offsets for part in parts)]),
            np.concatenate([np.zeros(0, np.int64), *(part.owners for part in parts)]),
        )

    def select(self, kept: Mask) -> Guarded:
        parts = self.guards.select_rows(kept), self.offsets[kept], self.owners[kept]
        return Guarded(self.linear.select(kept), *parts)


@dataclass(frozen=True, eq=False)
class Logic:
    """The Problem's columns from `start` on stand for the references or literals in `columns`.

    No row defines those columns. `logic/lowering.py` makes a Problem in which rows do.
    """

    helpers: Sequence[Helper]
    facts: Sequence[Facts]
    origins: Sequence[Origin]
    start: int
    columns: Sequence[Ref]
    rules: Sequence[Rule]
    guarded: Guarded
    objective: Origin

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + len(self.columns))

    @property
    def binds(self) -> bool:
        """Say whether a solver needs any of it, which it does not if only outputs have helpers."""
        return bool(self.columns or self.rules or len(self.guarded.owners))

    def has_shortages(self, marked: Mask) -> bool:
        """Say whether one of these columns of the Problem is an expected shortage."""
        refs = (positive(self.columns[at]) for at in np.flatnonzero(marked[self.span]).tolist())
        return any(self.helpers[ref - FIRST].kind == "shortage" for ref in refs)

    def values(self, x: Floats, uncertainty: Floats) -> Values:
        """At a jump, the side is the one that `x` has in its column."""
        sides = dict(zip(self.columns, x[self.span].tolist(), strict=True))
        own = x[: self.start].tolist(), uncertainty[: self.start].tolist()
        return Values(self.helpers, self.facts, *own, sides)

    def completed(self, x: Floats, uncertainty: Floats) -> tuple[Floats, Floats, Values]:
        """Return copies of both in which each helper's column is computed from the variables."""
        values, x, uncertainty = self.values(x, uncertainty), x.copy(), uncertainty.copy()
        x[self.span] = list(map(values.of, self.columns))
        uncertainty[self.span] = list(map(values.error_of, self.columns))
        return x, uncertainty, values

    def for_outputs(self, x: Floats, uncertainty: Floats) -> Floats:
        """Return the variables, and then each helper's value and its opposite in turn."""
        values = np.array(self.values(x, uncertainty).values[self.start :])
        return np.append(x[: self.start], np.column_stack([values, 1 - values]))

    def broken(
        self, x: Floats, uncertainty: Floats, values: Values
    ) -> Iterator[tuple[int, float | None, str]]:
        """Yield each broken rule's row, with a miss or a reason. `completed` gives the input."""
        guarded = self.guarded
        misses = guarded.linear.misses(x, uncertainty)
        for row in np.flatnonzero(misses * (guarded.guards.times(x) + guarded.offsets < 0.5)):
            yield int(guarded.owners[row]), float(misses[row]), ""
        yield from (
            (rule.row, None, rule.fault) for rule in self.rules if not values.of(rule.literal)
        )

    def with_only_rows(self, kept: Mask) -> Logic:
        rules = [rule for rule in self.rules if kept[rule.row]]
        return replace(self, rules=rules, guarded=self.guarded.select(kept[self.guarded.owners]))

    def reaching(self, marked: Mask) -> tuple[Mask, Ints]:
        """Return the columns that depend on a marked variable, and the rows of such rules."""
        found: list[bool] = []

        def is_reached(literal: Ref) -> bool:
            ref = positive(literal)
            return found[ref - FIRST] if ref >= FIRST else ref < self.start and bool(marked[ref])

        for helper in self.helpers:
            found.append(any(map(is_reached, helper.inputs())))
        columns, guarded = marked.copy(), self.guarded
        columns[self.span] = list(map(is_reached, self.columns))
        is_tied = guarded.guards.holds(columns) | guarded.linear.rows.matrix.holds(columns)
        rows = np.array([rule.row for rule in self.rules if is_reached(rule.literal)], np.int64)
        return columns, np.append(rows, guarded.owners[is_tied])

    def behind(self, marked: Mask) -> Mask:
        """Return the marks, and also the variables that the marked helpers depend on."""
        found = marked.copy()
        refs = {positive(self.columns[at]) for at in np.flatnonzero(marked[self.span]).tolist()}
        for ref in range(FIRST + len(self.helpers) - 1, FIRST - 1, -1):
            refs.update(self.helpers[ref - FIRST].inputs() if ref in refs else ())
        found[[ref for ref in refs if ref < self.start]] = True
        return found

    def fingerprint(self) -> Fingerprint:
        """Each helper counts by what it is and not by its number, so outputs do not count."""
        digests: list[str] = []

        def named(literal: Ref) -> str:
            ref = positive(literal)
            return "~" * (literal < 0) + (digests[ref - FIRST] if ref >= FIRST else str(ref))

        for helper in self.helpers:
            sums = [sorted((named(ref), value) for ref, value in s.parts()) for s in helper.sums]
            refs = sorted(map(named, helper.refs))
            text = repr((helper.kind, sums, refs, helper.points, helper.number))
            digests.append(hashlib.sha256(text.encode()).hexdigest()[:32])
        guarded, rules = self.guarded, [[rule.row, named(rule.literal)] for rule in self.rules]
        arrays = [*guarded.linear.fingerprint().arrays, *guarded.guards.entries, guarded.offsets]
        return Fingerprint(["logic", list(map(named, self.columns)), rules], arrays)
