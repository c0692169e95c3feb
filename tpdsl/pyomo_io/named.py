"""A complete Pyomo model under the user's own names, with no rows left to add on demand."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pyomo.environ as pyomo

from tpdsl.formulations.numbers import typical
from tpdsl.formulations.passes import add_columns
from tpdsl.formulations.program import Program
from tpdsl.formulations.variance.choice import add_variance
from tpdsl.formulations.variance.formulation import Lowering, Purpose
from tpdsl.logic.lowering import Lowered, lowered
from tpdsl.logic.names import helper_columns, named_rows
from tpdsl.problem.blocks import element_at
from tpdsl.problem.bounds import with_bounded_risk
from tpdsl.problem.chances import ChanceRows
from tpdsl.problem.constraints.cone import without_cones
from tpdsl.problem.diagonal_split import square_root
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.pyomo_io.expressions import linear, quadratic, relations, set_domain
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError
from tpdsl.support.text import Key

DOUBTFUL_BIG_M = 1e5  # times the other coefficients of its row
RESERVED_NAMES = frozenset(dir(pyomo.Block()))


def least_mean_model(problem: Problem) -> Any:
    """With the expressions `mean` and `variance`, and an `objective` that optimises the mean."""
    builder = _Builder(form := lowered(problem))
    builder.add("variance", pyomo.Expression(expr=_variance(form.problem, builder.x)))
    builder.add("objective", pyomo.Objective(expr=builder.mean, sense=problem.sense))
    return builder.model


def variance_model(source: Problem, aim: Literal["min", "max"], bound: float | None) -> Any:
    """The paper's (4) or (5). It is linear, unless randoms multiply real variables.

    `bound` is the worst mean allowed, in the user's sign.
    """
    form = lowered(source, seeks_risk=aim == "max").exact()
    problem = with_bounded_risk(form.problem)
    builder = _Builder(replace(form, problem=problem), 1 if aim == "min" else -1)
    is_linear = not problem.risky_reals.any()
    if is_linear:
        add_variance(builder.lowering)
        builder.name_additions("variance_rows", "variance_terms")
    if bound is not None:
        within = builder.mean <= bound if problem.sense == "minimize" else builder.mean >= bound
        builder.add("mean_bound", pyomo.Constraint(expr=within))
    total = builder.sum(builder.program.variance) if is_linear else _variance(problem, builder.x)
    variance = builder.add("variance", pyomo.Expression(expr=total))
    sense = "minimize" if aim == "min" else "maximize"
    builder.add("objective", pyomo.Objective(expr=variance, sense=sense))
    return builder.model


def _variance(problem: Problem, x: Sequence[Any]) -> Any:
    factors = problem.covariance.factors
    squares = (linear(x, *factors.row(row)) ** 2 for row in range(factors.height))
    return sum(squares, quadratic(x, problem.covariance.without_factors()))


def _check_kinds(problem: Problem) -> None:
    for constraint in problem.smooth:
        element = constraint.element
        message = f"{element} holds {constraint.noun}, which no linear or quadratic model can state"
        hint = "solve it with tpdsl, which can use any Pyomo solver, or take it out of the model"
        raise InputError(Diagnostic("no-export", message, element.place, hint))


def _warn_of_big_ms(form: Lowered) -> None:
    """Warn of an M so big that a solver's tolerance on its binary could switch the row off."""
    problem, matrix = form.problem, form.problem.linear.rows.matrix
    sizes, is_binary = np.abs(matrix.values), problem.binary[matrix.columns]
    others = matrix.extremes(sizes * ~is_binary)[1][matrix.rows]
    is_big = (matrix.rows >= len(form.source.linear.rows)) & (others > 0)
    is_big &= sizes >= DOUBTFUL_BIG_M * others
    for at in np.flatnonzero(is_big)[:1].tolist():
        name = element_at(problem.linear.blocks, int(matrix.rows[at])).name
        logging.getLogger("tpdsl").warning(
            "%s becomes rows with a big M of %.3g, on which a solver may call a wrong value "
            "optimal. Give its variables tighter bounds, or solve it with tpdsl, which checks that",
            name,
            sizes[at],
        )


