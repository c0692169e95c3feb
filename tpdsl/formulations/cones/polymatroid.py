"""Cuts below an sd on independent binaries, `sqrt(base + weights·x)`, for many sds at once.

Taken in any order, each binary adds to the sd what it would after all those before it. These
extended polymatroid cuts (Atamtürk and Narayanan, 2008) are the convex hull, and the one in the
order of a point's values is the tightest there. Where the sd is known to lie between a and b, the
chord `(base + weights·x + a*b) / (a + b)` is a tighter cut still.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, SparseRows

MEMORY = 0.9  # of the past points, by which ties in the order are broken


class Polymatroids:
    """Row k of `heights` is a linear sum that must be at least sd k.

    The tables have a row for each sd. They start with the column `one`, whose weight is the base,
    and are padded with it.
    """

    def __init__(
        self, terms: Sequence[tuple[Ints, Floats]], heights: SparseRows, scales: Floats, one: int
    ) -> None:
        shape = len(terms), max(len(columns) for columns, _ in terms)
        self.columns, self.weights = np.full(shape, one), np.zeros(shape)
        for row, (columns, weights) in enumerate(terms):
            self.columns[row, : len(columns)] = np.roll(columns, 1)
            self.weights[row, : len(columns)] = np.roll(weights, 1)
        self.heights, self._scales = heights, scales
        self._habit = np.zeros(one + 1)

    def sds(self, x: Floats) -> Floats:
        """Return the sds at a whole point. At any other, no cut is above these values."""
        variances: Floats = np.einsum("ij,ij->i", self.weights, x[self.columns])
        return np.sqrt(np.maximum(variances, 0.0))

    def tightest(self, x: Floats, chosen: Ints) -> Floats:
        """Return the slopes of the polymatroid cut that is highest at `x`, for the chosen sds."""
        values = x[: len(self._habit)]
        self._habit = MEMORY * self._habit + values
        return self._gains((values.round(6) + 1e-8 * self._habit)[self.columns[chosen]], chosen)

    def heaviest_first(self, chosen: Ints) -> Floats:
        """Return the slopes of the polymatroid cuts that take the heaviest binaries first.

        Rows with equal weights get equal slopes, so that together they bound their total.
        """
        return self._gains(self.weights[chosen], chosen)

    def chords(self, chosen: Ints, low: Floats, high: Floats) -> Floats:
        """Return the slopes of the chords from `low` to `high`."""
        slopes = self.weights[chosen]
        slopes[:, 0] += low * high
        chords: Floats = slopes / np.where(high > 0, low + high, 1.0)[:, None]
        return chords

    def rows(self, chosen: Ints, slopes: Floats) -> Rows:
        """Return the rows that hold each chosen height above its slopes. `chosen` is rising."""
        heights = self.heights.select_rows(np.isin(np.arange(len(self.weights)), chosen))
        each, scales = np.arange(len(chosen))[:, None], self._scales[chosen]
        above = heights.rows, heights.columns, heights.values * scales[heights.rows]
        below = each, self.columns[chosen], -slopes * scales[:, None]
        return Rows.of(len(chosen), above, below, lower=0.0)

    def _gains(self, ranks: Floats, chosen: Ints) -> Floats:
        ranks[:, 0] = np.inf
        order = np.arange(len(chosen))[:, None], np.argsort(-ranks, axis=1, kind="stable")
        weights, gains = self.weights[chosen][order], np.empty(ranks.shape)
        sums = np.sqrt(np.cumsum(weights, axis=1))
        sums[:, 1:] += sums[:, :-1].copy()
        gains[order] = weights / np.where(sums > 0, sums, 1.0)
        return gains
