"""The one-tree driver: a solver asks for cuts as it searches (Quesada and Grossmann, 1992).

The solver never decides what a solution is worth. Each candidate is settled from the data, and the
solver learns only the cut-off that results.
"""

from __future__ import annotations

import numpy as np

from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import CONE_VIOLATION, ROUGH_CONE_VIOLATION, SCIP_TOLERANCE
from tpdsl.search.subproblem import Point
from tpdsl.solvers.mip.state import SearchState

MOST_REPEATS = 50  # rounds of cuts in a row at one choice of the integers
MOST_PAUSE = 64  # calls that are passed over after a run of calls that found no cut


class OneTree:
    """The referee of one search. Without sources of cuts, it only supplies the start."""

    def __init__(self, state: SearchState) -> None:
        self._state, self.decisions = state, state.decisions
        used = [source.columns for source in state.sources]
        self.columns = np.unique(np.concatenate([np.zeros(0, np.int64), *used]))
        self._told: Point | None = None
        self._choice, self._repeats = b"", 0
        self._pause = self._waited = 0

    @property
    def cutoff(self) -> float:
        return self._state.cutoff

    def news(self) -> Floats | None:
        point = self._state.best.point
        if not point or point is self._told:
            return None
        self._told = point
        return self._state.lifted(point)

    def consider(self, x: Floats) -> None:
        """Settling the reals is slow, so only a candidate that is truly better is settled."""
        state, x = self._state, self._state.completed(x)
        if state.scaled.costs @ x < state.cutoff and not self._broken(x, ROUGH_CONE_VIOLATION):
            state.offer(x)

    def wants_cuts(self, depth: int) -> bool:
        """Say whether to look for cuts here: always at the root, and elsewhere after a pause.

        If the only source is the square root, its first tangents do, and it is only enforced.
        """
        self._waited += 1
        return bool(self._state.master.program.sources) and (
            not depth or self._waited > self._pause
        )

    def separate(self, x: Floats) -> Rows:
        rows = self._broken(x, self._state.rough_tolerance(x))
        self._pause, self._waited = 0 if rows else min(2 * self._pause + 1, MOST_PAUSE), 0
        return rows

    def enforce(self, x: Floats) -> Rows | None:
        state, choice = self._state, self._state.choice(x)
        cost = float(state.scaled.costs @ x)
        self._choice, self._repeats = choice, self._repeats + 1 if choice == self._choice else 0
        if state.agrees_with(cost, state.leniency):
            return None
        if self._repeats < MOST_REPEATS / 2 and (rows := self._broken(x, ROUGH_CONE_VIOLATION)):
            if not self._repeats:
                self.consider(x)
            return rows
        state.offer(x)
        if state.agrees_with(cost, state.leniency):
            return None
        rows = Rows.stack([cuts.rows for cuts in state.tangents(x)])
        if not rows and self._repeats < MOST_REPEATS:
            rows = self._broken(x, CONE_VIOLATION)
        if not rows:
            state.reject(x)
        return rows

    def _broken(self, x: Floats, tolerance: float) -> Rows:
        """Return the cuts that `x` breaks by enough for the solver's LP to notice."""
        rows = Rows.stack([cuts.rows for cuts in self._state.cuts(x, tolerance)])
        if not rows:
            return rows
        totals = rows.matrix.times(x)
        return rows.select(
            np.maximum(rows.lower - totals, totals - rows.upper) > 2 * SCIP_TOLERANCE
        )
