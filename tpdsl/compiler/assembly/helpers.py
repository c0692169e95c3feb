"""Giving columns to the helpers that the statements use, and gathering the rules into a Logic."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from tpdsl.compiler.assembly.rows import check_numbers, sides_of
from tpdsl.compiler.assembly.totals import arrays_of
from tpdsl.compiler.expressions.terms import Terms
from tpdsl.compiler.statements.rules import Rules, Switched
from tpdsl.logic.table import HelperTable
from tpdsl.problem.blocks import Block
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.logic.helpers import FIRST, TRUE, Origin
from tpdsl.problem.logic.logic import Guarded, Logic, Rule
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, SparseRows


class Helpers:
    """The columns of the helpers in use, which follow those of the variables.

    Making it rewrites the given terms in place, so that they hold a column for each literal.
    The terms of outputs are numbered as `Logic.for_outputs` is, so outputs add no column.
    `width` counts the variables and the helpers.
    """

    def __init__(
        self, table: HelperTable, solved: Iterable[Terms], reported: Iterable[Terms]
    ) -> None:
        self._table, start = table, table.variables
        self._rules: list[Rule] = []
        self._guarded: list[Guarded] = []
        arrays = [arrays_of(terms)[0] for terms in solved] if table.helpers else []
        # The side that is taken at a jump is part of a solution.
        jumps = [ref for ref, helper in enumerate(table.helpers, FIRST) if helper.kind == "past"]
        used = [np.array(jumps, np.int64), *(columns[_are_helpers(columns)] for columns in arrays)]
        literals = np.concatenate(used)
        self._literals = literals[np.unique(_codes(literals), return_index=True)[1]]
        self.width, codes = start + len(self._literals), _codes(self._literals)
        for columns in arrays:
            marks = _are_helpers(columns)
            columns[marks] = start + np.searchsorted(codes, _codes(columns[marks]))
        for columns in (arrays_of(terms)[0] for terms in reported):
            marks = _are_helpers(columns)
            columns[marks] = start + _codes(columns[marks])

    @property
    def facts(self) -> Floats:
        """The lower bounds, the upper bounds and the grains of the helpers' columns."""
        return np.array(list(map(self._table.facts_of, self._literals.tolist()))).reshape(-1, 3).T

    def add_rules(self, statement: Rules, start: int) -> LinearConstraints:
        """Keep the rules for the Logic, and return an empty row to bear the name of each."""
        rules = enumerate(statement.literals, start)
        self._rules += [Rule(row, ref, statement.fault) for row, ref in rules if ref != TRUE]
        return _placeholders(
            Block(statement.origin.name, statement.keys, start, statement.origin.place)
        )

    def add_switched(self, statement: Switched, start: int) -> LinearConstraints:
        """Keep the guarded rows for the Logic, and return an empty row to name each element."""
        elements, sides, sign = statement.elements, sides_of(statement), statement.body.operators[0]
        block = Block(elements.name, elements.keys(), start, elements.place)
        guards, (offsets, *_) = sides.difference(2, -1, self.width)
        for lesser in {"<=": [0], ">=": [1], "==": [0, 1]}[sign]:
            linear = sides.at_most(lesser, self.width)
            upper = linear.rows.upper
            # A row with the upper side -inf can never hold, so it becomes `0 <= -1`.
            matrix, is_never = linear.rows.matrix, upper == -np.inf
            matrix = matrix.with_values(matrix.values * ~is_never[matrix.rows])
            rows = Rows(matrix, linear.rows.lower, np.where(is_never, -1.0, upper))
            check_numbers(elements, statement.body, block.keys, rows)
            guarded = Guarded(
                linear.with_rows(rows), guards, -offsets, np.arange(start, block.stop)
            )
            self._guarded.append(guarded.select(upper < np.inf))
        return _placeholders(block)

    def logic(self, objective: Origin, width: int) -> Logic | None:
        table, columns = self._table, self._literals.tolist()
        if not (table.helpers or self._rules or self._guarded):
            return None
        helpers = table.helpers, table.facts, table.origins
        guarded = Guarded.stack(self._guarded, width)
        return Logic(*helpers, table.variables, columns, self._rules, guarded, objective)


def _are_helpers(columns: Ints) -> np.ndarray:
    return (columns >= FIRST) | (columns <= ~FIRST)


def _codes(literals: Ints) -> Ints:
    """Return twice the number of each literal's helper, plus 1 for an opposite."""
    return np.where(literals < 0, 2 * (~literals - FIRST) + 1, 2 * (literals - FIRST))


def _placeholders(block: Block) -> LinearConstraints:
    count = len(block.keys)
    rows = Rows(SparseRows.from_entries(count, 0), np.full(count, -np.inf), np.full(count, np.inf))
    return LinearConstraints(rows, [block], np.zeros((2, count)), np.zeros((2, count)))
