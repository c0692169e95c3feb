"""Gathering the drafts of variables, randoms, constraints and the objective into a Problem."""

from dataclasses import replace

import numpy as np

from tpdsl.compiler.distributions import Distribution, distribution_of
from tpdsl.compiler.drafts import Comparisons, Goal, Randoms, Variables
from tpdsl.compiler.graphs import Network
from tpdsl.compiler.objective import Cost, cost_of
from tpdsl.compiler.problem import Block, Covariance, Graph, Problem
from tpdsl.compiler.rows import Rows, rows_of
from tpdsl.compiler.sources import Surroundings
from tpdsl.compiler.sparse import Ints, SparseRows
from tpdsl.data.faults import refusal
from tpdsl.data.labels import name_of
from tpdsl.language import syntax

# A bound this close to a whole number, such as 0.1 * 30, is that number.
_WHOLE = 1e-9


class Assembly:
    """The parts so far. Overflow is left to the checks on each part's numbers."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._surroundings = surroundings
        self._variables: list[Block] = []
        self._lower = [np.zeros(0)]
        self._upper = [np.zeros(0)]
        self._integer = [np.zeros(0, bool)]
        self._distributions: list[Distribution] = []
        self._constraints: list[Block] = []
        self._rows = [Rows([], SparseRows.from_entries(0, 0), np.zeros(0), np.zeros(0))]
        self._graphs: list[Graph] = []
        self._objective: tuple[syntax.Objective, Cost] | None = None

    @property
    def _width(self) -> int:
        return self._variables[-1].stop if self._variables else 0

    @np.errstate(all="ignore")
    def add(self, draft: Variables | Randoms | Comparisons | Network | Goal) -> None:
        """The Goal comes last, since the constant's column follows those of the variables."""
        match draft:
            case Variables():
                self._add_variables(draft)
            case Randoms():
                self._distributions.append(distribution_of(draft, self._surroundings))
            case Comparisons():
                rows, elements = rows_of(draft, self._width), draft.elements
                start = self._constraints[-1].stop if self._constraints else 0
                self._constraints.append(Block(elements.name, rows.keys, start, elements.place))
                self._rows.append(rows)
            case Network():
                self._add_graphs(draft)
            case Goal():
                cost = cost_of(draft, self._width, self._distributions)
                self._check_bounded(cost.risky[cost.risky < self._width])
                self._objective = draft.node, cost

    def _add_variables(self, draft: Variables) -> None:
        elements = draft.elements
        lower, upper = np.array(draft.lower, float), np.array(draft.upper, float)
        if draft.is_integer:
            lower, upper = np.ceil(lower - _WHOLE) + 0.0, np.floor(upper + _WHOLE)
        keys = elements.index.all_keys()
        self._variables.append(Block(elements.name, keys, self._width, elements.place))
        self._lower.append(lower)
        self._upper.append(upper)
        self._integer.append(np.full(len(keys), draft.is_integer))

    def _add_graphs(self, draft: Network) -> None:
        elements, arcs = draft.elements, draft.arcs
        tails, heads = np.array(draft.ends, np.int64).reshape(-1, 2).T.copy()
        network = draft.nodes.members, arcs.start + np.arange(arcs.index.size), tails, heads
        for key, (directed, route) in zip(elements.index.all_keys(), draft.cases, strict=True):
            self._graphs.append(
                Graph(draft.kind, elements.name, key, elements.place, directed, *network, *route)
            )

    def _check_bounded(self, columns: Ints) -> None:
        is_bounded = np.isfinite(np.concatenate(self._lower) - np.concatenate(self._upper))
        for column in columns[~is_bounded[columns]][:1].tolist():
            block = next(block for block in self._variables if column < block.stop)
            element = name_of(block.name, block.keys[column - block.start])
            message = f"a random multiplies {element}, which needs two finite bounds for that"
            hint = "declare it with bounds, such as `integer in 0..10`"
            raise refusal("unbounded-risk", message, hint, block.place)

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
