"""The means and the spread of the elements of one `random`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tpdsl.compiler.distributions.covariances import read_pairs
from tpdsl.compiler.distributions.estimates import ledoit_wolf, sample_moments
from tpdsl.compiler.distributions.samples import read_samples
from tpdsl.compiler.sources import Surroundings
from tpdsl.compiler.statements.randoms import Randoms
from tpdsl.problem.sampling import History
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.support.text import Key


@dataclass(frozen=True, eq=False)
class Distribution:
    """The covariance is `variances` with upper `pairs`, or else `deviations' deviations`.

    Shrinking adds the variance `ridge` to each element of that.
    """

    name: str
    means: Floats
    variances: Floats
    pairs: SparseRows | None = None
    deviations: Floats | None = None
    is_as_observed: bool = False  # whether each row of `deviations` is an outcome that was seen
    ridge: float = 0.0
    history: History | None = None
    law: tuple[str, dict[str, Floats]] | None = None  # if it is not normal, with its arguments
    keys: Sequence[Key] = ()  # only for reports, so a fold leaves them out

    def over(self, periods: float) -> Distribution:
        """Return the distribution of the sum of that many independent draws."""
        pairs = self.pairs and replace(self.pairs, values=periods * self.pairs.values)
        deviations = None if self.deviations is None else periods**0.5 * self.deviations
        figures = periods * self.means, periods * self.variances, pairs, deviations
        return Distribution(self.name, *figures, False, periods * self.ridge, self.history)

    def without(self, rows: Ints) -> Distribution:
        """Return what its history gives without these observations."""
        assert self.history
        given = self.means / self.history.periods if self.history.is_believed else None
        rest = replace(self.history, table=np.delete(self.history.table, rows, axis=0))
        return _estimated(rest, given).over(rest.periods)


def distribution_of(statement: Randoms, surroundings: Surroundings) -> Distribution:
    found = _one_period(statement, surroundings)
    if statement.arguments:
        arguments = {role: np.array(each, float) for role, each in statement.arguments.items()}
        found = replace(found, law=(statement.law, arguments))
    elif statement.periods != 1:
        found = found.over(statement.periods)
    return replace(found, keys=statement.elements.keys())


def _one_period(statement: Randoms, surroundings: Surroundings) -> Distribution:
    elements, name = statement.elements, statement.elements.name
    numbers = {role: np.array(values, float) for role, values in statement.numbers.items()}
    if statement.samples:
        with elements.scope.placing(statement.samples):
            table, labels = read_samples(elements, statement.samples, surroundings)
        given = numbers.get("mean")
        history = History(
            name, table, labels, statement.periods, given is not None, statement.shrink
        )
        return _estimated(history, given)
    means, sd = numbers["mean"], numbers.get("sd")
    if not statement.matrix:
        return Distribution(name, means, numbers["variance"] if sd is None else sd * sd)
    with elements.scope.placing(statement.matrix.node):
        variances, pairs = read_pairs(elements, statement.matrix, statement.repair, surroundings)
    if sd is None:
        return Distribution(name, means, variances, pairs)
    values = pairs.values * sd[pairs.rows] * sd[pairs.columns]
    pairs = SparseRows.from_entries(len(sd), len(sd), pairs.rows, pairs.columns, values)
    return Distribution(name, means, sd * sd, pairs)


def _estimated(history: History, given: Floats | None) -> Distribution:
    """Return the distribution in one period. `given` are the user's own means."""
    (means, deviations), ridge = sample_moments(history.table), 0.0
    if history.is_shrunk:
        deviations, ridge = ledoit_wolf(deviations)
    if given is not None:
        history, means = replace(history, table=history.table - means + given), given
    variances = (deviations**2).sum(0) + ridge
    is_as_observed = given is None and not history.is_shrunk
    return Distribution(
        history.name, means, variances, None, deviations, is_as_observed, ridge, history
    )
