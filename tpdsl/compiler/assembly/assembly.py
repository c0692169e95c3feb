"""Gathering the variables, randoms, constraints and objective into a Problem."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from tpdsl.compiler.assembly.chances import chances_of
from tpdsl.compiler.assembly.excesses import Excesses, excesses_of
from tpdsl.compiler.assembly.helpers import Helpers
from tpdsl.compiler.assembly.joints import joints_of
from tpdsl.compiler.assembly.objective import Cost, cost_of
from tpdsl.compiler.assembly.outputs import outputs_of
from tpdsl.compiler.assembly.risks import risks_of
from tpdsl.compiler.assembly.rows import rows_of
from tpdsl.compiler.assembly.sampling import sampled_sums
from tpdsl.compiler.assembly.spread import spans_of
from tpdsl.compiler.distributions.distribution import Distribution
from tpdsl.compiler.statements.chances import Chances, SdLimits
from tpdsl.compiler.statements.graphs import Network
from tpdsl.compiler.statements.joints import JointChances
from tpdsl.compiler.statements.objective import CostTerms
from tpdsl.compiler.statements.randoms import Randoms
from tpdsl.compiler.statements.rules import Rules, Switched
from tpdsl.compiler.statements.sums import Comparisons, OutputTerms
from tpdsl.compiler.statements.variables import Variables
from tpdsl.data.faults import refusal
from tpdsl.data.labelled.labels import as_written, name_of
from tpdsl.logic.lowering import lowered
from tpdsl.problem.blocks import Block, Element, element_at
from tpdsl.problem.bounds import UnboundedRisk, tighten_bounds
from tpdsl.problem.chances import ChanceRows
from tpdsl.problem.constraints.constraint import NamedConstraint
from tpdsl.problem.constraints.graph import Graph
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.logic.helpers import Grain, Origin
from tpdsl.problem.outputs import OutputRows
from tpdsl.problem.problem import Problem
from tpdsl.problem.risks import Risks
from tpdsl.problem.rows import Rows
from tpdsl.problem.sampling import Sampling
from tpdsl.problem.sparse import Ints
from tpdsl.problem.tolerances import WHOLE_BOUND


class _Sampled(NamedTuple):
    """A chance constraint, the number of rows before it, and its index in Assembly's lists."""

    statement: Chances | JointChances
    height: int
    linear: int
    chances: int
    others: int


