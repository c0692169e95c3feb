"""The `random` statements that the cost's variance comes from. No solver sees them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tpdsl.problem.sparse import Floats, SparseRows
from tpdsl.support.text import Key


@dataclass(frozen=True, eq=False)
class RiskSource:
    """`loadings[r, c]` is the weight of element r on column c, and the last column is a constant 1.

    The covariance of the elements is `diagonal`, with the upper `pairs`, plus
    `deviations' deviations`. It is independent of every other source.
    """

    name: str
    keys: Sequence[Key]
    loadings: SparseRows
    diagonal: Floats
    pairs: SparseRows | None
    deviations: Floats | None

    @property
    def size(self) -> int:
        """Return about how many numbers it holds."""
        pairs = len(self.pairs.values) if self.pairs else 0
        return (
            len(self.loadings.values)
            + pairs
            + (0 if self.deviations is None else self.deviations.size)
        )

    def contributions(self, x: Floats) -> Floats:
        """Return the covariance of each element's term with the total."""
        weights = self.loadings.times(np.append(x[: self.loadings.width - 1], 1.0))
        slopes = self.diagonal * weights
        if self.pairs:
            slopes += self.pairs.times(weights) + self.pairs.transposed_times(weights)
        if self.deviations is not None:
            slopes += self.deviations @ weights @ self.deviations
        return weights * slopes
