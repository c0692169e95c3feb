"""The randoms' distributions, and their weights on columns, to the covariance of the columns."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tpdsl.compiler.assembly.totals import net, net_matrix
from tpdsl.compiler.distributions.distribution import Distribution
from tpdsl.compiler.expressions.budget import VALUE_STEPS, Budget
from tpdsl.compiler.expressions.linear import NONE
from tpdsl.problem.covariance import Covariance, Samples
from tpdsl.problem.diagonal_split import square_root
from tpdsl.problem.sources import RiskSource
from tpdsl.problem.sparse import Floats, Ints, SparseRows, sum_by
from tpdsl.problem.tolerances import NULL_EIGENVALUE

_LARGEST_FACTORED = 2000
_FLOPS_PER_STEP = 100


def means_of(distributions: Sequence[Distribution]) -> Floats:
    """Return the mean of every random, and last, at NONE, a 1 for terms without a random."""
    return np.concatenate([*(found.means for found in distributions), [1.0]])


def spans_of(distributions: Sequence[Distribution]) -> Iterator[tuple[int, int, Distribution]]:
    """Yield the start and the stop of the numbers of each distribution's randoms, and itself."""
    start = 0
    for found in distributions:
        yield start, start + len(found.means), found
        start += len(found.means)


def largest_sd(covariance: Covariance) -> float:
    """Return the square root of the largest entry, with each factor's entries squared."""
    parts = covariance.diagonal, covariance.pairs.values, covariance.factors.values**2
    return float(np.sqrt(np.abs(np.concatenate(parts)).max()))


def covariance_of(
    used: ArrayLike, distributions: Sequence[Distribution], budget: Budget
) -> Covariance:
    """Return the covariance of the sorted randoms `used`, plus a last column for the constant."""
    rows, count = np.asarray(used, np.int64), sum(len(found.means) for found in distributions)
    each = SparseRows(count, len(rows) + 1, rows, np.arange(len(rows)), np.ones(len(rows)))
    return Spread(each, distributions, budget).covariance()


def renumbered(
    randoms: Ints, distributions: Sequence[Distribution], budget: Budget
) -> tuple[Ints, Ints, Floats, Covariance]:
    """Return the randoms in use, each term's position among them, and their means and covariance.

    A term without a random keeps NONE, whose mean is 1.
    """
    used = np.unique(randoms[randoms != NONE])
    positions = np.where(randoms == NONE, NONE, np.searchsorted(used, randoms))
    means = means_of(distributions)[np.append(used, NONE)]
    return used, positions, means, covariance_of(used, distributions, budget)


