"""The terms of an `output`, with the distribution of the randoms in them."""

from collections.abc import Sequence

import numpy as np

from tpdsl.compiler.assembly.spread import largest_sd, renumbered
from tpdsl.compiler.assembly.totals import arrays_of
from tpdsl.compiler.distributions.distribution import Distribution
from tpdsl.compiler.expressions.arithmetic import too_large
from tpdsl.compiler.expressions.linear import NONE
from tpdsl.compiler.statements.sums import OutputTerms
from tpdsl.problem.outputs import OutputRows


def outputs_of(statement: OutputTerms, distributions: Sequence[Distribution]) -> OutputRows:
    elements, scope = statement.elements, statement.elements.scope
    columns, randoms, values = arrays_of(statement.terms)
    owners = np.repeat(np.arange(elements.index.size), np.diff(statement.ends))
    for owner in owners[~np.isfinite(values)][:1].tolist():
        message = f"{elements.name_at(owner)} holds an infinite number"
        hint = "`inf` can only stand for a bound that is absent"
        raise scope.refusal(statement.body, "infinite-value", message, hint)
    _, randoms, means, covariance = renumbered(randoms, distributions, scope.budget)
    sizes = np.maximum(np.abs(means[randoms]), largest_sd(covariance) * (randoms != NONE))
    if not (np.abs(values) * sizes).max(initial=0) <= scope.limits.number:
        raise too_large(scope, statement.body)
    keys, terms = list(elements.keys()), (owners, columns, randoms, values)
    return OutputRows(elements.name, keys, *terms, means, covariance, elements.headings)
