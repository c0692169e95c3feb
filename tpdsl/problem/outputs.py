"""What the user wants to be told of each solution. No solver sees it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tpdsl.problem.arithmetic import exact_sums
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.sparse import Floats, Ints, SparseRows, sum_by
from tpdsl.problem.tolerances import FLOAT_ERROR
from tpdsl.support.text import Key


@dataclass(frozen=True, eq=False)
class OutputRows:
    """One statement. A term is a number times a column times a random, where -1 is none."""

    name: str
    keys: list[Key]
    elements: Ints  # the one that each term is in
    columns: Ints
    randoms: Ints
    values: Floats
    means: Floats  # of the randoms, and then 1
    covariance: Covariance  # of the randoms
    headings: Sequence[Sequence[str]] = ()  # the model's names for each part of a key

    def weights(self, x: Floats) -> SparseRows:
        """How much each random weighs in each element."""
        width, terms = len(self.covariance.diagonal), self.values * np.append(x, 1.0)[self.columns]
        kept = (self.randoms >= 0) & (terms != 0)
        cells, groups = np.unique((self.elements * width + self.randoms)[kept], return_inverse=True)
        totals = _totals(groups, terms[kept], len(cells))
        return SparseRows(len(self.keys), width, *np.divmod(cells, width), totals)

    def moments(self, x: Floats) -> tuple[Floats, Floats]:
        """The mean and the sd of each element."""
        count, weights = len(self.keys), self.weights(x)
        terms = self.values * np.append(x, 1.0)[self.columns]
        means = _totals(self.elements, terms * self.means[self.randoms], count)
        variances = sum_by(
            weights.rows, weights.values**2 * self.covariance.own[weights.columns], count
        )
        if not self.covariance.independent:
            for row in np.flatnonzero(np.diff(weights.starts) > 1).tolist():
                variances[row] = self.covariance.variance(sum_by(*weights.row(row), weights.width))
        return means, np.sqrt(variances)


def _totals(groups: Ints, values: Floats, count: int) -> Floats:
    """Exactly 0 for the likes of 0.1 + 0.2 - 0.3."""
    totals = np.add(*exact_sums(groups, values, count))
    errors = sum_by(groups, np.abs(values) * (values != np.rint(values)), count) * FLOAT_ERROR
    return np.where(np.abs(totals) <= errors, 0.0, totals)
