"""What a search asks of a solver, and what it gets back. All of it is a cost to minimise."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Literal, Protocol

import numpy as np

from tpdsl.problem.sparse import Floats, Ints
from tpdsl.support.stopping import Stop

Status = Literal["optimal", "infeasible", "unbounded", "stopped"]


@dataclass(frozen=True, eq=False)
class Point:
    """A feasible solution as its nonzero columns, with its mean and variance from the data."""

    mean: float
    variance: float
    columns: Ints
    values: Floats

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)

    def dense(self, width: int) -> Floats:
        x = np.zeros(width)
        x[self.columns] = self.values
        return x


@dataclass(frozen=True)
class Subproblem:
    """Minimise a weighted sum of the mean, the variance and the sd, within limits.

    If `most_pivots` do not settle it, the reply is "stopped", with the best solution and the bound
    that were reached.
    """

    mean_weight: float = 0.0  # 0 or 1
    variance_weight: float = 0.0
    sd_weight: float = 0.0
    mean_limit: float = math.inf
    variance_limit: float = math.inf
    absolute_gap: float = 0.0  # how far from the optimum the answer may be
    relative_gap: float = 0.0  # the same, as a share of the size of the answer's own value
    most_pivots: float = math.inf
    # No solution has a lower mean. This only helps the solver, and so is no part of the identity.
    mean_floor: float = field(default=-math.inf, compare=False)

    def gap_at(self, value: float) -> float:
        """Return how far above the optimum an answer of this value may be."""
        return max(self.absolute_gap, self.relative_gap * abs(value))

    def floor_under(self, answer: Point) -> float:
        """Return the least that the optimum can be, given an answer that is within the gap."""
        value = self.value(answer)
        return value - self.gap_at(value)

    def best_of(self, *points: Point | None) -> Point | None:
        """Return the first best of these points that it admits, or None if it admits none."""
        return min(filter(self.admits, filter(None, points)), key=self.value, default=None)

    def value(self, point: Point) -> float:
        spread = self.variance_weight * point.variance + self.sd_weight * point.sd
        return self.mean_weight * point.mean + spread

    def spread(self, variance: float) -> float:
        """Return the size of the objective's terms in the variance and the sd."""
        return abs(self.variance_weight) * variance + abs(self.sd_weight) * math.sqrt(variance)

    def admits(self, point: Point) -> bool:
        return point.mean <= self.mean_limit and point.variance <= self.variance_limit

    @property
    def risk_weight(self) -> float:
        """Return the weight of the variance or of the sd. It is negative if risk is sought."""
        return self.variance_weight + self.sd_weight

    @property
    def is_of_mean(self) -> bool:
        """Say whether it asks for the least mean, with whatever gap and effort."""
        return bool(self.mean_weight) and self.is_weighted_sum and not self.variance_weight

    @property
    def is_weighted_sum(self) -> bool:
        return not self.sd_weight and self.mean_limit == self.variance_limit == math.inf


@dataclass(frozen=True)
class Reply:
    """`point` is the optimum or, if stopped, the best so far. No solution is below `bound`."""

    status: Status
    point: Point | None = None
    bound: float = -math.inf
    solver: str = ""  # this and the next may list several, with commas
    formulation: str = ""
    endless_below: float = math.inf  # if unbounded: the least quantile that may have an optimum
    stall: str = ""  # if stopped: why more time would not help
    was_hard: bool = False  # it took more than a small part of the subproblem's `most_pivots`

    @property
    def is_optimal(self) -> bool:
        return self.status == "optimal"


def listed(names: Iterable[str]) -> str:
    """Solvers or formulations for a Reply, each once."""
    return ", ".join(dict.fromkeys(filter(None, ", ".join(names).split(", "))))


class Oracle(Protocol):
    """Whatever answers subproblems. `start` is the best known point that the subproblem admits."""

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply: ...
