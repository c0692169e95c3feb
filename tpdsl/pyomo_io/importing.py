"""A user's Pyomo model and the spread of its costs to a Problem."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from pyomo.common.log import LoggingIntercept

from tpdsl.compiler.recipe import TextRecipe
from tpdsl.data.faults import did_you_mean, refusal
from tpdsl.data.options import Context, ReadingOptions
from tpdsl.language.analysis import analyse
from tpdsl.language.source import Source
from tpdsl.problem.blocks import element_at
from tpdsl.problem.bounds import UnboundedRisk, tighten_bounds
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import SparseRows, sum_by
from tpdsl.pyomo_io.figures import in_order
from tpdsl.pyomo_io.linear_form import certain_problem, unsupported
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
    if not hasattr(model, "component_data_objects"):
        hint = "give a ConcreteModel of pyomo.environ, or use tpdsl.load for a .tpm file"
        raise unsupported(f"this is no Pyomo model, but of the type {type(model).__name__}", hint)
    if not model.is_constructed():
        raise unsupported("the Pyomo model is abstract", "give model.create_instance(data)")
    if figures.keys() - {"mean"} not in SPREADS:
        given = " and ".join(sorted(figures.keys() - {"mean"})) or "nothing"
        raise bad_option(
            f"the spread cannot be given by {given}", "give sd, sd and corr, cov, or samples"
        )
    uncertain = list(_elements(variables, model.model()))
    if not uncertain or len(set(map(id, uncertain))) < len(uncertain):
        fault = "an uncertain variable is given twice" if uncertain else "no variable is given"
        raise unsupported(fault, "give each variable whose cost is uncertain, once")
    ordered = {role: in_order(role, value, uncertain, limits) for role, value in figures.items()}
    return PyomoRecipe(model, uncertain, ordered, repair, limits)


def _elements(given: Any, model: Any) -> Iterator[Any]:
    if getattr(given, "ctype", None) is pyomo.Var and given.is_indexed():
        given = given.values()
    if getattr(given, "ctype", None) is pyomo.Var:
        if given.model() is not model:
            raise unsupported(f"{given.name} is a variable of another model", "give this one's")
        yield given
    elif isinstance(given, Iterable) and not (
        isinstance(given, str) or hasattr(given, "is_indexed")
    ):
        for item in given:
            yield from _elements(item, model)
    else:
        name = getattr(given, "name", None) or f"{given!r:.40}"
        raise unsupported(
            f"{name} is no Pyomo variable", "give a Var, such as model.take, or a list of them"
        )


@dataclass(frozen=True, eq=False)
class PyomoRecipe:
    """Other data is for the model's mutable Params, which hold it only while it is read."""

    model: Any
    uncertain: Sequence[Any]
    figures: Mapping[str, Any]
    repair: bool
    limits: Limits
    values: Sequence[tuple[Any, float]] = field(default_factory=list)
    fingerprint: str = ""  # of the model as it was at first

    def compiled(self, data: object) -> tuple[Problem, tuple[Diagnostic, ...], PyomoRecipe]:
        problem, columns = certain_problem(self.model, self.uncertain, self.limits)
        if self.fingerprint not in ("", fingerprint := problem.fingerprint()):
            raise unsupported(
                "the Pyomo model has changed since it was read", "call from_pyomo again"
            )
        if values := [*self.values, *_param_values(self.model, data or {})]:
            with _set_to(values):
                problem, columns = certain_problem(self.model, self.uncertain, self.limits)
        costs, warnings = self._costs(problem, columns)
        problem = _with_costs(problem, costs, columns)
        try:
            tighten_bounds(problem)
        except UnboundedRisk as unbounded:
            element = element_at(problem.variables, unbounded.column)
            message = f"the cost of {element} is uncertain, so it needs two finite bounds"
            raise refusal("unbounded-risk", message, "give it bounds=(0, 10) or the like") from None
        return problem, warnings, replace(self, values=values, fingerprint=fingerprint)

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
        figures = {"mean": means.tolist(), **self.figures}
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
        names = [variable.name for variable in self.uncertain]
        data = {"variables": names, "held": np.where(is_held, problem.lower[columns], 0), **figures}
        analysis = analyse(Source("\n".join(text)), self.limits)
        recipe = TextRecipe(analysis, Path(), Context(ReadingOptions(), self.limits))
        try:
            costs, warnings, _ = recipe.compiled(data)
        except InputError as error:
            raise InputError(*(replace(found, place=None) for found in error.diagnostics)) from None
        return costs, tuple(
            replace(w, place=None) for w in warnings if w not in analysis.diagnostics
        )


def _with_costs(problem: Problem, costs: Problem, columns: list[int]) -> Problem:
    """`costs` has a column for each of `columns`, and perhaps one more for the constant."""
    if costs.width > len(columns):
        columns = [*columns, problem.width]
        problem = problem.with_certain_costs(np.append(problem.means, 0.0))
        problem.lower[-1], problem.upper[-1], problem.integer[-1] = 1.0, 1.0, True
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


def _param_values(model: Any, data: object) -> Iterator[tuple[Any, float]]:
    if not isinstance(data, Mapping):
        raise refusal(
            "bad-shape", "the data is no dictionary", "give values by the names of Params"
        )
    for name, value in data.items():
        try:
            param = model.find_component(name)
        except (
            OSError,
            ValueError,
            TypeError,
            KeyError,
        ):  # Pyomo's word for a malformed name varies
            param = None
        if getattr(param, "ctype", None) is not pyomo.Param or not param.parent_component().mutable:
            known = [p.name for p in model.component_objects(pyomo.Param) if p.mutable]
            hint = did_you_mean(name, known, "declare it as Param(mutable=True)")
            raise refusal("unknown-data", f"the Pyomo model has no mutable Param {name}", hint)
        if not param.is_indexed():
            entries = [(param, value)]
        elif hasattr(value, "items") and all(label in param for label, _ in value.items()):
            entries = [(param[label], number) for label, number in value.items()]
        else:
            entries = [(element, value) for element in param.values()]
        if not all(isinstance(number, Real) for _, number in entries):
            hint = "give a number, or a dictionary of numbers by the Param's own labels"
            raise refusal("bad-shape", f"the data for {name} does not fit that Param", hint)
        yield from entries


@contextmanager
def _set_to(values: Sequence[tuple[Any, float]]) -> Iterator[None]:
    before = [(param, param(exception=False)) for param, _ in values]
    try:
        for param, value in values:
            try:
                with LoggingIntercept(module="pyomo"):
                    param.set_value(value)
            except ValueError:
                message = f"{param.name} cannot be {value}"
                raise refusal("bad-setting", message, "give a value within its domain") from None
        yield
    finally:
        for param, old in before:
            param.clear() if old is None else param.set_value(old)
