"""The terms of one `let`, which each use of it copies."""

from collections import defaultdict
from itertools import pairwise

from tpdsl.compiler.expressions.contents import contents
from tpdsl.compiler.expressions.scope import Let, Scope
from tpdsl.compiler.statements.elements import Elements
from tpdsl.compiler.statements.sums import Sums
from tpdsl.language.syntax import Expression
from tpdsl.problem.logic.helpers import total


def let_of(scope: Scope, elements: Elements, body: Expression) -> Let:
    sums = Sums(elements, [body])
    terms = sums.terms.columns, sums.terms.randoms, sums.terms.values
    let = Let(elements.name, elements.index, contents(scope, body), *terms, sums.ends)
    return _merged(let) if scope.uses_lets else let


def _merged(let: Let) -> Let:
    """Add up like terms, which would otherwise multiply with each `let` that builds on others."""
    columns, randoms, values, ends = let.columns[:0], let.randoms[:0], let.values[:0], let.ends[:1]
    for start, stop in pairwise(let.ends):
        like: dict[tuple[int, int], list[float]] = defaultdict(list)
        for at in range(start, stop):
            like[let.columns[at], let.randoms[at]].append(let.values[at])
        for (column, random), parts in like.items():
            columns.append(column)
            randoms.append(random)
            values.append(total(parts))
        ends.append(len(values))
    return Let(let.name, let.index, let.contents, columns, randoms, values, ends)
