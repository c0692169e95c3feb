"""Discarding the arcs of a large network that no better path can use, before any solver runs.

A linear function below the objective turns each arc's shortest through-walk into a bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from tpdsl.problem.bounds import with_bounded_risk
from tpdsl.problem.constraints.graph import Graph
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Ints, Mask
from tpdsl.problem.tolerances import SCREENING_MARGIN
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem
from tpdsl.solvers.backends.backend import solver_log
from tpdsl.solvers.points import is_feasible, point_at
from tpdsl.solvers.special.networks import Roads
from tpdsl.support.stopping import Stop

FEWEST_ARCS = 1_000
ROUNDS = 12


def large_path(problem: Problem) -> Graph | None:
    paths = [graph for graph in problem.graphs if graph.kind == "path"]
    is_large = len(problem.graphs) == len(paths) == 1 and len(paths[0].columns) >= FEWEST_ARCS
    return paths[0] if is_large and problem.has_only(LinearConstraints, Graph) else None


class Screened:
    """Solves each subproblem on a core of the network, which changes only when it has to."""

    def __init__(self, problem: Problem, rest: Callable[[Problem], Oracle]) -> None:
        (graph,) = problem.graphs
        self._problem, self._graph, self._rest = with_bounded_risk(problem), graph, rest
        self._roads = Roads(graph)
        self._core: Mask = np.zeros(problem.width, bool)
        self._oracle: Oracle | None = None

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        screen = _Screen(self._problem, self._graph, self._roads, subproblem, start)
        needed, start = screen.run(stop.whole), screen.best
        solver_log.debug("%d of %d columns survive screening", needed.sum(), len(needed))
        is_oversized = self._core.sum() > 3 * needed.sum() + FEWEST_ARCS / 10
        if not self._oracle or is_oversized or (needed & ~self._core).any():
            self._core = needed if is_oversized else needed | self._core
            self._oracle = self._rest(self._problem.restricted(self._core))
        if start:
            start = replace(start, columns=np.cumsum(self._core)[start.columns] - 1)
        reply = self._oracle.solve(subproblem, start, stop)
        if not reply.point:
            return reply
        columns = np.flatnonzero(self._core)[reply.point.columns]
        return replace(reply, point=replace(reply.point, columns=columns))


class _Screen:
    """One subproblem's bounds. The paths met on the way may improve on its start."""

    def __init__(
        self,
        problem: Problem,
        graph: Graph,
        roads: Roads,
        subproblem: Subproblem,
        start: Point | None,
    ) -> None:
        self._problem, self._graph, self._roads, self._subproblem = (
            problem,
            graph,
            roads,
            subproblem,
        )
        self.best = start
        self._alive = np.ones(problem.width, bool)
        self._is_arc = np.zeros(problem.width, bool)
        self._is_arc[graph.arcs] = True
        self._path = problem.lower  # the shortest path under the last weights

    def run(self, stop: Stop) -> Mask:
        """Return the columns that an optimum may need."""
        problem, subproblem = self._problem, self._subproblem
        if subproblem.mean_limit < math.inf:
            self._discard(problem.means, problem.offset, lambda: subproblem.mean_limit)
        for weights, constant in self._minorants():
            stop.check()
            constant += subproblem.mean_weight * problem.offset
            self._discard(subproblem.mean_weight * problem.means + weights, constant, self._cutoff)
        if self.best:
            self._alive[self.best.columns] = True
        self._alive[0] = True  # a Problem has at least one column
        return self._alive

    def _cutoff(self) -> float:
        return self._subproblem.value(self.best) if self.best else math.inf

    def _minorants(self) -> Iterator[tuple[Floats, float]]:
        """Linear functions that lie below the objective's term in the variance or the sd."""
        covariance, subproblem = self._problem.covariance, self._subproblem
        weight, own = subproblem.variance_weight, covariance.diagonal
        is_linear = covariance.independent and not own[~self._is_arc].any()
        if subproblem.sd_weight > 0:
            yield np.zeros(len(own)), 0.0
        elif subproblem.sd_weight:
            yield self._sum_of_sds(subproblem.sd_weight)
            if is_linear and self.best and self.best.sd:
                for sd in self.best.sd * np.array([8, 4, 2, 1.4, 1.2, 1.1, 1, 1]):
                    yield subproblem.sd_weight * own / (2 * sd), subproblem.sd_weight * sd / 2
        elif is_linear or not weight:
            yield weight * own, 0.0
        elif weight > 0 and self.best:
            yield from self._tangent_planes(self.best.dense(len(own)), weight)

    def _sum_of_sds(self, weight: float) -> tuple[Floats, float]:
        """However its terms are correlated, the sd of a total is at most the sum of theirs."""
        problem = self._problem
        sds = np.sqrt(problem.covariance.own)
        others = ~self._is_arc & (sds > 0)
        sizes = np.maximum(-problem.lower, problem.upper)[others]
        return weight * sds * self._is_arc, weight * float(sds[others] @ sizes)

    def _tangent_planes(self, x: Floats, weight: float) -> Iterator[tuple[Floats, float]]:
        """Of the convex variance, at points that near its optimum over flows (Frank and Wolfe)."""
        covariance = self._problem.covariance
        has_pairs = len(covariance.pairs.values) > 0
        linear = np.where(self._is_arc & ~np.bool_(has_pairs), covariance.diagonal, 0.0)
        curved = replace(covariance, diagonal=covariance.diagonal - linear)
        costs = self._subproblem.mean_weight * self._problem.means + weight * linear
        pull = curved.times(x)
        for _ in range(ROUNDS):
            yield weight * (linear + 2 * pull), -weight * float(x @ pull)
            move = np.where(self._is_arc, self._path - x, 0.0)
            change = curved.times(move)
            slope, bend = (costs + 2 * weight * pull) @ move, 2 * weight * change @ move
            if slope >= 0:
                return
            step = -slope / max(bend, -slope)
            x, pull = x + step * move, pull + step * change

    def _discard(self, weights: Floats, constant: float, limit: Callable[[], float]) -> None:
        """Drop the arcs of every path on which `weights·x + constant` is above the limit."""
        problem, arcs = self._problem, self._graph.arcs
        lengths = np.where(self._alive, np.maximum(weights, 0.0), np.inf)
        chosen = self._roads.shortest(lengths)
        if chosen is None:
            return
        self._try_path(chosen)
        others = ~self._is_arc & (weights != 0)
        ends = np.where(weights > 0, problem.lower, problem.upper)
        gains = np.minimum(weights[self._is_arc & self._alive], 0.0)
        floor = constant + weights[others] @ ends[others] + gains.sum()
        room = limit() - floor + SCREENING_MARGIN * (abs(limit()) + abs(floor))
        self._alive[arcs] &= ~(self._roads.through(lengths) > room)

    def _try_path(self, chosen: Ints) -> None:
        problem = self._problem
        x = self.best.dense(problem.width) if self.best else problem.lower.copy()
        x[self._is_arc] = 0.0
        x[chosen] = 1.0
        self._path = x
        is_fixed = (problem.lower == problem.upper)[~self._is_arc].all()
        if is_fixed and is_feasible(problem, x):
            point = point_at(problem, x)
            if self._subproblem.admits(point) and self._subproblem.value(point) < self._cutoff():
                self.best = point
