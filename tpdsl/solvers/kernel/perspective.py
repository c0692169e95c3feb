"""The perspective bound (Frangioni and Gentile, 2006), for a column x that is 0 unless y is 1.

Its own share of the variance, `d*x²`, is then `d*x²/y`. The kernel gets that as the convex
`d*((x - p*y)² + 2*p*x - p²*y)`, which is exact where y is whole and where x/y is the ratio p. With
the right ratios, the root is as tight as the perspective itself (lift and convexify).
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tpdsl.problem.sparse import Floats, Ints, Mask
from tpdsl.problem.tolerances import DATA_ERROR
from tpdsl.solvers.kernel.convexification import Height
from tpdsl.solvers.kernel.dense import DenseProblem


@dataclass(frozen=True, eq=False)
class Switches:
    """Each of `columns` is 0 if its binary is. Otherwise it is between `ends`, of one sign."""

    columns: Ints
    binaries: Ints
    ends: Floats
    links: Mask  # the rows that say so

    @staticmethod
    def of(dense: DenseProblem) -> Switches:
        """Find the links among the rows that hold one column and one binary."""
        is_switch = dense.binary & (dense.lower == 0)
        is_amount = ~dense.binary & (dense.covariance.diagonal() > 0)
        used = dense.matrix[:, :-1] != 0
        links = (used.sum(axis=1) == 2) & (used @ is_switch[:-1]) & (used @ is_amount[:-1])
        ranges: dict[tuple[int, int], Floats] = {}  # the ends of x, with y at 0 and at 1
        for row, sides in zip(dense.matrix[links], dense.sides.T[links], strict=True):
            x, y = (int(((row != 0) & kind).argmax()) for kind in (is_amount, is_switch))
            implied = np.sort((sides - row[-1] - [[0.0], [row[y]]]) / row[x])
            known = ranges.get((x, y), np.tile([dense.lower[x], dense.upper[x]], (2, 1)))
            ranges[x, y] = np.clip(implied, known[:, :1], known[:, 1:])
        found = {
            x: (y, on)
            for (x, y), (off, on) in ranges.items()
            if np.abs(off).max() <= DATA_ERROR * np.abs(on).max() and on[0] * on[1] >= 0
        }
        binaries = np.array([y for y, _ in found.values()], np.int64)
        ends = np.array([on for _, on in found.values()]).reshape(-1, 2).T
        return Switches(np.array(list(found), np.int64), binaries, ends, links)

    def without(self, dense: DenseProblem, unused: Mask) -> DenseProblem:
        """Return a copy in which each unused column and its binary are held at 0."""
        is_off = ~np.isin(self.binaries, self.binaries[~unused[self.columns]])
        off = np.isin(np.arange(len(unused)), [self.columns[is_off], self.binaries[is_off]])
        off |= unused & dense.binary & (dense.lower == 0) & (dense.covariance.diagonal() > 0)
        return dense.within(dense.lower * ~off, dense.upper * ~off)

    def ratios(self, split: Height, prices: Floats) -> Floats:
        """The best x/y, if each binary costs its price beside the height."""
        shares = np.maximum(prices, 0)[self.binaries] / np.bincount(self.binaries)[self.binaries]
        sizes = np.sqrt(shares / np.maximum(-split.secants[self.columns], np.finfo(float).tiny))
        ratios: Floats = np.clip(sizes * np.sign(self.ends.sum(axis=0)), *self.ends)
        return ratios

    def lifted(self, split: Height, ratios: Floats) -> Height:
        """`split` has a secant for each column, whose multiple is minus its d."""
        x, y, own = self.columns, self.binaries, -split.secants[self.columns]
        half, secants = np.zeros_like(split.hessian), split.secants.copy()
        secants[x] = 0.0
        one = np.full(len(x), -1)
        square = (x, x, np.ones(len(x))), (x, y, -2 * ratios), (y, y, ratios**2)
        for left, right, values in (*square, (x, one, 2 * ratios), (y, one, -(ratios**2))):
            np.add.at(half, (left, right), own * values)
        return replace(split, hessian=split.hessian + half + half.T, secants=secants)
