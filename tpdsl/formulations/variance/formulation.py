"""What a formulation of the variance is asked for, and what it says of itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tpdsl.formulations.program import Program
from tpdsl.formulations.variance.binary_expansion import digit_counts
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Ints

SPARSE_PRODUCTS_PER_COLUMN = 2
FEWEST_SPARSE_COLUMNS = 9


@dataclass(frozen=True)
class Purpose:
    """What a program will be used for, and what its solver takes."""

    # The variance is minimised (1), maximised (-1), needed both ways (0), or unused (None).
    direction: int | None = None
    likely_sd: float = 0.0  # if the sd itself is minimised, a power of two near it
    takes_cones: bool = False
    takes_quadratic: bool = False
    is_for_search: bool = False  # a solver will search it, within its tolerances
    is_complete: bool = False  # no row may be left to add on demand


@dataclass(eq=False)
class Lowering:
    """A Problem on its way to a Program. Each pass changes one of the two."""

    problem: Problem
    purpose: Purpose
    program: Program
    carries: int = 0  # how many of the last columns only join the digits of long rows

    @property
    def covariance(self) -> Covariance:
        return self.problem.covariance

    @property
    def direction(self) -> int:
        return self.purpose.direction or 0

    @cached_property
    def risky(self) -> Ints:
        return np.flatnonzero(self.covariance.risky)

    @property
    def is_binary(self) -> bool:
        return bool(self.program.binary[self.risky].all())

    @cached_property
    def products(self) -> float:
        """At most how many products of two binary digits the variance holds."""
        pairs, factors = self.covariance.pairs, self.covariance.factors
        digits = np.zeros(self.problem.width)
        digits[self.risky] = digit_counts(self.program, self.risky)
        loaded = np.bincount(factors.rows, digits[factors.columns])
        count = digits[pairs.rows] @ digits[pairs.columns] + (loaded @ loaded + digits @ digits) / 2
        return float(min(count, digits.sum() ** 2 / 2))

    @property
    def is_sparse(self) -> bool:
        count = len(self.risky)
        return FEWEST_SPARSE_COLUMNS <= count >= self.products / SPARSE_PRODUCTS_PER_COLUMN


@dataclass(frozen=True, kw_only=True)
class Formulation:
    """`apply` makes the program's variance exact at an optimum for the purpose."""

    name: str
    accepts: Callable[[Lowering], bool]
    apply: Callable[[Lowering], None]
    is_complete: bool  # it is linear, exact, and adds no rows on demand
    stays_on_lp: bool  # the solver's own search is slow or unreliable on it
    is_safe_to_presolve: bool  # HiGHS 1.16 and SCIP 10 have cut off optima of the others
