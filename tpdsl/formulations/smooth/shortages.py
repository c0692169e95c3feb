"""The cuts below expected shortages: tangents, or secants where one integer decides."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tpdsl.formulations.cones.sds import LENGTH
from tpdsl.formulations.cuts import Cuts, CutSource
from tpdsl.formulations.program import Program
from tpdsl.problem.constraints.shortages import Shortages
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, Mask
from tpdsl.problem.tolerances import DATA_ERROR, FRACTIONAL, SHORTAGE_ERROR

LARGEST_IN_CUT = 2.0**16


def shortage_source(shortages: Shortages, program: Program) -> CutSource:
    inputs, columns = shortages.inputs, shortages.columns
    is_whole = (np.diff(inputs.starts) == 1) & ~inputs.holds(~program.integer[columns])
    source = ShortageCuts(shortages, is_whole, columns[inputs.select_rows(is_whole).columns])
    x = np.clip(0.0, program.lower, program.upper)
    rows, owners = shortages.first_rows(x)
    program.add_rows(_scaled(rows, shortages.sds(x)[owners]), is_cut=True)
    return source


@dataclass(frozen=True, eq=False)
class ShortageCuts(CutSource):
    """Each shortage that `is_whole` depends on one column alone, which is among the `integers`."""

    shortages: Shortages
    is_whole: Mask
    integers: Ints

    @property
    def columns(self) -> Ints:
        return self.shortages.columns

    def separate(self, x: Floats, upper: Floats, tolerance: float) -> Iterator[Cuts]:
        rows, sizes = self._rows(x), self.shortages.values(x)[2]
        allowed = tolerance * self.shortages.sds(x) + SHORTAGE_ERROR * sizes
        if (is_broken := rows.matrix.times(x) - rows.upper > allowed).any():
            yield Cuts(_scaled(rows, self.shortages.sds(x)).select(is_broken))

    def complete(self, x: Floats) -> None:
        self.shortages.raise_columns(x)

    def tangents(self, x: Floats) -> Iterator[Cuts]:
        yield Cuts(_scaled(self._rows(x), self.shortages.sds(x)))

    def _rows(self, x: Floats) -> Rows:
        """Return a cut for each shortage: its tangent at x, or a secant if it `is_whole`.

        The secant joins the two whole numbers around x, and is tighter than any tangent there.
        """
        shortages, rows = self.shortages, self.shortages.tangents(x)
        if not len(self.integers):
            return rows
        left, right = x.copy(), x.copy()
        left[self.integers] = np.floor(x[self.integers] + FRACTIONAL)
        right[self.integers] = left[self.integers] + 1
        (low, _, sizes), high = shortages.values(left), shortages.values(right)[0]
        own, slopes = np.flatnonzero(self.is_whole), (high - low)[self.is_whole]
        matrix, limits, upper = rows.matrix, shortages.limits, rows.upper.copy()
        upper[own] = slopes * left[self.integers] - low[own] + DATA_ERROR / 4 * sizes[own]
        is_limit = self.is_whole[limits.rows]
        terms = (
            (matrix.rows, matrix.columns, matrix.values * ~self.is_whole[matrix.rows]),
            (limits.rows, self.columns[limits.columns], -limits.values * is_limit),
            (own, self.integers, slopes),
        )
        return Rows.of(len(rows), *terms, upper=upper)


def _scaled(rows: Rows, sds: Floats) -> Rows:
    """Return the rows, scaled so that each sd is about LENGTH and no coefficient too large."""
    matrix = rows.matrix
    largest = np.maximum(matrix.extremes(np.abs(matrix.values))[1], 0.0)
    units = np.maximum(sds / LENGTH, largest / LARGEST_IN_CUT)
    factors = np.exp2(-np.round(np.log2(np.where(units > 0, units, 1.0))))
    values = matrix.values * factors[matrix.rows]
    return Rows(replace(matrix, values=values), rows.lower, rows.upper * factors)
