"""A user's Pyomo model and the spread of its costs to a Problem."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from itertools import starmap
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.var import VarData

from tpdsl.compiler.recipe import TextRecipe
from tpdsl.data.faults import refusal
from tpdsl.data.options import Context, ReadingOptions
from tpdsl.language.analysis import analyse
from tpdsl.language.source import Source
from tpdsl.problem.blocks import element_at
from tpdsl.problem.bounds import UnboundedRisk, tighten_bounds
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import SparseRows, sum_by
from tpdsl.pyomo_io.figures import Uncertain, in_order, valued
from tpdsl.pyomo_io.linear_form import certain_problem, unsupported
from tpdsl.pyomo_io.params import param_values, set_to
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError, bad_option
from tpdsl.support.limits import Limits

SPREADS = ({"sd"}, {"sd", "corr"}, {"cov"}, {"samples"})
INDICES = {
    "cov": "variables, variables",
    "corr": "variables, variables",
    "samples": "1..count, variables",
}


def pyomo_recipe(
    model: Any, variables: Any, figures: Mapping[str, Any], repair: bool, limits: Limits
) -> PyomoRecipe:
    if not isinstance(model, BlockData):
        hint = "give a ConcreteModel of pyomo.environ, or use tpdsl.load for a .tpm file"
        raise unsupported(f"this is no Pyomo model, but of the type {type(model).__name__}", hint)
    if not model.is_constructed():
        raise unsupported("the Pyomo model is abstract", "give model.create_instance(data)")
    if figures.keys() - {"mean"} not in SPREADS:
        given = " and ".join(sorted(figures.keys() - {"mean"}))
        message = f"the spread cannot be given by {given}" if given else "no spread is given"
        raise bad_option(message, "give sd, sd and corr, cov, or samples")
    uncertain = list(_elements(variables, model.model()))
    if not uncertain or len({id(one.variable) for one in uncertain}) < len(uncertain):
        fault = "an uncertain variable is given twice" if uncertain else "no variable is given"
        raise unsupported(fault, "give each variable whose cost is uncertain, once")
    ordered = {role: in_order(role, value, uncertain, limits) for role, value in figures.items()}
    return PyomoRecipe(model, uncertain, ordered, repair, limits)


def _elements(given: Any, model: Any) -> Iterator[Uncertain]:
    if isinstance(given, pyomo.Var | VarData):
        if given.parent_component() is None or given.model() is not model:
            message = f"{given.name} is a variable of another model"
            raise unsupported(message, "give this one's, and of an instance not the abstract one")
        yield from starmap(
            Uncertain,
            zip(given.values(), given, strict=True)
            if given.is_indexed()
            else [(given, given.index())],
        )
    elif isinstance(given, Iterable) and not isinstance(given, str | ComponentBase):
        for item in given:
            yield from _elements(item, model)
    else:
        name = given.name if isinstance(given, ComponentBase) else f"{given!r:.40}"
        hint = "give a Var, such as model.take, or a list of them"
        raise unsupported(f"{name} is no Pyomo variable", hint)


@dataclass(frozen=True, eq=False)
class PyomoRecipe:
    """Other data is for the model's mutable Params, which hold it only while it is read."""

    model: Any
    uncertain: Sequence[Uncertain]
    figures: Mapping[str, Any]
    repair: bool
    limits: Limits
    data: Mapping[str, object] = field(default_factory=dict)
    fingerprint: str = ""  # to tell if the model has changed

    def compiled(self, data: object) -> tuple[Problem, tuple[Diagnostic, ...], PyomoRecipe]:
        problem, warnings = self.read()
        if self.fingerprint not in ("", problem.fingerprint()):
            message = "the Pyomo model has changed since it was read"
            raise unsupported(message, "call from_pyomo again")
        recipe = self
        if not isinstance(data, Mapping | None):
            raise refusal(
                "bad-shape", "the data is no dictionary", "give values by the names of Params"
            )
        if data:
            recipe = replace(self, data={**self.data, **deepcopy(data)})
            problem, warnings = recipe.read()
        return problem, warnings, replace(recipe, fingerprint=problem.fingerprint())

    def read(self) -> tuple[Problem, tuple[Diagnostic, ...]]:
        with set_to(param_values(self.model, self.data)):
            variables = [one.variable for one in self.uncertain]
            problem, columns = certain_problem(self.model, variables, self.limits)
            costs, warnings = self._costs(problem, columns)
        problem = _with_costs(problem, costs, columns)
        try:
            tighten_bounds(problem)
        except UnboundedRisk as unbounded:
            element = element_at(problem.variables, unbounded.column)
            message = f"the cost of {element} is uncertain, so it needs two finite bounds"
            raise refusal("unbounded-risk", message, "give it bounds=(0, 10) or the like") from None
        return problem, warnings

    def _costs(
        self, problem: Problem, columns: list[int]
    ) -> tuple[Problem, tuple[Diagnostic, ...]]:
        """The uncertain costs alone, as a small model, so that the compiler checks the figures.

        The cost of a variable that is fixed at a fraction multiplies the constant, as a real column
        would make the frontier a curve.
        """
        means = problem.sign * problem.means[columns]
        if "mean" not in self.figures and not means.any():
            hint = "give the variables that stand in the objective itself, or give mean="
            raise unsupported("none of the uncertain variables is in the objective", hint)
        figures = {"mean": means.tolist()} | {role: valued(x) for role, x in self.figures.items()}
        is_held = ((problem.lower == problem.upper) & ~problem.integer)[columns]
        rows = figures.get("samples")
        text = [
            "set variables",
            f"param count = {len(rows) if isinstance(rows, list | tuple) else 1}",
            *(f"param {name}[{INDICES.get(name, 'variables')}]" for name in ("held", *figures)),
            f"random cost[variables] ~ normal({', '.join(f'{n} = {n}' for n in figures)}"
            + ", repair = true" * (self.repair and bool({"cov", "corr"} & figures.keys()))
            + ")",
            "var x[variables] real",
            f"{problem.sense} sum(cost[v] * (held[v] if held[v] else x[v]) for v in variables)",
        ]
        names = [one.variable.name for one in self.uncertain]
        data = {"variables": names, "held": np.where(is_held, problem.lower[columns], 0), **figures}
        analysis = analyse(Source("\n".join(text)), self.limits)
        recipe = TextRecipe(analysis, Path(), Context(ReadingOptions(), self.limits))
        try:
            costs, warnings, _ = recipe.compiled(data)
        except InputError as error:
            raise InputError(*map(_unplaced, error.diagnostics)) from None
        return costs, tuple(_unplaced(w) for w in warnings if w not in analysis.diagnostics)


def _unplaced(found: Diagnostic) -> Diagnostic:
    return replace(found, place=None, hint=found.hint.replace("repair = true", "repair=True"))


def _with_costs(problem: Problem, costs: Problem, columns: list[int]) -> Problem:
    """`costs` has a column for each of `columns`, and perhaps one more for the constant."""
    if costs.width > len(columns):
        columns = [*columns, problem.width]
        problem = problem.with_constant_column(np.append(problem.means, 0.0))
    at, width, means = np.array(columns), problem.width, problem.means.copy()
    means[at] = costs.means
    pairs, factors = costs.covariance.pairs, costs.covariance.factors
    ends = np.sort([at[pairs.rows], at[pairs.columns]], axis=0)
    covariance = Covariance(
        sum_by(at, costs.covariance.diagonal, width),
        SparseRows.from_entries(width, width, ends[0], ends[1], pairs.values),
        SparseRows.from_entries(
            factors.height, width, factors.rows, at[factors.columns], factors.values
        ),
    )
    return replace(
        problem, means=means, offset=problem.offset + costs.offset, covariance=covariance
    )
