"""Gathering variables, randoms, constraints and the objective into a Problem."""

from dataclasses import replace

import numpy as np

from tpdsl.compiler.constraints import Rows, ground_rows
from tpdsl.compiler.distributions import Distribution, ground_distribution
from tpdsl.compiler.fillings import Elements
from tpdsl.compiler.graphs import ground_graphs
from tpdsl.compiler.objective import Cost, ground_cost
from tpdsl.compiler.problem import Block, Covariance, Graph, Problem
from tpdsl.compiler.scope import Scope, Unknowns
from tpdsl.compiler.sources import Surroundings
from tpdsl.compiler.sparse import Floats, SparseRows
from tpdsl.data.faults import refusal
from tpdsl.data.labels import name_of
from tpdsl.diagnostics import Place
from tpdsl.language import syntax

# A bound this close to a whole number, such as 0.1 * 30, is that number.
_WHOLE = 1e-9


class Assembly:
    """The parts so far. Overflow is left to the checks on each part's numbers."""

    def __init__(self) -> None:
        self._variables: list[Block] = []
        self._lower = [np.zeros(0)]
        self._upper = [np.zeros(0)]
        self._integer = [np.zeros(0, bool)]
        self._distributions: list[Distribution] = []
        self._random_count = 0
        self._constraints: list[Block] = []
        self._rows = [Rows([], SparseRows.from_entries(0, 0), np.zeros(0), np.zeros(0))]
        self._graphs: list[Graph] = []
        self._objective: tuple[syntax.Objective, Cost] | None = None

    @property
    def _width(self) -> int:
        return self._variables[-1].stop if self._variables else 0

    def add_variable(
        self, elements: Elements, node: syntax.VarDeclaration, place: Place
    ) -> Unknowns:
        size, start = elements.index.size, self._width
        ends = (0.0, 1.0) if node.domain == "binary" else (-np.inf, np.inf)
        lower, upper = np.full(size, ends[0]), np.full(size, ends[1])
        if node.bounds:
            lower = _bound(elements, node.bounds.low, np.inf)
            upper = _bound(elements, node.bounds.high, -np.inf)
        if node.domain == "integer":
            lower, upper = np.ceil(lower - _WHOLE) + 0.0, np.floor(upper + _WHOLE)
        self._variables.append(Block(elements.name, elements.index.all_keys(), start, place))
        self._lower.append(lower)
        self._upper.append(upper)
        self._integer.append(np.full(size, node.domain != "real"))
        return Unknowns("var", elements.name, elements.index, start)

    @np.errstate(all="ignore")
    def add_random(
        self,
        elements: Elements,
        call: syntax.Call,
        surroundings: Surroundings,
    ) -> Unknowns:
        self._distributions.append(ground_distribution(elements, call, surroundings))
        start = self._random_count
        self._random_count += elements.index.size
        return Unknowns("random", elements.name, elements.index, start)

    @np.errstate(all="ignore")
    def add_constraint(self, elements: Elements, body: syntax.Expression, place: Place) -> None:
        if isinstance(body, syntax.Call):
            self._graphs += ground_graphs(elements, body, place)
            return
        assert isinstance(body, syntax.Comparison)
        rows = ground_rows(elements, body, self._width)
        start = self._constraints[-1].stop if self._constraints else 0
        self._constraints.append(Block(elements.name, rows.keys, start, place))
        self._rows.append(rows)

    @np.errstate(all="ignore")
    def set_objective(self, scope: Scope, node: syntax.Objective) -> None:
        """Comes after every variable, since the constant's column follows theirs."""
        cost = ground_cost(scope, node, self._width, self._distributions)
        is_bounded = np.isfinite(np.concatenate(self._lower) - np.concatenate(self._upper))
        risky = cost.risky[cost.risky < self._width]
        for column in risky[~is_bounded[risky]][:1].tolist():
            block = next(block for block in self._variables if column < block.stop)
            element = name_of(block.name, block.keys[column - block.start])
            message = f"a random multiplies {element}, which needs two finite bounds for that"
            hint = "declare it with bounds, such as `integer in 0..10`"
            raise refusal("unbounded-risk", message, hint, block.place)
        self._objective = node, cost

    @property
    def has_variables(self) -> bool:
        return self._width > 0

    def problem(self) -> Problem:
        assert self._objective
        node, cost = self._objective
        fixed = np.ones(int(self._width in cost.risky))
        width, spread = self._width + len(fixed), cost.covariance
        return Problem(
            sense=node.sense,
            variables=self._variables,
            lower=np.concatenate([*self._lower, fixed]),
            upper=np.concatenate([*self._upper, fixed]),
            integer=np.concatenate([*self._integer, fixed > 0]),
            constraints=self._constraints,
            rows=replace(SparseRows.stack([rows.matrix for rows in self._rows]), width=width),
            row_lower=np.concatenate([rows.lower for rows in self._rows]),
            row_upper=np.concatenate([rows.upper for rows in self._rows]),
            graphs=self._graphs,
            means=np.concatenate([cost.means[:-1], 0 * fixed]),
            offset=float(cost.means[-1]),
            covariance=Covariance(
                spread.diagonal[:width],
                replace(spread.pairs, height=width, width=width),
                replace(spread.factors, width=width),
            ),
            samples=cost.samples,
        )


def _bound(elements: Elements, node: syntax.Expression, impossible: float) -> Floats:
    values = np.array(elements.fill(node, elements.name, "number").all("number"), float)
    for at in np.flatnonzero(values == impossible)[:1].tolist():
        element = name_of(elements.name, elements.index.key(at))
        message = f"no value of {element} can meet the bound {impossible}"
        hint = "a lower bound may be `-inf`, and an upper bound `inf`"
        raise elements.scope.refusal(node, "infinite-value", message, hint)
    return values
