"""Why a model is infeasible or unbounded, in its own names."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tpdsl.answer import Conflict
from tpdsl.compiler.problem import Block, Covariance, Graph, Problem
from tpdsl.compiler.sparse import Floats, Mask, SparseRows
from tpdsl.diagnostics import Place
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.backend import Options
from tpdsl.solvers.engine import Engine
from tpdsl.stopping import Stop, Stopped
from tpdsl.text import Key, Label, element_name

SECONDS = 10.0

Diagnosis = tuple[str, tuple[Conflict, ...]]


def explain_infeasible(problem: Problem, solver: str, options: Options, stop: Stop) -> Diagnosis:
    for column in np.flatnonzero(problem.lower > problem.upper)[:1].tolist():
        name, key, place = _element(problem.variables, column)
        message = f"no value lies within the bounds of {element_name(name, key)}"
        return message, (_conflict(name, key, place),)
    for graph in problem.graphs:
        if fault := _missing_link(graph):
            return fault, (_conflict(graph.name, graph.key, graph.place),)
    search = _ConflictSearch(problem, solver, options, stop)
    message = "these constraints cannot all hold"
    try:
        search.shrink()
        if search.rows.sum() + len(search.graphs) == 1:
            message = "this constraint cannot hold"
    except Stopped:
        message += ", and time ran out before the list was cut to the fewest"
    rows = np.flatnonzero(search.rows).tolist()
    conflict = [_conflict(*_element(problem.constraints, r)) for r in rows]
    conflict += [_conflict(graph.name, graph.key, graph.place) for graph in search.graphs]
    return message, tuple(sorted(conflict, key=lambda entry: entry.line))


def explain_unbounded(problem: Problem, solver: str, options: Options, stop: Stop) -> Diagnosis:
    """Find a direction in which the mean falls for ever, and name its steepest variable."""
    directions = replace(
        problem,
        lower=np.where(np.isinf(problem.lower), -1.0, 0.0),
        upper=np.where(np.isinf(problem.upper), 1.0, 0.0),
        integer=np.zeros(len(problem.means), bool),
        row_lower=np.where(np.isinf(problem.row_lower), -np.inf, 0.0),
        row_upper=np.where(np.isinf(problem.row_upper), np.inf, 0.0),
        graphs=(),
        covariance=_no_risk(len(problem.means)),
    )
    ray = Engine(directions, solver, options).solve(Subproblem(1.0), None, stop).point
    if not ray or not len(ray.columns):
        return "the objective improves without end", ()
    steepest = int((problem.means[ray.columns] * ray.values).argmin())
    name, key, place = _element(problem.variables, ray.columns[steepest])
    verb = "rises" if ray.values[steepest] > 0 else "falls"
    return (
        f"the objective improves without end as {element_name(name, key)} {verb}; "
        f"give it a bound at {place.file}:{place.line}, or a constraint"
    ), ()


class _ConflictSearch:
    """A deletion filter. `rows` and `graphs` are infeasible together at every moment."""

    def __init__(self, problem: Problem, solver: str, options: Options, stop: Stop) -> None:
        self._problem, self._solver, self._options, self._stop = problem, solver, options, stop
        self.rows = np.ones(problem.rows.height, bool)
        self.graphs = list(problem.graphs)

    def shrink(self) -> None:
        problem, rows = self._problem, np.arange(len(self.rows))
        impossible = (problem.row_lower > problem.row_upper) | np.isposinf(problem.row_lower)
        for row in np.flatnonzero(impossible | np.isneginf(problem.row_upper))[:1]:
            self.rows, self.graphs = rows == row, []
            return
        for graph in problem.graphs:
            others = [other for other in self.graphs if other is not graph]
            if not self._is_feasible(self._engine(others), self.rows):
                self.graphs = others
        engine, groups = self._engine(self.graphs), [rows] if len(rows) else []
        while groups:
            group = groups.pop()
            rest = self.rows.copy()
            rest[group] = False
            if not self._is_feasible(engine, rest):
                self.rows = rest
            elif len(group) > 1:
                groups += np.array_split(group, 2)

    def _engine(self, graphs: list[Graph]) -> Engine:
        """Each row gets a free column, which switches it off unless it is held at 0."""
        problem, rows = self._problem, self._problem.rows
        each, width = np.arange(rows.height), len(problem.means) + rows.height
        sizes = np.ones(rows.height)
        sizes[rows.rows] = np.abs(rows.values)
        entries = (rows.rows, each), (rows.columns, len(problem.means) + each), (rows.values, sizes)
        lower, upper = self._bounds(np.zeros(rows.height, bool))
        switchable = replace(
            problem,
            lower=lower,
            upper=upper,
            integer=np.append(problem.integer, np.zeros(rows.height, bool)),
            rows=SparseRows.from_entries(rows.height, width, *map(np.concatenate, entries)),
            graphs=graphs,
            means=np.zeros(width),
            covariance=_no_risk(width),
        )
        return Engine(switchable, self._solver, self._options)

    def _bounds(self, active: Mask) -> tuple[Floats, Floats]:
        reach = np.where(active, 0.0, np.inf)
        return np.append(self._problem.lower, -reach), np.append(self._problem.upper, reach)

    def _is_feasible(self, engine: Engine, active: Mask) -> bool:
        self._stop.check()
        return engine.is_feasible(*self._bounds(active), self._stop)


def _missing_link(graph: Graph) -> str | None:
    exits = defaultdict(list)
    for tail, head in zip(graph.tails.tolist(), graph.heads.tolist(), strict=True):
        exits[tail].append(head)
        if not graph.directed:
            exits[head].append(tail)
    reached, waiting = {graph.source}, [graph.source]
    while waiting:
        new = set(exits[waiting.pop()]) - reached
        reached |= new
        waiting += new
    for node in [graph.sink] if graph.kind == "path" else range(len(graph.nodes)):
        if node not in reached:
            origin, destination = (_quoted(graph.nodes[end]) for end in (graph.source, node))
            return f"{destination} cannot be reached from {origin}, so there is no {graph.kind}"
    return None


def _quoted(label: Label) -> str:
    return f'"{label}"' if isinstance(label, str) else f"node {label}"


def _no_risk(width: int) -> Covariance:
    pairs, factors = SparseRows.from_entries(width, width), SparseRows.from_entries(0, width)
    return Covariance(np.zeros(width), pairs, factors)


def _element(blocks: Sequence[Block], index: int) -> tuple[str, Key, Place]:
    block = next(block for block in blocks if block.start <= index < block.stop)
    return block.name, block.keys[index - block.start], block.place


def _conflict(name: str, key: Key, place: Place) -> Conflict:
    return Conflict(name, key, place.file, place.line, place.text)
