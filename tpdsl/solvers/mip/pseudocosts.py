"""Pseudocost branching (Bénichou and others, 1971), weighted by branching priorities."""

from __future__ import annotations

import numpy as np

from tpdsl.problem.sparse import Floats, Ints

PRIOR = 1e-6  # the weight of a first guess, that every unit moved gains 1


class Pseudocosts:
    def __init__(self, priority: Floats) -> None:
        self._priority, width = priority, len(priority)
        self._gains = np.zeros((2, width))  # down and up, per unit moved
        self._counts = np.zeros((2, width))
        self._total = [PRIOR, PRIOR]
        self._total_count = [PRIOR, PRIOR]

    def record(self, column: int, up: bool, gain: float) -> None:
        self._gains[int(up), column] += gain
        self._counts[int(up), column] += 1
        self._total[up] += gain
        self._total_count[up] += 1

    def choose(self, columns: Ints, fractions: Floats) -> int:
        """Return the position of the most promising of these columns."""
        if len(columns) == 1:
            return 0
        average = np.divide(self._total, self._total_count)[:, None]
        unit = (self._gains[:, columns] + average) / (self._counts[:, columns] + 1)
        return int(
            (unit[0] * fractions * unit[1] * (1 - fractions) * self._priority[columns]).argmax()
        )
