"""Several normal sums at once, whose means and weights on the randoms are linear in the columns."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows, sum_by
from tpdsl.problem.tolerances import CANCELLATION
from tpdsl.support.normal import probability_of


def probabilities(z: Floats) -> Floats:
    """Return the normal distribution function at each z, without loading SciPy."""
    return np.fromiter(map(probability_of, z.tolist()), float, len(z))


def densities(z: Floats) -> Floats:
    return np.exp(-np.square(np.clip(z, -100, 100)) / 2) / math.sqrt(2 * math.pi)


@dataclass(frozen=True, eq=False)
class NormalSums:
    """Both matrices are over the rising columns of `support`, and a last one that is 1.

    Sum k has the mean `means[k]`. Row c of `loadings` is the weight that the sum `owners[c]` puts
    on the standard normal `sources[c]`. These are independent, and the owners rise.
    """

    support: Ints
    means: SparseRows
    loadings: SparseRows
    owners: Ints
    sources: Ints

    @staticmethod
    def of(means: SparseRows, loadings: SparseRows, owners: Ints, sources: Ints) -> NormalSums:
        """Take matrices over all of a Problem's columns, and a last one that is 1."""
        kept = np.arange(means.width) == means.width - 1
        kept[means.columns] = kept[loadings.columns] = True
        matrices = means.select_columns(kept), loadings.select_columns(kept)
        return NormalSums(np.flatnonzero(kept[:-1]), *matrices, owners, sources)

    def __len__(self) -> int:
        return self.means.height

    @cached_property
    def risky(self) -> Ints:
        """The columns that an sd depends on."""
        used = np.unique(self.loadings.columns)
        risky: Ints = self.support[used[used < len(self.support)]]
        return risky

    @cached_property
    def is_varying(self) -> Mask:
        """For each sum, whether its sd depends on a column."""
        on_columns = self.loadings.rows[self.loadings.columns < len(self.support)]
        return np.bincount(self.owners[on_columns], minlength=len(self)) > 0

    def local(self, x: Floats) -> Floats:
        return np.append(x[self.support], 1.0)

    def weights(self, x: Floats) -> Floats:
        """Return the value of each loading, which is exactly 0 for a perfect hedge."""
        local, loadings = self.local(x), self.loadings
        values = loadings.times(local)
        if len(loadings.values) > loadings.height:
            values[np.abs(values) <= CANCELLATION * loadings.magnitudes(local)] = 0.0
        return values

    def on_sources(self, x: Floats) -> SparseRows:
        """Return the weight of each sum on each standard normal."""
        shape, weights = (len(self), int(self.sources.max(initial=0)) + 1), self.weights(x)
        return SparseRows(*shape, self.owners, self.sources, weights).with_values(weights)

    def moments(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the sd of each sum."""
        return self.means.times(self.local(x)), self._norms(self.weights(x))

    def _norms(self, weights: Floats) -> Floats:
        return np.sqrt(sum_by(self.owners, weights**2, len(self)))

    def linearised(self, x: Floats, on_means: Floats, on_sds: Floats) -> SparseRows:
        """Return `on_means * mean + on_sds * sd` for each sum, with the sd's tangent at x.

        No sd is below its tangent.
        """
        means, (cells, columns, values), weights = (
            self.means,
            self.loadings.entries,
            self.weights(x),
        )
        sds = self._norms(weights)
        slopes = weights * (on_sds / np.where(sds > 0, sds, np.inf))[self.owners]
        rows, columns = np.append(means.rows, self.owners[cells]), np.append(means.columns, columns)
        values = np.append(means.values * on_means[means.rows], values * slopes[cells])
        kept = values != 0
        return SparseRows.from_entries(
            len(self), means.width, rows[kept], columns[kept], values[kept]
        )

    def at_most_0(self, matrix: SparseRows, groups: Ints | None = None) -> Rows:
        """Return the rows that keep these linear forms, or each group's total, at most 0."""
        groups = np.arange(matrix.height) if groups is None else groups
        rows, count = groups[matrix.rows], int(groups.max(initial=-1)) + 1
        is_one = matrix.columns == len(self.support)
        terms = rows[~is_one], self.support[matrix.columns[~is_one]], matrix.values[~is_one]
        return Rows.of(count, terms, upper=-sum_by(rows[is_one], matrix.values[is_one], count))

    def curvature(self, x: Floats, across: Floats, along: Floats, one: int) -> SparseRows:
        """Return forms whose squares add up to a quadratic in the move from x.

        For each sum it is `across` times the square of the move in mean/sd, plus `along` times the
        second derivative of the sd, over the sd. The forms are over the Problem's columns, the
        column `one`, and free columns after that, at whose best values the squares are taken.
        """
        weights, (means, sds) = self.weights(x), self.moments(x)
        inverses = 1 / np.where(sds > 0, sds, np.inf)
        sizes = np.sqrt(across) * inverses
        ratios = self.linearised(x, sizes, -sizes * means * inverses)
        # An sd bends only across its own direction, which a free multiple of x takes out.
        is_bent = (along * inverses > 0) & (np.bincount(self.owners, minlength=len(self)) > 1)
        is_bent &= self.is_varying
        kept, sizes = is_bent[self.owners], (np.sqrt(along) * inverses)[self.owners]
        cells, columns, values = self.loadings.select_rows(kept).entries
        places, free = np.append(self.support, one), one + np.cumsum(is_bent)[self.owners[kept]]
        below = len(self) + np.arange(len(free))
        terms = (
            (ratios.rows, places[ratios.columns], ratios.values),
            (len(self) + cells, places[columns], values * sizes[kept][cells]),
            (below, free, -(weights * sizes)[kept]),
        )
        forms = Rows.of(len(self) + len(free), *terms).matrix
        return forms.select_rows(np.diff(forms.starts) > 0)

    def restricted(self, kept: Mask) -> NormalSums:
        alive = np.append(kept[self.support], True)
        return replace(
            self,
            support=np.cumsum(kept)[self.support[alive[:-1]]] - 1,
            means=self.means.select_columns(alive),
            loadings=self.loadings.select_columns(alive),
        )

    def scaled(self, factors: Floats) -> NormalSums:
        """Multiply each column of both matrices by its factor."""
        means, loadings = (
            matrix.with_values(matrix.values * factors[matrix.columns])
            for matrix in (self.means, self.loadings)
        )
        return replace(self, means=means, loadings=loadings)
