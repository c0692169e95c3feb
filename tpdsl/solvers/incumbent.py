"""The best verified solution of one subproblem, and what a bound must reach to prove it."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from tpdsl.compiler.sparse import Floats
from tpdsl.search.subproblem import Point
from tpdsl.solvers.workspace import Posed, Workspace

# A solution must be better by this much of the incumbent's terms to be looked for.
IMPROVEMENT = 1e-11
# A solver's optimum is accepted when its true cost is this near to what the solver believed.
AGREEMENT = 1e-9


class Incumbent:
    """Costs are in the posed subproblem's scale."""

    def __init__(
        self, space: Workspace, posed: Posed, verify: Callable[[Floats], Point | None]
    ) -> None:
        self.point: Point | None = None
        self.cost = self.cutoff = math.inf
        self.size = 0.0
        self._space, self._posed, self._verify = space, posed, verify
        self._has_costs = bool(np.any(posed.costs)) or space.program.quadratic is not None

    @property
    def slack(self) -> float:
        """Half the allowed slack goes into the cut-off, and half to the solver's own gap."""
        return self._posed.subproblem.slack * self._posed.scale / 2

    def offer(self, x: Floats) -> Point | None:
        """Keep a solver's solution if it is truly better. Returns it if it is feasible."""
        point = self._verify(x)
        if point:
            self.consider(point)
        return point

    def consider(self, point: Point) -> None:
        posed = self._posed
        cost = posed.cost_of(point)
        if cost < self.cost and posed.subproblem.admits(point):
            self.point, self.cost = point, cost
            self.size = self._space.size(posed.subproblem, point) * posed.scale
            noise = 4e-16 * abs(posed.offset) * posed.scale
            self.cutoff = cost - max(self.slack, IMPROVEMENT * self.size, noise, 1e-8)
            if not self._has_costs:
                self.cutoff = -math.inf

    def agrees_with(self, bound: float, leniency: float = 1.0) -> bool:
        return self.cutoff <= bound + leniency * AGREEMENT * max(self.size, 100.0)
