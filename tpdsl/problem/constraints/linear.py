"""All of a model's linear constraints, as one matrix."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tpdsl.problem.arithmetic import data_errors, exact_sums
from tpdsl.problem.blocks import Block, marked_elements
from tpdsl.problem.constraints.constraint import Breach, Builder, Constraint, Fingerprint
from tpdsl.problem.rows import OUTWARDS, Rows
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows, sum_by
from tpdsl.support.diagnostics import Place


@dataclass(frozen=True, eq=False)
class LinearConstraints(Constraint):
    """`blocks` name the rows.

    A side is a sum of constants, such as `1e13 - 3.1`. `remainders` are what rounding that sum
    lost, and `errors` how far its constants may be off. Each has a row for either side.
    """

    rows: Rows
    blocks: Sequence[Block]
    remainders: Floats
    errors: Floats

    @staticmethod
    def exact(rows: Rows) -> LinearConstraints:
        """Rows of our own making, which no message names."""
        return LinearConstraints(rows, (), np.zeros((2, len(rows))), np.zeros((2, len(rows))))

    @staticmethod
    def stack(parts: Sequence[LinearConstraints], width: int = 0) -> LinearConstraints:
        """Return one below the other, at least so wide. Each block must already have its place."""
        top = Rows(SparseRows.from_entries(0, width), np.zeros(0), np.zeros(0))
        parts = [LinearConstraints.exact(top), *parts]
        return LinearConstraints(
            Rows.stack([part.rows for part in parts]),
            [block for part in parts for block in part.blocks],
            np.hstack([part.remainders for part in parts]),
            np.hstack([part.errors for part in parts]),
        )

    def select(self, kept: Mask) -> LinearConstraints:
        """Return these rows, without their names."""
        parts = self.remainders[:, kept], self.errors[:, kept]
        return LinearConstraints(self.rows.select(kept), (), *parts)

    def reordered(self, order: Ints) -> LinearConstraints:
        """Return the rows in this order, without their names."""
        old = self.rows.matrix
        places = np.argsort(order)[old.rows]
        matrix = SparseRows.from_entries(old.height, old.width, places, old.columns, old.values)
        rows = Rows(matrix, *self.rows.sides[:, order])
        return LinearConstraints(rows, (), self.remainders[:, order], self.errors[:, order])

    @property
    def columns(self) -> Ints:
        return self.rows.matrix.columns

    def residuals(self, terms: Floats) -> tuple[Floats, Floats]:
        """Both sides less the rows' terms, one for each entry, and how far each may be off."""
        matrix = self.rows.matrix
        leading, rest = exact_sums(matrix.rows, terms, matrix.height)
        errors = self.errors + sum_by(matrix.rows, data_errors(terms), matrix.height)
        return (self.rows.sides - leading) + (self.remainders - rest), errors

    def misses(self, x: Floats, uncertainty: Floats) -> Floats:
        """By how much each row is broken, or 0. Only the terms that `x` leaves in it count."""
        matrix = self.rows.matrix
        residuals, errors = self.residuals(matrix.values * x[matrix.columns])
        misses = -OUTWARDS * residuals
        is_broken = misses > errors + matrix.magnitudes(uncertainty)
        worst: Floats = np.where(is_broken, misses, 0.0).max(axis=0)
        return worst

    def with_rows(self, rows: Rows) -> Self:
        """Each row replaced by the one at its position. A side that has changed is exact."""
        is_kept = rows.sides == self.rows.sides
        return replace(
            self, rows=rows, remainders=self.remainders * is_kept, errors=self.errors * is_kept
        )

    def with_more_rows(self, name: str, rows: Rows) -> LinearConstraints:
        """Rows of our own making. They have a name, so that they are checked like any other."""
        block = Block(name, [()] * len(rows), len(self.rows), Place(""))
        return self.stack([self, replace(self.exact(rows), blocks=[block])])

    def violations(self, x: Floats, uncertainty: Floats) -> Iterator[Breach]:
        misses = self.misses(x, uncertainty)
        for element, row in marked_elements(self.blocks, misses > 0) if misses.any() else ():
            yield Breach(element, float(misses[row]))

    def lower(self, program: Builder) -> None:
        program.add_rows(self.rows)

    def restricted(self, kept: Mask) -> Self:
        return replace(self, rows=replace(self.rows, matrix=self.rows.matrix.select_columns(kept)))

    def fingerprint(self) -> Fingerprint:
        return Fingerprint("linear", [self.rows.lower, self.rows.upper, *self.rows.matrix.entries])
