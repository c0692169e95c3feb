"""The terms of the objective and the randoms in them to the mean and covariance of the columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tpdsl.compiler.assembly.spread import Spread, largest_sd, means_of
from tpdsl.compiler.assembly.totals import arrays_of, net, net_matrix
from tpdsl.compiler.distributions.distribution import Distribution
from tpdsl.compiler.expressions.arithmetic import too_large
from tpdsl.compiler.expressions.linear import NONE
from tpdsl.compiler.statements.objective import CostTerms
from tpdsl.problem.covariance import Covariance, Samples
from tpdsl.problem.sources import RiskSource
from tpdsl.problem.sparse import Floats, Ints


@dataclass(frozen=True, eq=False)
class Cost:
    """Over the columns of the variables, and one more for the constant 1."""

    means: Floats
    covariance: Covariance
    samples: Sequence[Samples]
    sources: Sequence[RiskSource]

    @property
    def risky(self) -> Ints:
        """The columns that the variance depends on."""
        return np.flatnonzero(self.covariance.risky)


def cost_of(objective: CostTerms, variables: int, distributions: Sequence[Distribution]) -> Cost:
    scope, node = objective.scope, objective.node
    columns, randoms, values = arrays_of(objective.terms)
    columns = np.where(columns == NONE, variables, columns)
    if not np.isfinite(values).all():
        hint = "`inf` can only stand for a bound that is absent"
        raise scope.refusal(
            node.value, "infinite-value", "the objective holds an infinite number", hint
        )
    width = variables + 1
    random_means = means_of(distributions)
    means = net(columns, values * random_means[randoms], width)
    has_random = randoms != NONE
    entries = randoms[has_random], columns[has_random], values[has_random]
    loadings = net_matrix(len(random_means) - 1, width, *entries)

    spread = Spread(loadings, distributions, scope.budget)
    covariance = spread.covariance()
    if not np.abs(np.append(means, largest_sd(covariance))).max() <= scope.limits.number:
        raise too_large(scope, node.value)
    return Cost(means, covariance, spread.samples, spread.sources)
