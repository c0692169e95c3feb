"""The terms of a linear constraint to sparse rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tpdsl.compiler.assembly.totals import arrays_of, net, net_matrix
from tpdsl.compiler.expressions.arithmetic import too_large
from tpdsl.compiler.expressions.contents import contents
from tpdsl.compiler.expressions.linear import NONE
from tpdsl.compiler.statements.elements import Elements
from tpdsl.compiler.statements.sums import Comparisons
from tpdsl.data.labelled.labels import name_of
from tpdsl.language.syntax import Expression
from tpdsl.problem.arithmetic import data_errors, exact_sums
from tpdsl.problem.blocks import Block
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, SparseRows, sum_by
from tpdsl.support.text import Key


@dataclass(frozen=True, eq=False)
class Sides:
    """Each term, with the element and the side of the comparison that it is in."""

    count: int
    elements: Ints
    sides: Ints
    columns: Ints
    values: Floats

    def difference(self, side: int, other: int, width: int) -> tuple[SparseRows, Floats]:
        """`side - other`, as its variable part and the constant that this is compared with.

        That comes with its remainder and its error, as LinearConstraints holds them.
        """
        values = np.where(self.sides == side, self.values, -self.values)
        wanted = (self.sides == side) | (self.sides == other)
        fixed, varying = wanted & (self.columns == NONE), wanted & (self.columns != NONE)
        entries = self.elements[varying], self.columns[varying], values[varying]
        owners, constants = self.elements[fixed], -values[fixed]
        bound = 0.0 + net(owners, constants, self.count)
        leading, rest = exact_sums(owners, constants, self.count)
        remainder = np.where(np.isfinite(bound) & (bound != 0), (leading - bound) + rest, 0.0)
        error = sum_by(owners, data_errors(constants), self.count)
        return net_matrix(self.count, width, *entries), np.array([bound, remainder, error])

    def at_most(self, lesser: int, width: int) -> LinearConstraints:
        """Return the rows that keep one of the first two sides at most the other."""
        matrix, (bound, remainder, error) = self.difference(lesser, 1 - lesser, width)
        rows, zeros = Rows(matrix, np.full(self.count, -np.inf), bound), np.zeros(self.count)
        return LinearConstraints(rows, (), np.array([zeros, remainder]), np.array([zeros, error]))


def rows_of(statement: Comparisons, width: int, start: int) -> LinearConstraints:
    """`a <= b <= c` is one row if a and c are data, and else a "lower" and an "upper" row."""
    elements, body, sides = statement.elements, statement.body, sides_of(statement)
    keys, free = elements.keys(), np.zeros((3, sides.count))
    free[0] = np.inf
    if len(body.operands) == 2:
        matrix, bound = sides.difference(0, 1, width)
        sign = body.operators[0]
        lower, upper = -free if sign == "<=" else bound, free if sign == ">=" else bound
    else:
        least, most = (0, 2) if body.operators[0] == "<=" else (2, 0)
        (matrix, lower), (below, upper) = (sides.difference(1, end, width) for end in (least, most))
        if any(contents(elements.scope, end) for end in body.operands[::2]):
            keys = [(*key, end) for end in ("lower", "upper") for key in keys]
            matrix = SparseRows.stack([matrix, below])
            lower, upper = np.hstack([lower, -free]), np.hstack([free, upper])
    both, remainders, errors = np.stack([lower, upper], axis=1)
    rows = Rows(matrix, both[0], both[1])
    check_numbers(elements, body, keys, rows)
    block = Block(elements.name, keys, start, elements.place)
    return LinearConstraints(rows, [block], remainders, errors)


def sides_of(statement: Comparisons) -> Sides:
    columns, _, values = arrays_of(statement.terms)
    owners = np.repeat(np.arange(len(statement.ends) - 1), np.diff(statement.ends))
    element, side = np.divmod(owners, len(statement.body.operands))
    return Sides(statement.elements.index.size, element, side, columns, values)


def check_numbers(elements: Elements, body: Expression, keys: Sequence[Key], rows: Rows) -> None:
    scope, matrix = elements.scope, rows.matrix
    unusable = ~((rows.lower < np.inf) & (rows.upper > -np.inf))
    unusable[matrix.rows[~np.isfinite(matrix.values)]] = True
    if unusable.any():
        row = name_of(elements.name, keys[int(unusable.argmax())])
        hint = "`inf` can only stand for a bound that is absent, as in `x <= inf`"
        raise scope.refusal(body, "infinite-value", f"{row} holds an infinite number", hint)
    numbers = np.abs(np.concatenate([matrix.values, rows.lower, rows.upper]))
    if numbers[numbers < np.inf].max(initial=0) > scope.limits.number:
        raise too_large(scope, body)
