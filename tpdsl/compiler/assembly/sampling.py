"""The cost and the chance constraints as sums over the randoms, with the sampled ones set apart."""

from collections.abc import Sequence

import numpy as np

from tpdsl.compiler.assembly.excesses import Excesses
from tpdsl.compiler.assembly.spread import Spread, means_of, spans_of
from tpdsl.compiler.assembly.totals import arrays_of
from tpdsl.compiler.distributions.distribution import Distribution
from tpdsl.compiler.expressions.linear import NONE
from tpdsl.compiler.statements.objective import CostTerms
from tpdsl.problem.outputs import OutputRows
from tpdsl.problem.sampling import History
from tpdsl.problem.sparse import SparseRows


def sampled_sums(
    objective: CostTerms, chances: Sequence[Excesses], distributions: Sequence[Distribution]
) -> tuple[dict[int, History], list[OutputRows]]:
    """Return the `histories` and the `sums` of a Sampling. Both are empty if none is used."""
    columns, randoms, values = arrays_of(objective.terms)
    cost = Excesses("", [()], np.zeros(1, np.int64), 0 * columns, columns, randoms, values)
    sums, means = [cost, *chances], means_of(distributions)
    is_used = np.zeros(len(means), bool)
    for terms in sums:
        is_used[terms.randoms] = True
    is_used[NONE], histories = False, {}
    for start, stop, found in spans_of(distributions):
        own = slice(start, stop)
        if found.history and is_used[own].any():
            histories[start], is_used[own], means[own] = found.history, False, 0.0
    if not histories:
        return {}, []
    others = np.flatnonzero(is_used)
    loadings = SparseRows(len(means) - 1, len(means), others, others, np.ones(len(others)))
    covariance = Spread(loadings, distributions, objective.scope.budget).covariance()
    return histories, [
        OutputRows(each.name, [each.keys[at] for at in each.owners], *each.terms, means, covariance)
        for each in sums
    ]
