"""A mixed-integer linear program that grows: the Problem's columns first, then auxiliary ones."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tpdsl.formulations.cuts import CutSource, LazyRows, Life
from tpdsl.logic.bounds import product_ends
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.constraints.nonlinear import Smooth
from tpdsl.problem.rows import Rows, Separator
from tpdsl.problem.sparse import Floats, Ints, Mask, SparseRows


class NativeCone(NamedTuple):
    """The column `length` is at least the norm of the columns `bases`, each times its step."""

    length: int
    bases: Ints
    steps: Floats


class Program:
    """At an optimum, the mean is `mean·x + mean_offset` and the variance is `variance·x`.

    For a solver that takes it, the variance also has the part `x'(quadratic)x`.
    """

    def __init__(self, *, is_complete: bool = False) -> None:
        self.is_complete = is_complete  # every row is there from the start
        self.formulation = ""  # the name of the variance's, for reports alone
        self.is_safe_to_presolve = True
        self.stays_on_lp = False  # our own search goes on long before the solver's takes over
        self.has_blind_spots = False  # some choices break a constraint, and no cut says so
        self.lower: Floats = np.zeros(0)
        self.upper: Floats = np.zeros(0)
        self.integer: Mask = np.zeros(0, bool)
        self.mean: Floats = np.zeros(0)
        self.mean_offset = 0.0
        self.variance: Floats = np.zeros(0)
        self.priority: Floats = np.zeros(0)  # for branching
        self.sd: tuple[int, float] | None = None  # a column that is the sd if minimised, its unit
        self.quadratic: SparseRows | None = None
        self.rows = Rows.none()
        self.row_ids: Ints = np.zeros(0, np.int64)  # rising, and replaced when the rows change
        self.contradictory = False  # a row without columns is false
        self.is_cut: Mask = np.zeros(0, bool)  # for each row, whether it came on demand
        self.sources: list[CutSource] = []
        self.cones: list[Cone] = []  # enforced only by a later pass, which adds their sources
        self.smooth: list[Smooth] = []  # likewise
        self.native_cones: list[NativeCone] = []  # for a solver that takes them
        self._definitions: list[tuple[Ints, SparseRows]] = []
        self._loadings: Ints = np.zeros(0, np.int64)  # the ids of the rows of a cone's factors
        self._next_id = 0

    @property
    def is_curved(self) -> bool:
        """Say whether a constraint is nonlinear, or the objective holds an sd."""
        return bool(self.sd or self.cones or self.smooth)

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def binary(self) -> Mask:
        return self.integer & (self.lower >= 0) & (self.upper <= 1)

    @property
    def coefficient_range(self) -> float:
        """Return the greatest ratio of two coefficients in one row, without cuts and loadings."""
        least, most = self.rows.matrix.extremes(np.abs(self.rows.matrix.values))
        is_left_out = self.is_cut | np.isin(self.row_ids, self._loadings)
        return float((most / least)[~is_left_out].max(initial=1.0))

    def add_columns(
        self,
        count: int,
        lower: ArrayLike,
        upper: ArrayLike,
        *,
        integer: ArrayLike = False,
        mean: ArrayLike = 0.0,
        variance: ArrayLike = 0.0,
    ) -> Ints:
        columns = np.arange(self.width, self.width + count)
        self.lower = np.append(self.lower, np.full(count, lower, float))
        self.upper = np.append(self.upper, np.full(count, upper, float))
        self.integer = np.append(self.integer, np.full(count, integer, bool))
        self.mean = np.append(self.mean, np.full(count, mean, float))
        self.variance = np.append(self.variance, np.full(count, variance, float))
        self.priority = np.append(self.priority, np.ones(count))
        return columns

    def add_rows(self, rows: Rows, *, is_cut: bool = False) -> Ints:
        """Add the rows that say anything, and return their ids."""
        empty = np.diff(rows.matrix.starts) == 0
        false = (rows.lower > rows.upper) | empty & ((rows.lower > 0) | (rows.upper < 0))
        false |= (rows.lower == np.inf) | (rows.upper == -np.inf)
        self.contradictory |= bool(false.any())
        rows = rows.select(~empty & ~false & (np.isfinite(rows.lower) | np.isfinite(rows.upper)))
        ids = np.arange(self._next_id, self._next_id + len(rows))
        if len(rows):
            self._next_id += len(rows)
            self.rows += rows
            self.row_ids = np.append(self.row_ids, ids)
            self.is_cut = np.append(self.is_cut, np.full(len(rows), is_cut))
        return ids

    def add_lazy_rows(self, separator: Separator) -> None:
        self.sources.append(LazyRows(separator, self.width, Life.ALWAYS))
        self.stays_on_lp = True

    def add_cone(self, cone: Cone) -> None:
        self.cones.append(cone)

    def add_smooth(self, constraint: Smooth) -> None:
        self.smooth.append(constraint)

    def remove_rows(self, ids: ArrayLike) -> None:
        kept = ~np.isin(self.row_ids, ids)
        if not kept.all():
            self.rows, self.row_ids = self.rows.select(kept), self.row_ids[kept]
            self.is_cut = self.is_cut[kept]

    def define(self, sums: SparseRows, *, are_loadings: bool = False) -> Ints:
        """New columns, each equal to one row of `sums`."""
        if not sums.height:
            return np.zeros(0, np.int64)
        least, most = self.reach(sums)
        # A bound that is met only up to rounding can mislead a solver's presolving.
        columns = self.add_columns(sums.height, np.floor(least) - 1, np.ceil(most) + 1)
        terms = (sums.rows, sums.columns, sums.values), (np.arange(sums.height), columns, -1.0)
        ids = self.add_rows(Rows.of(sums.height, *terms, lower=0.0, upper=0.0))
        if are_loadings:
            self._loadings = np.append(self._loadings, ids)
        self._definitions.append((columns, sums))
        return columns

    def complete(self, x: Floats) -> None:
        """Write into `x` the values that follow from those of the Problem's own columns."""
        for columns, sums in self._definitions:
            x[columns] = sums.times(x)
        for source in self.sources:
            source.complete(x)

    def reach(self, sums: SparseRows) -> tuple[Floats, Floats]:
        """Return the least and the most that each row of `sums` can be within the bounds."""
        return product_ends(sums, self.lower, self.upper)
