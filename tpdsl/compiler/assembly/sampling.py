"""The cost and the chance constraints as sums over the randoms, with the sampled ones set apart."""

from collections.abc import Sequence

import numpy as np

from tpdsl.compiler.assembly.rows import sides_of
from tpdsl.compiler.assembly.spread import Spread, means_of
from tpdsl.compiler.assembly.totals import arrays_of
from tpdsl.compiler.distributions.distribution import Distribution
from tpdsl.compiler.expressions.linear import NONE
from tpdsl.compiler.statements.chances import Chances
from tpdsl.compiler.statements.objective import CostTerms
from tpdsl.problem.outputs import OutputRows
from tpdsl.problem.sampling import History
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.support.text import Key

# A name and its keys, and for each term its element, its column, its random and its value.
_Terms = tuple[str, list[Key], Ints, Ints, Ints, Floats]


def sampled_sums(
    objective: CostTerms, chances: Sequence[Chances], distributions: Sequence[Distribution]
) -> tuple[dict[int, History], list[OutputRows]]:
    """Return the histories that they use, by the number of the first random, and the sums."""
    columns, randoms, values = arrays_of(objective.terms)
    cost: _Terms = "", [()], np.zeros(len(values), np.int64), columns, randoms, values
    sums, means = [cost, *map(_excess, chances)], means_of(distributions)
    is_used = np.zeros(len(means), bool)
    for terms in sums:
        is_used[terms[4]] = True
    is_used[NONE], histories, start = False, {}, 0
    for found in distributions:
        own = slice(start, start + len(found.means))
        if found.history and is_used[own].any():
            histories[start], is_used[own], means[own] = found.history, False, 0.0
        start = own.stop
    if not histories:
        return {}, []
    others = np.flatnonzero(is_used)
    each = SparseRows(len(means) - 1, len(means), others, others, np.ones(len(others)))
    covariance = Spread(each, distributions, objective.scope.budget).covariance()
    return histories, [OutputRows(*terms, means, covariance) for terms in sums]


def _excess(statement: Chances) -> _Terms:
    """Return the lesser side less the greater one. A row with an infinite side has no terms."""
    sides, randoms = sides_of(statement), arrays_of(statement.terms)[1]
    lesser = int(statement.body.operators == [">="])
    values = np.where(sides.sides == lesser, sides.values, -sides.values)
    kept = ~np.isin(sides.elements, sides.elements[~np.isfinite(values)])
    terms = sides.elements[kept], sides.columns[kept], randoms[kept], values[kept]
    return statement.elements.name, list(statement.elements.keys()), *terms
