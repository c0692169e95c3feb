"""The column of each helper in a lowered Problem, and sums of helpers as rows over those."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from tpdsl.logic.bounds import Bounds
from tpdsl.logic.definitions import Row
from tpdsl.logic.table import HelperTable, whole_within
from tpdsl.problem.arithmetic import data_errors
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.logic.helpers import FIRST, Facts, Grain, Linear, Origin, Ref, positive, total
from tpdsl.problem.logic.logic import Guarded, Logic
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, SparseRows
from tpdsl.problem.tolerances import DATA_ERROR


class Columns:
    """The source's columns come first, and then those `added`. A column may be an opposite."""

    def __init__(
        self, source: Problem, logic: Logic, table: HelperTable, refs: Sequence[Ref]
    ) -> None:
        self.table, self.start, self.added = table, logic.start, refs[len(logic.columns) :]
        self.width = source.width + len(self.added)
        places = [*range(logic.span.start, logic.span.stop), *range(source.width, self.width)]
        self._columns = dict(zip(refs, places, strict=True))
        self._refs = dict(zip(places, refs, strict=True))
        self.doubled = np.array(
            [r for r in logic.columns if r > 0 and ~r in self._columns], np.int64
        )
        facts = np.array([table.facts_of(ref) for ref in refs]).reshape(-1, 3)
        added = facts[len(logic.columns) :].T
        self.bounds = np.append(source.lower, added[0]), np.append(source.upper, added[1])
        self.integer = np.append(source.integer, np.zeros(len(self.added), bool))
        # Beside reals, only a binary gains by being an integer.
        is_binary = (facts[:, 0] >= 0) & (facts[:, 1] <= 1)
        is_worth = is_binary | source.integer[: logic.start].all()
        self.integer[places] |= (facts[:, 2] == Grain.WHOLE) & is_worth
        self._amounts = sorted(
            ref for ref in refs if ref >= 0 and table.helpers[ref - FIRST].is_amount
        )

    def origin_at(self, column: int) -> Origin:
        return self.table.origins[positive(self._refs[column]) - FIRST]

    def sums(self, sums: Iterable[Linear]) -> tuple[SparseRows, Floats]:
        """Return the coefficients of the sums as rows over the columns, and their constants."""
        rows, columns, values, constants = list[int](), list[int](), list[float](), list[float]()
        for linear in sums:
            parts = [linear.constant]
            for ref, value in linear.terms:
                if ref >= FIRST and ref not in self._columns:
                    parts.append(value)
                    ref, value = ~ref, -value
                rows.append(len(constants))
                columns.append(self._columns.get(ref, ref))
                values.append(value)
            constants.append(total(parts))
        matrix = SparseRows.from_entries(len(constants), self.width, rows, columns, values)
        return matrix, np.array(constants, float)

    def rows(self, rows: Sequence[Row]) -> LinearConstraints:
        matrix, constants = self.sums(row.linear for row in rows)
        lower = np.where([row.is_equation for row in rows], -constants, -np.inf) + 0.0
        errors = np.tile(data_errors(constants), (2, 1))
        return LinearConstraints(Rows(matrix, lower, 0.0 - constants), (), 0 * errors, errors)

    def guarded(self, rows: Sequence[Row]) -> Guarded:
        guards = (Linear.of((literal, 1.0) for literal in row.guard) for row in rows)
        owners = np.array([row.owner for row in rows], np.int64)
        return Guarded(self.rows(rows), *self.sums(guards), owners)

    def reaches(self, reaches: Sequence[Linear | None]) -> tuple[SparseRows, Floats]:
        """Return them as `sums` does, with the constant NaN for each that is None."""
        is_given = np.array([reach is not None for reach in reaches], bool)
        (matrix, given), constants = self.sums(filter(None, reaches)), np.full(len(reaches), np.nan)
        constants[is_given] = given
        rows = np.flatnonzero(is_given)[matrix.rows]
        return SparseRows(len(reaches), self.width, rows, matrix.columns, matrix.values), constants

    def opposites(self) -> LinearConstraints:
        """Return the rows that tie each of `doubled` to its opposite, which has a column too."""
        pairs = np.array(
            [[self._columns[r], self._columns[~r]] for r in self.doubled.tolist()], int
        )
        terms = np.arange(len(pairs))[:, None], pairs.reshape(-1, 2), 1.0
        return LinearConstraints.exact(Rows.of(len(pairs), terms, lower=1.0, upper=1.0))

    def with_helpers(self, lower: Floats, upper: Floats, *, alone: bool = False) -> Bounds:
        """Narrow each helper to what its inputs allow. If `alone`, only helpers are narrowed."""
        table, known = self.table, np.array([lower, upper])
        found = np.array(self.bounds) if alone else known

        def facts_of(ref: Ref) -> Facts:
            facts, column = table.facts_of(ref), ref if ref < FIRST else self._columns.get(ref)
            return (
                facts
                if column is None
                else Facts(known.item(0, column), known.item(1, column), facts.grain)
            )

        for ref in self._amounts:
            low, high = table.range_of(table.helpers[ref - FIRST], facts_of)
            if table.facts_of(ref).grain is Grain.WHOLE:
                low, high, _ = whole_within(low, high)
            column = self._columns[ref]
            low, high = max(found[0, column], low), min(found[1, column], high)
            is_noise = 0 < low - high <= DATA_ERROR * max(abs(low), 1.0)
            found[:, column] = (high, low) if is_noise else (low, high)
        return found[0], found[1]

    def open_variable(self, column: int, rises: bool, bounds: Bounds) -> tuple[int, bool]:
        """Return a variable that lets this column grow without end, and whether it rises then."""
        ref, is_open = self._refs.get(column, column), np.isinf(bounds)
        while helper := self.table.helper_at(ref):
            sums = helper.sums or [Linear(((helper.refs[1], 1.0),))]
            ways = [(r, rises == (value > 0)) for linear in sums for r, value in linear.terms]
            ways += [(r, not up) for r, up in ways]
            ref, rises = next(
                ((r, up) for r, up in ways if is_open[int(up), self._columns.get(r, r % FIRST)]),
                ways[0],
            )
        return ref, rises
