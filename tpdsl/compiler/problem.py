"""The solver-neutral Problem: columns, rows, graphs and a normal cost to minimise."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tpdsl.compiler.sparse import Floats, Ints, Mask, SparseRows
from tpdsl.diagnostics import Place
from tpdsl.text import Key, Label

# A sum this small, beside the terms that cancelled in it, is rounding error.
CANCELLATION = 1e-14


@dataclass(frozen=True, eq=False)
class Block:
    """The columns of one `var`, or the rows of one `constraint`. A scalar has the one key `()`."""

    name: str
    keys: Sequence[Key]
    start: int
    place: Place

    @property
    def stop(self) -> int:
        return self.start + len(self.keys)


@dataclass(frozen=True, eq=False)
class Graph:
    """One `path`, `tour` or `tree`. Arc k is column `columns[k]`; its ends index `nodes`."""

    kind: Literal["path", "tour", "tree"]
    name: str
    key: Key
    place: Place
    directed: bool
    nodes: Sequence[Label]
    columns: Ints
    tails: Ints
    heads: Ints
    source: int = 0  # of a path
    sink: int = 0


@dataclass(frozen=True, eq=False)
class Covariance:
    """The variance of x is `diagonal·x² + 2 x'(pairs)x + |(factors)x|²`.

    `pairs` is strictly upper triangular, and together with `diagonal` it is semidefinite up to
    rounding. Only integer columns with finite bounds have entries.
    """

    diagonal: Floats
    pairs: SparseRows
    factors: SparseRows

    @property
    def independent(self) -> bool:
        return not len(self.pairs.values) and not len(self.factors.values)

    @property
    def risky(self) -> Mask:
        """The columns that have any entry."""
        risky: Mask = self.diagonal != 0
        for columns in (self.pairs.rows, self.pairs.columns, self.factors.columns):
            risky[columns] = True
        return risky

    def without_factors(self) -> SparseRows:
        """The diagonal and the pairs as one symmetric matrix."""
        pairs, every = self.pairs, np.arange(len(self.diagonal))
        return SparseRows.from_entries(
            len(every),
            len(every),
            np.concatenate([every, pairs.rows, pairs.columns]),
            np.concatenate([every, pairs.columns, pairs.rows]),
            np.concatenate([self.diagonal, pairs.values, pairs.values]),
        )

    def variance(self, x: Floats) -> float:
        """The variance at `x`, and exactly 0 for a perfect hedge."""
        own = float(self.diagonal @ (x * x))
        if len(self.pairs.values):
            terms = 2 * self.pairs.values * x[self.pairs.rows] * x[self.pairs.columns]
            total = own + math.fsum(terms[terms != 0])
            own = total if total > CANCELLATION * (own + np.abs(terms).sum()) else 0.0
        if not len(self.factors.values):
            return own
        exposures = self.factors.times(x)
        exposures[np.abs(exposures) <= CANCELLATION * self.factors.magnitudes(x)] = 0
        return own + float(exposures @ exposures)


@dataclass(frozen=True, eq=False)
class Samples:
    """The factor rows that are one random's observations, less their mean, over sqrt(count - 1)."""

    name: str
    start: int
    count: int


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise a normal cost. Under `maximize`, the cost is the user's objective negated.

    A random that multiplies no variable multiplies a last column, an integer fixed at 1, which
    belongs to no block.
    """

    sense: Literal["minimize", "maximize"]
    variables: Sequence[Block]
    lower: Floats
    upper: Floats
    integer: Mask
    constraints: Sequence[Block]
    rows: SparseRows
    row_lower: Floats
    row_upper: Floats
    graphs: Sequence[Graph]
    means: Floats
    offset: float
    covariance: Covariance
    samples: Sequence[Samples] = ()

    @property
    def sign(self) -> int:
        """Turns a cost into the user's objective, and back."""
        return 1 if self.sense == "minimize" else -1

    def mean(self, x: Floats) -> float:
        used = np.flatnonzero(x)
        return math.fsum([self.offset, *(self.means[used] * x[used]).tolist()])
