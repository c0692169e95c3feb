"""The covariance of the columns' costs, in the form it came in. No dense matrix is made."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows, sum_by
from tpdsl.problem.tolerances import CANCELLATION


@dataclass(frozen=True, eq=False)
class Covariance:
    """The variance of x is `diagonal·x² + 2 x'(pairs)x + |(factors)x|²`.

    `pairs` is strictly upper triangular, and together with `diagonal` it is semidefinite up to
    rounding.
    """

    diagonal: Floats
    pairs: SparseRows
    factors: SparseRows

    @staticmethod
    def zero(width: int) -> Covariance:
        pairs, factors = SparseRows.from_entries(width, width), SparseRows.from_entries(0, width)
        return Covariance(np.zeros(width), pairs, factors)

    @staticmethod
    def of_factors(factors: SparseRows) -> Covariance:
        return replace(Covariance.zero(factors.width), factors=factors).tidied()

    def tidied(self) -> Covariance:
        """Return it with each factor on one column as part of the diagonal."""
        factors, counts = self.factors, np.diff(self.factors.starts)
        single = factors.select_rows(counts == 1)
        diagonal = self.diagonal + sum_by(single.columns, single.values**2, factors.width)
        return Covariance(diagonal, self.pairs, factors.select_rows(counts > 1))

    @property
    def independent(self) -> bool:
        return not len(self.pairs.values) and not len(self.factors.values)

    @property
    def risky(self) -> Mask:
        """The columns that have any entry."""
        risky: Mask = self.diagonal != 0
        for columns in (self.pairs.rows, self.pairs.columns, self.factors.columns):
            risky[columns] = True
        return risky

    @property
    def correlated(self) -> Ints:
        """The columns that are in a pair."""
        return np.union1d(self.pairs.rows, self.pairs.columns)

    @property
    def own(self) -> Floats:
        """The variance of one unit of each column."""
        factors = self.factors
        return self.diagonal + sum_by(factors.columns, factors.values**2, len(self.diagonal))

    def restricted(self, kept: Mask) -> Covariance:
        pairs = self.pairs.select_rows(kept).select_columns(kept)
        return Covariance(self.diagonal[kept], pairs, self.factors.select_columns(kept))

    def widened(self, width: int) -> Covariance:
        """With more columns, which have no risk."""
        return Covariance(
            np.append(self.diagonal, np.zeros(width - len(self.diagonal))),
            replace(self.pairs, height=width, width=width),
            replace(self.factors, width=width),
        )

    def scaled(self, units: Floats) -> Covariance:
        """For columns that count in these units."""
        pairs, factors = self.pairs, self.factors
        return Covariance(
            self.diagonal * units**2,
            pairs.with_values(pairs.values * units[pairs.rows] * units[pairs.columns]),
            factors.with_values(factors.values * units[factors.columns]),
        )

    def times(self, x: Floats) -> Floats:
        pairs, shared = self.pairs, self.factors.transposed_times(self.factors.times(x))
        return self.diagonal * x + pairs.times(x) + pairs.transposed_times(x) + shared

    def without_factors(self) -> SparseRows:
        """The diagonal and the pairs as one symmetric matrix."""
        pairs, every = self.pairs, np.arange(len(self.diagonal))
        return SparseRows.from_entries(
            len(every),
            len(every),
            np.concatenate([every, pairs.rows, pairs.columns]),
            np.concatenate([every, pairs.columns, pairs.rows]),
            np.concatenate([self.diagonal, pairs.values, pairs.values]),
        )

    def variance(self, x: Floats) -> float:
        """The variance at `x`, and exactly 0 for a perfect hedge."""
        own = float(self.diagonal @ (x * x))
        if len(self.pairs.values):
            terms = 2 * self.pairs.values * x[self.pairs.rows] * x[self.pairs.columns]
            total = own + math.fsum(terms[terms != 0])
            own = total if total > CANCELLATION * (own + np.abs(terms).sum()) else 0.0
        if not len(self.factors.values):
            return own
        exposures = self.factors.times(x)
        exposures[np.abs(exposures) <= CANCELLATION * self.factors.magnitudes(x)] = 0
        return own + float(exposures @ exposures)


@dataclass(frozen=True, eq=False)
class Samples:
    """The factor rows that are one random's observations, less their mean, over sqrt(count - 1)."""

    name: str
    start: int
    count: int
