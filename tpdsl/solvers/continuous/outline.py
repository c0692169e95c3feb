"""The tangents of a Problem's smooth constraints, and the multipliers that a program gives them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tpdsl.problem.constraints.nonlinear import Smooth
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, sum_by


@dataclass(frozen=True, eq=False)
class Outline:
    """Row r is a tangent of the function `owners[r]` of the constraint."""

    constraint: Smooth
    rows: Rows
    owners: Ints

    @staticmethod
    def first(constraint: Smooth, x: Floats) -> Outline:
        return Outline(constraint, *constraint.first_rows(x))

    def emptied(self) -> Outline:
        return Outline(self.constraint, Rows.none(), self.owners[:0])

    def extended(self, rows: Rows) -> Outline:
        """`rows` has one tangent for each function."""
        owners = np.append(self.owners, np.arange(len(rows)))
        return Outline(self.constraint, self.rows + rows, owners)


def renewed(old: Sequence[Outline], new: Sequence[Outline]) -> list[Outline]:
    """Return the new outline of each noisy constraint, and the old one of each formula."""
    return [b if b.constraint.noise else a for a, b in zip(old, new, strict=True)]


def rows_of(outlines: Sequence[Outline]) -> Rows:
    return Rows.stack([outline.rows for outline in outlines])


def multipliers_of(outlines: Sequence[Outline], by_row: Floats) -> list[Floats]:
    """Add up each function's multipliers. `by_row` ends with those of `rows_of`."""
    start, found = len(by_row) - sum(len(outline.rows) for outline in outlines), []
    for outline in outlines:
        own, start = by_row[start : start + len(outline.rows)], start + len(outline.rows)
        found.append(sum_by(outline.owners, np.maximum(own, 0.0), outline.constraint.count))
    return found