class _Builder:
    """A name that Pyomo or an earlier component has taken gets a trailing underscore."""

    def __init__(self, form: Lowered, direction: int | None = None) -> None:
        problem, groups = form.problem, named_rows(form)
        _check_kinds(problem)
        _warn_of_big_ms(form)
        self.model, self.program = pyomo.ConcreteModel("tpdsl"), Program(is_complete=True)
        self.lowering = Lowering(problem, Purpose(direction, is_complete=True), self.program)
        add_columns(self.lowering)
        self.x: list[Any] = []
        self._named_rows = 0
        self._zero: Any = None
        for block in problem.variables:
            self.x += self.add(block.name, pyomo.Var(*_index(block.keys))).values()
        constraints = [self.add(name, pyomo.Constraint(*_index(list(own)))) for name, own in groups]
        others = without_cones(problem.others)
        lists = {
            name: self.add(name, pyomo.ConstraintList())
            for name in dict.fromkeys(other.element.name for other in others)
        }
        helpers: dict[int, Any] = {}
        for name, own in helper_columns(form):
            variables = self.add(name, pyomo.Var(*_index(list(own))))
            helpers |= zip(own.values(), variables.values(), strict=True)
        self.x += [
            helpers[column] if column in helpers else self.add("one", pyomo.Var(initialize=1))
            for column in range(len(self.x), self.program.width)
        ]
        row_relations = self._relations(problem.linear.rows)
        for rows in problem.chances:
            self._add_cones(rows, row_relations)
        for (_, own), constraint in zip(groups, constraints, strict=True):
            for key, row in own.items():
                constraint.add(key or None, row_relations[row])
        for other in others:
            other.lower(self.program)
            name = other.element.name
            self.name_additions(lists[name], f"{name}_{other.auxiliary}")
        self._set_domains()
        if self.program.contradictory:
            self.add("impossible", pyomo.Constraint(expr=self._nothing() >= 1))
        mean = self.sum(problem.sign * problem.means) + problem.sign * problem.offset
        self.mean = self.add("mean", pyomo.Expression(expr=mean))

    def add(self, name: str, component: Any) -> Any:
        while hasattr(self.model, name) or name in RESERVED_NAMES:
            name += "_"
        self.model.add_component(name, component)
        return component

    def sum(self, coefficients: Any) -> Any:
        used = np.flatnonzero(coefficients)
        return linear(self.x, used, coefficients[used]) if len(used) else self._nothing()

    def name_additions(self, constraints: Any, columns: str) -> None:
        """Take in the program's new rows, into a list or one of that name, and its new columns."""
        program = self.program
        if new := program.width - len(self.x):
            self.x += self.add(columns, pyomo.Var(range(1, new + 1))).values()
            self._set_domains()
        if isinstance(constraints, str):
            constraints = self.add(constraints, pyomo.ConstraintList())
        rows = program.rows.select(np.arange(len(program.rows)) >= self._named_rows)
        self._named_rows = len(program.rows)
        for relation in self._relations(rows):
            constraints.add(relation)

    def _add_cones(self, rows: ChanceRows, row_relations: list[Any]) -> None:
        """Write each binding cone as `mean + z*sd <= side`, with a variable `sd` above a norm."""
        block, one = rows.block, len(self.x)
        cones = {position: cone for position, cone in rows.cones.items() if cone.is_binding}
        if not cones:
            return
        index = [block.keys[position] for position in cones]
        sds = self.add(f"{block.name}_sd", pyomo.Var(*_index(index), bounds=(0, None)))
        norms = self.add(f"{block.name}_cone", pyomo.Constraint(*_index(index)))
        terms = self.add(f"{block.name}_terms", pyomo.VarList())
        sums = self.add(f"{block.name}_sums", pyomo.ConstraintList())
        for (position, cone), key, sd in zip(cones.items(), index, sds.values(), strict=True):
            root = cone.spread(square_root(cone.covariance), one)
            # Solvers' tolerances on a square are absolute.
            unit, own = typical(root.values), [terms.add() for _ in range(root.height)]
            for row, term in enumerate(own):
                columns, values = root.row(row)
                total = linear(self.x, columns[columns < one], values[columns < one] / unit)
                sums.add(term == total + float(values[columns == one].sum()) / unit)
            norms.add(key or None, sum(term**2 for term in own) <= sd**2)
            mean = linear(self.x, cone.support[cone.means != 0], cone.means[cone.means != 0])
            row_relations[block.start + position] = mean + cone.z * unit * sd <= cone.side

    def _relations(self, rows: Rows) -> list[Any]:
        """Pyomo holds no row without variables, and none whose sides cross."""
        found = list(relations(self.x, rows))
        is_trivial = (np.diff(rows.matrix.starts) == 0) | (rows.lower > rows.upper)
        for row in np.flatnonzero(is_trivial).tolist():
            holds = rows.lower[row] <= 0 <= rows.upper[row]
            found[row] = self._nothing() >= int(not holds)
        for row in np.flatnonzero(np.isneginf(rows.lower) & np.isposinf(rows.upper)).tolist():
            found[row] = pyomo.Constraint.Skip
        return found

    def _nothing(self) -> Any:
        """A variable that is 0, since Pyomo holds no row without one."""
        if self._zero is None:
            self._zero = self.add("zero", pyomo.Var(bounds=(0, 0)))
        return self._zero

    def _set_domains(self) -> None:
        program = self.program
        for variable, *domain in zip(
            self.x, program.lower, program.upper, program.integer, strict=True
        ):
            if domain[0] > domain[1]:  # solvers refuse such bounds in a file
                self.program.contradictory, domain[1] = True, domain[0]
            set_domain(variable, *domain)


def _index(keys: Sequence[Key]) -> list[Any]:
    if len(keys) == 1 and not keys[0]:
        return []
    lengths = {"dimen": None} if len(set(map(len, keys))) > 1 else {}
    return [pyomo.Set(initialize=[key[0] if len(key) == 1 else key for key in keys], **lengths)]
