"""Extended polymatroid cuts (Atamtürk and Narayanan, 2008), for an sd on independent binaries.

Taken in any order, each binary adds to the sd what it would after all those before it. These rows
are the convex hull, and the one in the order of a point's values is the tightest there.
"""

from __future__ import annotations

import numpy as np

from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints

MEMORY = 0.9  # of the past points, by which ties in the order are broken


class Polymatroid:
    """The column `length` is at least `sqrt(base + weights·x[columns])`."""

    def __init__(self, length: int, columns: Ints, weights: Floats, base: float) -> None:
        self._length, self._columns, self._weights, self._base = length, columns, weights, base
        self._habit = np.zeros(len(columns))

    def separate(self, x: Floats, tolerance: float) -> Rows | None:
        values = x[self._columns]
        self._habit = MEMORY * self._habit + values
        gains = self._gains(np.lexsort((-self._habit, -values.round(6))))
        least = self._base**0.5 + gains @ values
        is_met = least <= x[self._length] + tolerance * max(least, 1e3)
        return None if is_met else self._cut(gains)

    def first_cut(self) -> Rows:
        """It is the same for like rows, so that together they bound the total."""
        return self._cut(self._gains(np.argsort(-self._weights, kind="stable")))

    def _gains(self, order: Ints) -> Floats:
        weights, gains = self._weights[order], np.empty(len(order))
        sds = np.sqrt(np.cumsum(np.append(self._base, weights)))
        gains[order] = weights / (sds[1:] + sds[:-1])
        return gains

    def _cut(self, gains: Floats) -> Rows:
        return Rows.of(1, (0, self._length, 1.0), (0, self._columns, -gains), lower=self._base**0.5)
