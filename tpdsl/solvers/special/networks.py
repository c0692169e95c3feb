"""SciPy's Dijkstra, minimum spanning tree and linear assignment.

For a model that is just one path, tree or assignment, with independent costs.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from tpdsl.problem.constraints.graph import Graph
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Ints
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem
from tpdsl.solvers.points import point_at
from tpdsl.support.stopping import Stop

# From each column's weight to the cheapest structure's columns, or None if there is no structure.
Algorithm = Callable[[Floats], Ints | None]

LARGEST_ASSIGNMENT_TABLE = 10_000_000


class Networks:
    """Answers the weighted sums for which its algorithm is exact, and passes on the rest."""

    def __init__(self, problem: Problem, rest: Callable[[Problem], Oracle]) -> None:
        algorithm = find_algorithm(problem)
        assert algorithm
        self._problem, self._algorithm, self._rest = problem, algorithm, rest
        self._is_path = any(graph.kind == "path" for graph in problem.graphs)
        self._free = problem.lower < problem.upper

    @cached_property
    def _fallback(self) -> Oracle:
        return self._rest(self._problem)

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        problem = self._problem
        weights = subproblem.mean_weight * problem.means
        weights += subproblem.variance_weight * problem.covariance.diagonal
        if not subproblem.is_weighted_sum or (self._is_path and (weights[self._free] < 0).any()):
            return self._fallback.solve(subproblem, start, stop)
        chosen = self._algorithm(weights)
        if chosen is None:
            return Reply("infeasible", solver="scipy")
        x = problem.lower.copy()
        x[chosen] = 1.0
        return Reply("optimal", point_at(problem, x), solver="scipy", formulation="linear")


def find_algorithm(problem: Problem) -> Algorithm | None:
    """The algorithm for this Problem, if it is one structure with independent costs and no more."""
    if not problem.has_only(LinearConstraints, Graph):
        return None
    free = problem.lower != problem.upper
    is_binary = problem.integer & (problem.lower == 0) & (problem.upper == 1)
    if not free.any() or not is_binary[free].all() or not problem.has_linear_variance:
        return None
    if not problem.graphs:
        return _assignment(problem)
    graph = problem.graphs[0]
    is_alone = len(problem.graphs) == 1 and not len(problem.linear.rows)
    covers_all = np.array_equal(np.sort(graph.arcs), np.flatnonzero(free))
    if graph.kind == "tour" or not is_alone or not covers_all:
        return None
    return Roads(graph).shortest if graph.kind == "path" else _spanning_tree(graph)


class Links:
    """Arcs grouped by their two ends, since SciPy's graphs hold one arc for each pair."""

    def __init__(self, columns: Ints, tails: Ints, heads: Ints, size: int) -> None:
        order = np.argsort(tails * size + heads, kind="stable")
        self._size, self._columns = size, columns[order]
        self._pairs, firsts = np.unique((tails * size + heads)[order], return_index=True)
        self._starts = np.append(firsts, len(order))
        self.tails, self.heads = (end.astype(np.int32) for end in np.divmod(self._pairs, size))

    def weights(self, weights: Floats) -> Floats:
        """Of each pair's cheapest arc."""
        cheapest: Floats = np.minimum.reduceat(weights[self._columns], self._starts[:-1])
        return cheapest

    def columns(self, tails: Ints, heads: Ints, weights: Floats) -> Ints:
        """The cheapest arc for each of these pairs."""
        pairs = np.searchsorted(self._pairs, tails.astype(np.int64) * self._size + heads)
        groups = (self._columns[self._starts[pair] : self._starts[pair + 1]] for pair in pairs)
        return np.array([group[weights[group].argmin()] for group in groups], np.int64)


