"""Linear rows with their sides."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from tpdsl.problem.sparse import Floats, Mask, SparseRows

Terms = tuple[ArrayLike, ArrayLike, ArrayLike]  # rows, columns and coefficients, broadcast together


OUTWARDS = np.array([[-1.0], [1.0]])  # for the lower and the upper sides


def finite_sizes(ends: Floats) -> Floats:
    """The larger size of each pair of sides or bounds, not counting an absent one."""
    sizes: Floats = np.where(np.isinf(ends), 0.0, np.abs(ends)).max(axis=0)
    return sizes


def finite(bound: float) -> float | None:
    """None for an absent bound or side."""
    return float(bound) if math.isfinite(bound) else None


@dataclass(frozen=True, eq=False)
class Rows:
    """`lower <= matrix·x <= upper`."""

    matrix: SparseRows
    lower: Floats
    upper: Floats

    @staticmethod
    def of(
        count: int, *terms: Terms, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf
    ) -> Rows:
        parts = [np.broadcast_arrays(*term) for term in terms]
        rows, columns, values = (np.concatenate([p[k].ravel() for p in parts]) for k in range(3))
        width = int(columns.max(initial=0)) + 1
        matrix = SparseRows.from_entries(count, width, rows, columns, values)
        return Rows(matrix, np.full(count, lower, float), np.full(count, upper, float))

    @staticmethod
    def none() -> Rows:
        return Rows(SparseRows.from_entries(0, 0), np.zeros(0), np.zeros(0))

    @staticmethod
    def stack(parts: Sequence[Rows]) -> Rows:
        if len(parts) < 2:
            return parts[0] if parts else Rows.none()
        return Rows(
            SparseRows.stack([part.matrix for part in parts]),
            np.concatenate([part.lower for part in parts]),
            np.concatenate([part.upper for part in parts]),
        )

    @cached_property
    def sides(self) -> Floats:
        return np.array([self.lower, self.upper])

    def __len__(self) -> int:
        return self.matrix.height

    def __add__(self, below: Rows) -> Rows:
        return Rows.stack([self, below])

    def select(self, kept: Mask) -> Rows:
        return Rows(self.matrix.select_rows(kept), self.lower[kept], self.upper[kept])

    def homogeneous(self) -> Rows:
        """With 0 for each side that there is."""
        return Rows(self.matrix, *np.where(np.isinf(self.sides), self.sides, 0.0))

    def scales(self) -> Floats:
        """For each row, a power of two that brings its coefficients near 1."""
        matrix = self.matrix
        sizes = np.log2(np.abs(matrix.values))
        largest, least = np.full(len(self), -1000.0), np.full(len(self), 1000.0)
        np.maximum.at(largest, matrix.rows, sizes)
        matters = sizes > largest[matrix.rows] - 40
        np.minimum.at(least, matrix.rows[matters], sizes[matters])
        # The least coefficient becomes 1, unless that would make the largest one huge.
        exponent = np.where(largest >= least, np.maximum(least, largest - 24), 0.0)
        is_fine = (least >= 0) & (largest <= 14)
        return np.where(is_fine, 1.0, 2.0 ** -np.round(exponent))

    def scaled(self) -> Rows:
        matrix, factor = self.matrix, self.scales()
        values = matrix.values * factor[matrix.rows]
        scaled = SparseRows(matrix.height, matrix.width, matrix.rows, matrix.columns, values)
        return Rows(scaled, self.lower * factor, self.upper * factor)


# Returns valid rows that the point breaks. At an integer point, none means that the point is right.
Separator = Callable[[Floats], Rows | None]