class Assembly:
    """The parts so far. Overflow is left to the checks on each part's numbers."""

    _whole: Problem  # there once `check_bounded` has run

    def __init__(
        self, helpers: Helpers, distribution_of: Callable[[Randoms], Distribution]
    ) -> None:
        self._helpers, self._width, self._distribution_of = helpers, helpers.width, distribution_of
        self._variables: list[Block] = []
        self._lower = [np.zeros(0)]
        self._upper = [np.zeros(0)]
        self._integer = [np.zeros(0, bool)]
        self.distributions: list[Distribution] = []
        self._linear = [LinearConstraints.exact(Rows.none())]
        self._others: list[list[NamedConstraint]] = []  # by statement
        self._chances: list[list[ChanceRows]] = []  # likewise
        self._excesses: list[Excesses] = []
        self._risks: Risks | None = None
        self._outputs: list[OutputRows] = []
        self._objective: tuple[Origin, Literal["minimize", "maximize"], Cost] | None = None
        # The statements that samples may bear on, which are kept to be assembled again.
        self._sampled: list[_Sampled] = []
        self._cost_terms: CostTerms | None = None

    @property
    def _height(self) -> int:
        return self._linear[-1].blocks[0].stop if self._linear[-1].blocks else 0

    @property
    def _has_samples(self) -> bool:
        return any(found.history for found in self.distributions)

    @np.errstate(all="ignore")
    def add(
        self,
        statement: Variables
        | Randoms
        | Comparisons
        | JointChances
        | Rules
        | Network
        | OutputTerms
        | CostTerms,
    ) -> None:
        """Add a statement to the Problem. The objective comes last, as it may use any random."""
        match statement:
            case Variables():
                self._add_variables(statement)
            case Randoms():
                self.distributions.append(self._distribution_of(statement))
            case Chances() | JointChances():
                self._add_chances(statement)
            case Rules():
                self._linear.append(self._helpers.add_rules(statement, self._height))
            case Switched():
                self._linear.append(self._helpers.add_switched(statement, self._height))
            case Comparisons():
                self._linear.append(rows_of(statement, self._width, self._height))
            case Network():
                self._add_graphs(statement)
            case OutputTerms():
                self._outputs.append(outputs_of(statement, self.distributions))
            case CostTerms():
                cost = cost_of(statement, self._width, self.distributions)
                self._objective = statement.origin, statement.node.sense, cost
                self._cost_terms = statement if self._has_samples else None
                self._risks = risks_of(statement, self._excesses, self.distributions)

    def _add_variables(self, statement: Variables) -> None:
        elements = statement.elements
        lower, upper = np.array(statement.lower, float), np.array(statement.upper, float)
        if statement.is_integer:
            lower, upper = np.ceil(lower - WHOLE_BOUND) + 0.0, np.floor(upper + WHOLE_BOUND)
        keys, start = elements.keys(), self._variables[-1].stop if self._variables else 0
        self._variables.append(Block(elements.name, keys, start, elements.place, elements.headings))
        self._lower.append(lower)
        self._upper.append(upper)
        self._integer.append(np.full(len(keys), statement.is_integer))

    def _add_chances(self, statement: Chances | JointChances) -> None:
        if self._has_samples:
            places = len(self._linear), len(self._chances), len(self._others)
            self._sampled.append(_Sampled(statement, self._height, *places))
        linear, rows, others = self._chance_parts(statement, self._height, self.distributions)
        self._linear.append(linear)
        self._chances.append(rows)
        self._others.append(others)
        if not isinstance(statement, SdLimits):
            self._excesses.append(excesses_of(statement).finite())

    def _chance_parts(
        self, statement: Chances | JointChances, height: int, distributions: Sequence[Distribution]
    ) -> tuple[LinearConstraints, list[ChanceRows], list[NamedConstraint]]:
        if isinstance(statement, JointChances):
            linear, joints = joints_of(statement, self._width, height, distributions)
            return linear, [], list(joints)
        linear, rows = chances_of(statement, self._width, height, distributions)
        return linear, [rows], [cone for cone in rows.cones.values() if cone.is_binding]

    def _add_graphs(self, statement: Network) -> None:
        elements, arcs = statement.elements, statement.arcs
        tails, heads = np.array(statement.ends, np.int64).reshape(-1, 2).T.copy()
        nodes = [node for (node,) in as_written(statement.nodes.keys)]
        network = nodes, arcs.start + np.arange(arcs.index.size), tails, heads
        for key, (directed, route) in zip(elements.keys(), statement.cases, strict=True):
            element = Element(elements.name, key, elements.place)
            self._others.append([Graph(element, statement.kind, directed, *network, *route)])

    @np.errstate(all="ignore")
    def check_bounded(self) -> None:
        """Assemble the Problem, and refuse it if a big M or a risky integer lacks bounds."""
        self._whole = self._problem()
        try:
            problem = lowered(self._whole).problem
            is_open = np.isinf(problem.upper - problem.lower) & problem.integer
            if (is_open & problem.covariance.risky).any():
                tighten_bounds(problem)
        except UnboundedRisk as unbounded:
            element = element_at(self._variables, unbounded.column)
            name = name_of(element.name, element.key)
            message = f"a random multiplies {name}, which needs two finite bounds for that"
            hint = "declare them, such as `integer in 0..10`, or add a constraint that implies them"
            raise refusal("unbounded-risk", message, hint, element.place) from None

    @np.errstate(all="ignore")
    def problem(self, regrounded: Callable[[dict[int, Ints]], Problem] | None) -> Problem:
        """Return the Problem, with its risks and its sampling.

        A fold is built by `regrounded` if that is given, and is otherwise assembled again.
        """
        problem = replace(self._whole, risks=self._risks) if self._risks else self._whole
        if not self._cost_terms:
            return problem
        self._cost_terms.scope.budget.renew()
        names = {part.statement.elements.name for part in self._sampled}
        chances = [each for each in self._excesses if each.name in names]
        histories, sums = sampled_sums(self._cost_terms, chances, self.distributions)
        sampling = Sampling(histories, sums, regrounded or self._without) if histories else None
        return replace(problem, sampling=sampling)

    @np.errstate(all="ignore")
    def _without(self, blocks: dict[int, Ints]) -> Problem:
        """Return the Problem, with no outputs, that the histories give without these rows."""
        assert self._cost_terms
        assert self._objective
        self._cost_terms.scope.budget.renew()
        distributions = [
            found.without(blocks[start]) if found.means.size and start in blocks else found
            for start, _, found in spans_of(self.distributions)
        ]
        fold = copy(self)
        fold._linear, fold._chances = self._linear.copy(), self._chances.copy()
        fold._others = self._others.copy()
        for part in self._sampled:
            linear, rows, others = self._chance_parts(part.statement, part.height, distributions)
            fold._linear[part.linear], fold._chances[part.chances] = linear, rows
            fold._others[part.others] = others
        cost = replace(cost_of(self._cost_terms, self._width, distributions), sources=())
        fold._objective, fold._outputs = (*self._objective[:2], cost), []
        return fold._problem()

    def _problem(self) -> Problem:
        assert self._objective
        origin, sense, cost = self._objective
        fixed = np.ones(int(self._width in cost.risky))
        width, spread = self._width + len(fixed), cost.covariance
        low, high, grains = self._helpers.facts
        is_risky = spread.risky[self._width - len(low) : self._width]
        is_integer = (grains == Grain.WHOLE) & (is_risky | (low >= 0) & (high <= 1))
        linear = LinearConstraints.stack(self._linear, width)
        return Problem(
            sense=sense,
            variables=self._variables,
            lower=np.concatenate([*self._lower, low, fixed]),
            upper=np.concatenate([*self._upper, high, fixed]),
            integer=np.concatenate([*self._integer, is_integer, fixed > 0]),
            linear=linear,
            others=list(chain.from_iterable(self._others)),
            means=np.concatenate([cost.means[:-1], 0 * fixed]),
            offset=float(cost.means[-1]),
            covariance=Covariance(
                spread.diagonal[:width],
                replace(spread.pairs, height=width, width=width),
                replace(spread.factors, width=width),
            ),
            samples=cost.samples,
            chances=list(chain.from_iterable(self._chances)),
            outputs=self._outputs,
            sources=cost.sources,
            logic=self._helpers.logic(origin, width),
        )