class Roads:
    """Dijkstra's algorithm on a path constraint's graph. No weight may be negative."""

    def __init__(self, graph: Graph) -> None:
        self._graph, self._size = graph, len(graph.nodes)
        columns, tails, heads = graph.arcs, graph.tails, graph.heads
        if not graph.directed:
            columns, tails, heads = (
                np.tile(columns, 2),
                np.append(tails, heads),
                np.append(heads, tails),
            )
        self._links = Links(columns, tails, heads, self._size)
        self._offsets = np.searchsorted(self._links.tails, np.arange(self._size + 1)).astype(
            np.int32
        )

    def shortest(self, weights: Floats) -> Ints | None:
        graph = self._graph
        before = self._search(weights, forwards=True)[1]
        nodes = [graph.sink]
        while nodes[-1] != graph.source:
            if before[nodes[-1]] < 0:
                return None
            nodes.append(int(before[nodes[-1]]))
        return self._links.columns(np.array(nodes[1:], int), np.array(nodes[:-1], int), weights)

    def through(self, weights: Floats) -> Floats:
        """Return for each arc the length of the shortest walk from end to end that uses it."""
        graph = self._graph
        outward, onward = (self._search(weights, forwards)[0] for forwards in (True, False))
        rest = outward[graph.tails] + onward[graph.heads]
        if not graph.directed:
            rest = np.minimum(rest, outward[graph.heads] + onward[graph.tails])
        return rest + weights[graph.arcs]

    def _search(self, weights: Floats, forwards: bool) -> tuple[Floats, Ints]:
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        entries = self._links.weights(weights), self._links.heads, self._offsets
        matrix = csr_array(entries, shape=(self._size, self._size))
        origin = self._graph.source if forwards else self._graph.sink
        distances, before = dijkstra(
            matrix if forwards else matrix.T, indices=origin, return_predecessors=True
        )
        return distances, before


def _spanning_tree(graph: Graph) -> Algorithm:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    size, ends = len(graph.nodes), np.sort([graph.tails, graph.heads], axis=0)
    links = Links(graph.arcs, ends[0], ends[1], size)

    def cheapest(weights: Floats) -> Ints | None:
        # Only the order of the weights matters, and SciPy would take a weight of 0 for no link.
        ranks = np.argsort(np.argsort(links.weights(weights), kind="stable")) + 1.0
        matrix = csr_array((ranks, (links.tails, links.heads)), shape=(size, size))
        tails, heads = np.sort(minimum_spanning_tree(matrix).nonzero(), axis=0)
        return links.columns(tails, heads, weights) if len(tails) == size - 1 else None

    return cheapest


def _assignment(problem: Problem) -> Algorithm | None:
    """Each worker gets exactly one job, and each job at most one worker."""
    linear, free = problem.linear.rows, np.flatnonzero(problem.lower != problem.upper)
    rows, lower, upper = linear.matrix, linear.lower, linear.upper
    by_column = np.argsort(rows.columns, kind="stable")
    if not np.array_equal(rows.columns[by_column], np.repeat(free, 2)):
        return None
    if (rows.values != 1).any() or (upper != 1).any() or (lower > 1).any():
        return None
    sides = [np.unique(side, return_inverse=True) for side in rows.rows[by_column].reshape(-1, 2).T]
    sides.sort(key=lambda side: (len(side[0]), -(lower[side[0]] > 0).sum()))
    (workers, worker_of), (jobs, job_of) = sides
    is_two_sided = len(workers) + len(jobs) == len(np.union1d(workers, jobs)) == rows.height
    may_stay_open = len(jobs) == len(workers) or (lower[jobs] <= 0).all()
    if not (is_two_sided and may_stay_open and (lower[workers] > 0).all()):
        return None
    if len(workers) * len(jobs) > LARGEST_ASSIGNMENT_TABLE:
        return None
    from scipy.optimize import linear_sum_assignment

    links = Links(free, worker_of, job_of, len(jobs))

    def cheapest(weights: Floats) -> Ints | None:
        table = np.full((len(workers), len(jobs)), np.inf)
        table[links.tails, links.heads] = links.weights(weights)
        try:
            takers, taken = linear_sum_assignment(table)
        except ValueError:  # SciPy's word for "no complete assignment"
            return None
        return links.columns(takers, taken, weights)

    return cheapest
