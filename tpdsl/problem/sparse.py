"""Sparse rows on NumPy alone. Importing SciPy's would slow the start of every run by 0.3 s."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]


def sum_by(groups: Ints, values: Floats, count: int) -> Floats:
    """The total of `values` in each of `count` groups."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


@dataclass(frozen=True, eq=False)
class SparseRows:
    """A matrix as its nonzero entries, sorted by row and then by column."""

    height: int
    width: int
    rows: Ints
    columns: Ints
    values: Floats

    @staticmethod
    def from_entries(
        height: int,
        width: int,
        rows: ArrayLike = (),
        columns: ArrayLike = (),
        values: ArrayLike = (),
    ) -> SparseRows:
        """Entries come in any order. Repeated ones add up, and zeros are dropped."""
        cells = np.asarray(rows, np.int64) * width + np.asarray(columns, np.int64)
        distinct, group = np.unique(cells, return_inverse=True)
        totals = sum_by(group, np.asarray(values, np.float64), len(distinct))
        kept = totals != 0
        row, column = np.divmod(distinct[kept], max(width, 1))
        return SparseRows(height, width, row, column, totals[kept])

    @staticmethod
    def from_dense(matrix: Floats) -> SparseRows:
        rows, columns = np.nonzero(matrix)
        return SparseRows(len(matrix), matrix.shape[1], rows, columns, matrix[rows, columns])

    @staticmethod
    def stack(parts: Sequence[SparseRows]) -> SparseRows:
        """One matrix below the other, as wide as the widest."""
        tops = np.cumsum([0, *(part.height for part in parts)])
        return SparseRows(
            int(tops[-1]),
            max(part.width for part in parts),
            np.concatenate([part.rows + top for part, top in zip(parts, tops, strict=False)]),
            np.concatenate([part.columns for part in parts]),
            np.concatenate([part.values for part in parts]),
        )

    @cached_property
    def starts(self) -> Ints:
        """Row r holds the entries from `starts[r]` up to `starts[r + 1]`."""
        return np.searchsorted(self.rows, np.arange(self.height + 1))

    @property
    def entries(self) -> tuple[Ints, Ints, Floats]:
        return self.rows, self.columns, self.values

    def row(self, index: int) -> tuple[Ints, Floats]:
        entries = slice(self.starts[index], self.starts[index + 1])
        return self.columns[entries], self.values[entries]

    def times(self, x: Floats) -> Floats:
        return sum_by(self.rows, self.values * x[self.columns], self.height)

    def holds(self, columns: Mask) -> Mask:
        """Say for each row whether it has a nonzero entry in one of these columns."""
        return self.magnitudes(columns.astype(float)) > 0

    def magnitudes(self, x: Floats) -> Floats:
        """Each row's sum of absolute terms at `x`: the scale of its rounding error."""
        return sum_by(self.rows, np.abs(self.values * x[self.columns]), self.height)

    def transposed_times(self, y: Floats) -> Floats:
        return sum_by(self.columns, self.values * y[self.rows], self.width)

    def extremes(self, values: Floats) -> tuple[Floats, Floats]:
        """Each row's least and greatest of `values`, which has one for each entry."""
        least, most = np.full(self.height, np.inf), np.full(self.height, -np.inf)
        np.minimum.at(least, self.rows, values)
        np.maximum.at(most, self.rows, values)
        return least, most

    def with_values(self, values: Floats) -> SparseRows:
        """The same pattern, less the entries that have become 0."""
        kept = values != 0
        return SparseRows(
            self.height, self.width, self.rows[kept], self.columns[kept], values[kept]
        )

    def select_rows(self, kept: Mask) -> SparseRows:
        entries = kept[self.rows]
        rows = (np.cumsum(kept) - 1)[self.rows[entries]]
        count = int(kept.sum())
        return SparseRows(count, self.width, rows, self.columns[entries], self.values[entries])

    def select_columns(self, kept: Mask) -> SparseRows:
        entries = kept[self.columns]
        columns = (np.cumsum(kept) - 1)[self.columns[entries]]
        count = int(kept.sum())
        return SparseRows(self.height, count, self.rows[entries], columns, self.values[entries])

    def between(self, start: int, stop: int) -> SparseRows:
        """Return these columns, numbered from 0."""
        kept = (start <= self.columns) & (self.columns < stop)
        entries = self.rows[kept], self.columns[kept] - start, self.values[kept]
        return SparseRows(self.height, stop - start, *entries)

    def transposed(self) -> SparseRows:
        return SparseRows.from_entries(
            self.width, self.height, self.columns, self.rows, self.values
        )

    def compose(self, right: SparseRows) -> SparseRows:
        """The matrix product with `right`."""
        first = right.starts[self.columns]
        counts = right.starts[self.columns + 1] - first
        ours = np.repeat(np.arange(len(counts)), counts)
        theirs = first[ours] + np.arange(len(ours)) - (np.cumsum(counts) - counts)[ours]
        values = self.values[ours] * right.values[theirs]
        return SparseRows.from_entries(
            self.height, right.width, self.rows[ours], right.columns[theirs], values
        )

    def dense(self) -> Floats:
        matrix = np.zeros((self.height, self.width))
        matrix[self.rows, self.columns] = self.values
        return matrix