def root_of(used: ArrayLike, distributions: Sequence[Distribution], budget: Budget) -> SparseRows:
    """Return a matrix F for which F'F is the covariance of the sorted randoms `used`."""
    covariance = covariance_of(used, distributions, budget)
    budget.spend(len(covariance.correlated) ** 3 // _FLOPS_PER_STEP)
    return square_root(covariance)


class Spread:
    """`loadings[r, c]` is how much random r weighs on column c. The last column is the constant."""

    def __init__(
        self, loadings: SparseRows, distributions: Sequence[Distribution], budget: Budget
    ) -> None:
        self.samples: list[Samples] = []
        self._width = width = loadings.width
        self._budget = budget
        self._diagonal = np.zeros(width)
        self._pairs = [SparseRows.from_entries(width, width)]
        self._factors = [SparseRows.from_entries(0, width)]
        self.sources: list[RiskSource] = []
        for start, stop, distribution in spans_of(distributions):
            own = slice(*np.searchsorted(loadings.rows, [start, stop]))
            entries = loadings.rows[own] - start, loadings.columns[own], loadings.values[own]
            self._add(distribution, SparseRows(stop - start, width, *entries))

    def covariance(self) -> Covariance:
        parts = ((part.rows, part.columns, part.values) for part in self._pairs)
        pairs = net_matrix(self._width, self._width, *map(np.concatenate, zip(*parts, strict=True)))
        return Covariance(self._diagonal, pairs, SparseRows.stack(self._factors))

    def _add(self, distribution: Distribution, loadings: SparseRows) -> None:
        if not len(loadings.values):
            return
        self.sources.append(_source(distribution, loadings))
        if distribution.deviations is not None:
            start = sum(part.height for part in self._factors)
            if distribution.is_as_observed:
                self.samples.append(Samples(distribution.name, start, len(distribution.deviations)))
            self._add_factors(distribution.deviations[:, loadings.rows], loadings)
            if distribution.ridge:
                own = loadings.select_rows(np.diff(loadings.starts) > 0)
                self._add_independent(np.full(own.height, distribution.ridge), own)
            return
        variances, counts = distribution.variances, np.diff(loadings.starts)
        correlated = np.zeros(len(variances), bool)
        if pairs := distribution.pairs:
            used = (counts[pairs.rows] > 0) & (counts[pairs.columns] > 0)
            correlated[pairs.rows[used]] = correlated[pairs.columns[used]] = True
            if correlated.any():
                among = pairs.select_rows(correlated).select_columns(correlated)
                self._add_correlated(variances[correlated], among, loadings.select_rows(correlated))
        independent = ~correlated & (counts > 0) & (variances > 0)
        self._add_independent(variances[independent], loadings.select_rows(independent))

    def _add_independent(self, variances: Floats, loadings: SparseRows) -> None:
        is_shared = np.diff(loadings.starts) > 1
        is_shared[loadings.rows[loadings.columns == self._width - 1]] = True
        own, shared = loadings.select_rows(~is_shared), loadings.select_rows(is_shared)
        self._diagonal += sum_by(own.columns, own.values**2 * variances[~is_shared], self._width)
        values = shared.values * np.sqrt(variances[is_shared])[shared.rows]
        self._factors.append(
            SparseRows(shared.height, self._width, shared.rows, shared.columns, values)
        )

    def _add_factors(self, weights: Floats, loadings: SparseRows) -> None:
        """`weights[f, k]` is how much factor f moves the random of entry k of `loadings`."""
        self._budget.spend(VALUE_STEPS * weights.size)
        order = np.argsort(loadings.columns, kind="stable")
        columns, starts = np.unique(loadings.columns[order], return_index=True)
        block = np.add.reduceat((weights * loadings.values)[:, order], starts, axis=1)
        rows, places = np.nonzero(block)
        self._factors.append(
            SparseRows(len(block), self._width, rows, columns[places], block[rows, places])
        )

    def _add_correlated(self, variances: Floats, pairs: SparseRows, loadings: SparseRows) -> None:
        """As products of columns, unless a few randoms weigh on so many that factors are fewer."""
        size, counts = len(variances), np.diff(loadings.starts)
        products = int(counts[pairs.rows] @ counts[pairs.columns] + counts @ counts)
        if (
            counts.max() > 1
            and size <= _LARGEST_FACTORED
            and size * len(loadings.values) < products
        ):
            self._budget.spend(VALUE_STEPS * size * len(loadings.values))
            self._add_factors(_square_root(variances, pairs)[:, loadings.rows], loadings)
            return
        self._budget.spend(2 * VALUE_STEPS * products)
        # The variance is the sum of weight * (loadings[one] @ x) * (loadings[other] @ x).
        ones = np.concatenate([np.arange(size), pairs.rows])
        others = np.concatenate([np.arange(size), pairs.columns])
        weights = np.concatenate([variances, 2 * pairs.values])
        sizes = counts[ones] * counts[others]
        owners = np.repeat(np.arange(len(sizes)), sizes)
        offsets = np.arange(products) - (np.cumsum(sizes) - sizes)[owners]
        down, across = np.divmod(offsets, counts[others][owners])
        left, right = loadings.starts[ones][owners] + down, loadings.starts[others][owners] + across
        values = weights[owners] * loadings.values[left] * loadings.values[right]
        first, second = loadings.columns[left], loadings.columns[right]
        same = first == second
        self._diagonal += np.maximum(net(first[same], values[same], self._width), 0)
        upper = np.minimum(first, second)[~same], np.maximum(first, second)[~same]
        self._pairs.append(net_matrix(self._width, self._width, *upper, values[~same] / 2))


def _source(found: Distribution, loadings: SparseRows) -> RiskSource:
    is_sampled = found.deviations is not None
    diagonal = np.full(len(found.means), found.ridge) if is_sampled else found.variances
    return RiskSource(found.name, found.keys, loadings, diagonal, found.pairs, found.deviations)


def _square_root(variances: Floats, pairs: SparseRows) -> Floats:
    """Rows F with F'F the covariance, and none for what is only floating-point noise."""
    sd, upper = np.sqrt(variances), pairs.dense()
    sd[sd == 0] = math.inf
    eigenvalues, vectors = np.linalg.eigh((upper + upper.T + np.diag(variances)) / np.outer(sd, sd))
    kept = eigenvalues > NULL_EIGENVALUE * eigenvalues[-1]
    root: Floats = (vectors[:, kept] * np.sqrt(eigenvalues[kept])).T * np.sqrt(variances)
    return root
