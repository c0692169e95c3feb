"""One subproblem on the kernel: a good start, screening, a convex height, and the search."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from functools import cached_property

import numpy as np

from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import AGREEMENT, LIMIT_ROUNDING
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.kernel import loading
from tpdsl.solvers.kernel.convexification import Height, as_it_is, convexify
from tpdsl.solvers.kernel.dense import DenseProblem
from tpdsl.solvers.kernel.local_search import improved, values
from tpdsl.solvers.kernel.relaxation import root_of, scale_at
from tpdsl.solvers.kernel.screening import Goal, budget_row, screened
from tpdsl.solvers.kernel.state import CANDIDATE, FINISHED, GAVE_UP, new_tree, open_bound
from tpdsl.solvers.points import Columns
from tpdsl.support.stopping import Stop

PIVOT_WORK = 0.05  # of one pivot, for each squared count of indices
OFFER_WORK = 1e5  # to check a solution from the data, and ten times that with reals to settle
SLICE = 4e7  # pivots times the squared count of indices, between two looks at the clock
LARGEST_TUNED = 400  # columns
# A search is begun again with a better height once it has taken this many pivots for each column.
PIVOTS_BEFORE_TUNING = 100
PIVOTS_BEFORE_RETUNING = 1500
PIVOTS_BEFORE_SPLITTING = 200


class GaveUp(Exception):
    """The kernel has run out of room or of digits."""


class Kernel:
    """Keeps what the subproblems of one presolved Problem share."""

    def __init__(self, problem: Problem, columns: Columns) -> None:
        self.problem, self.columns = problem, columns
        self.height: Height | None = None  # below the variance, on all the columns
        self.pivots = 0

    @cached_property
    def dense(self) -> DenseProblem:
        return DenseProblem.of(self.problem)


class KernelSearch:
    """The search of one subproblem, which can go on after a pause. No value is below `bound`."""

    def __init__(self, kernel: Kernel, best: Incumbent, stop: Stop) -> None:
        self.bound, self.has_begun = -math.inf, False
        self._kernel, self._best, self._stop, self._turn = kernel, best, stop.whole, stop
        self._subproblem = subproblem = best.subproblem
        self.is_averse = subproblem.risk_weight > 0
        self._offset = subproblem.mean_weight * kernel.problem.offset
        self._offered: set[bytes] = set()
        self._parts: list[DenseProblem] = []  # that wait beside the one at hand
        self._steps = self._solve()

    @property
    def formulation(self) -> str:
        return "QCR" if self._subproblem.sd_weight <= 0 else "cone"

    @property
    def can_begin(self) -> bool:
        return True

    def run(self, turn: Stop) -> None:
        """Settle the subproblem, or raise Stopped at the end of this turn."""
        self._turn, self.has_begun = turn, True
        with np.errstate(all="ignore"):
            for _ in self._steps:
                turn.check()

    def _solve(self) -> Iterator[None]:
        dense, subproblem = self._kernel.dense, self._subproblem
        if subproblem.mean_limit < math.inf:
            limit, offset = subproblem.mean_limit, self._kernel.problem.offset
            dense = dense.with_mean_limit(
                limit - offset, LIMIT_ROUNDING * (abs(limit) + abs(offset))
            )
        if dense.is_plainly_infeasible:
            return
        if self._best.point:
            self._offer(dense, self._start(dense))
        if subproblem.sd_weight > 0:
            yield from self._search(dense, as_it_is(dense))
        elif self.is_averse:
            yield from self._minimise(dense)
        else:
            yield from self._maximise(dense)

    def _minimise(self, dense: DenseProblem) -> Iterator[None]:
        """One height serves all weights. It is tuned only once that would have paid."""
        kernel, width = self._kernel, len(dense.means)
        kernel.height = kernel.height or convexify(kernel.dense, 1, None, self._stop)
        if kernel.height.secants.any() and width <= LARGEST_TUNED:
            budget = PIVOTS_BEFORE_TUNING * width - kernel.pivots
            budget = budget if budget > 0 else PIVOTS_BEFORE_RETUNING * width
            root = yield from self._search(dense, kernel.height, budget)
            if root is None:
                return
            kernel.height = convexify(kernel.dense, 1, _weights(dense, root), self._stop)
        yield from self._search(dense, kernel.height)

    def _maximise(self, dense: DenseProblem) -> Iterator[None]:
        """Where screening serves, a long search is split, and each part is screened anew."""
        self._parts = parts = [dense]
        while parts:
            value, part = self._best.value, self._screened(parts.pop())
            yield
            if part is None or part.is_plainly_infeasible:
                continue
            width = len(part.means)
            budget = PIVOTS_BEFORE_SPLITTING * width if budget_row(part) is not None else math.inf
            weights = _weights(part, None) if width <= LARGEST_TUNED else None
            root = yield from self._search(part, convexify(part, -1, weights, self._stop), budget)
            if root is not None:
                parts += [part] if self._best.value < value else _halves(part, root)

    def _screened(self, dense: DenseProblem) -> DenseProblem | None:
        subproblem = self._subproblem
        if not self._best.point:
            return dense
        weight = -subproblem.risk_weight
        touch = scale_at(dense, subproblem, self._start(dense)) * -subproblem.sd_weight / 2
        costs, limit = subproblem.mean_weight * dense.means, self._best.cutoff - self._offset
        return screened(dense, Goal(costs / weight, limit / weight, touch), self._stop)

    def _search(
        self, dense: DenseProblem, height: Height, budget: float = math.inf
    ) -> Generator[None, None, Floats | None]:
        """Search, pausing after each slice. Return None, or the root's optimum if over budget."""
        best, width = self._best, len(dense.means)
        relaxation, node = root_of(dense, height, self._subproblem, self._start(dense))
        tree, state, root = new_tree(width), node.state[0], None
        search = loading.searcher(relaxation, node, tree)
        while state.pivots < budget or root is None:
            pivots = 1 if root is None else 1 + int(SLICE / len(node.point) ** 2)
            before = int(state.pivots)
            status = search(best.cutoff - self._offset, int(min(pivots, budget - before)))
            self._kernel.pivots += int(state.pivots) - before
            self._turn.spend((state.pivots - before) * PIVOT_WORK * (len(node.point) ** 2 + 1e4))
            root = node.point[:width].copy() if root is None else root
            if status == FINISHED:
                return None
            if status == GAVE_UP:
                raise GaveUp
            if status == CANDIDATE:
                self._consider(dense, dense.rounded(tree.candidate))
            elif not self._parts:
                bound = min(open_bound(node, tree) + self._offset, best.cutoff)
                self.bound = max(self.bound, bound)
            yield
        return root

    def _start(self, dense: DenseProblem) -> Floats:
        point, x = self._best.point, 0 * dense.fixed
        if point:
            x[: len(self._kernel.columns.kept)] = self._kernel.columns.contract(point)
        return dense.contract(x)

    def _consider(self, dense: DenseProblem, x: Floats) -> None:
        """A candidate is checked from the data, unless it is plainly no better."""
        if dense.integer.all():
            subproblem, sizes = self._subproblem, np.abs(x)
            value = values(subproblem, dense.means @ x, x @ dense.covariance @ x) + self._offset
            gross = float(sizes @ np.sqrt(np.abs(dense.covariance.diagonal()))) ** 2
            noise = AGREEMENT * (np.abs(dense.means) @ sizes + subproblem.spread(gross))
            if value > self._best.value + noise or not dense.meets_rows(dense.matrix @ x):
                return
        self._offer(dense, x)

    def _offer(self, dense: DenseProblem, x: Floats) -> None:
        """Offer a solution, and also its best neighbour if all columns are integers."""
        for found in (x, improved(dense, self._subproblem, x)) if dense.integer.all() else (x,):
            whole = dense.expand(found)
            choice = whole[self._kernel.problem.integer].tobytes()
            if choice not in self._offered:
                self._offered.add(choice)
                self._turn.spend(OFFER_WORK * (1 if dense.integer.all() else 10))
                self._best.offer(self._kernel.columns.expand(whole))


def _weights(dense: DenseProblem, root: Floats | None) -> Floats:
    """Return what each column's secant is expected to lose, by how fractional the root is."""
    weights: Floats = (dense.upper - dense.lower) ** 2 / 4
    if root is None:
        return weights
    loose = np.maximum((root - dense.lower) * (dense.upper - root), 0.0) * dense.binary
    return loose + loose.mean() if loose.any() else weights


def _halves(dense: DenseProblem, root: Floats) -> list[DenseProblem]:
    """Return the two halves of the problem, split on the binary most in doubt at the root."""
    taken = root - dense.lower
    column = int((taken * (1.3 - taken) * dense.covariance.diagonal())[:-1].argmax())
    lower, upper = dense.lower.copy(), dense.upper.copy()
    lower[column], upper[column] = upper[column], lower[column]
    return [dense.within(dense.lower, upper), dense.within(lower, dense.upper)]
