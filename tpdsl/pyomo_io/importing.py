"""A user's Pyomo model and the spread of its costs to a Problem."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.var import VarData

from tpdsl.answer.description import Description
from tpdsl.compiler.recipe import TextRecipe, no_effect
from tpdsl.data.faults import listing, refusal
from tpdsl.data.given import Given
from tpdsl.data.options import Context, ReadingOptions
from tpdsl.language.analysis import analyse
from tpdsl.language.source import Source
from tpdsl.logic.lowering import lowered
from tpdsl.problem.blocks import element_at
from tpdsl.problem.bounds import UnboundedRisk, tighten_bounds
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.sampling import Sampling
from tpdsl.problem.sources import RiskSource
from tpdsl.problem.sparse import SparseRows, sum_by
from tpdsl.problem.tolerances import AGREEMENT
from tpdsl.pyomo_io.definitions import defined_costs
from tpdsl.pyomo_io.figures import Pairs, Uncertain, goes_by_position, in_order, valued
from tpdsl.pyomo_io.linear_form import certain_problem, key_of, unsupported
from tpdsl.pyomo_io.params import changes, param_values, set_to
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
    model: Any, variables: Any, figures: Mapping[str, Any], switches: Sequence[str], limits: Limits
) -> PyomoRecipe:
    """Check the arguments of `from_pyomo`, and return the recipe that reads the model.

    `switches` are those of `repair` and `shrink` that are on.
    """
    if not isinstance(model, BlockData):
        hint = "give a ConcreteModel of pyomo.environ, or use tpdsl.load for a .tpm file"
        raise unsupported(f"this is no Pyomo model, but of the type {type(model).__name__}", hint)
    if not model.is_constructed():
        raise unsupported("the Pyomo model is abstract", "give model.create_instance(data)")
    if figures.keys() - {"mean"} not in SPREADS:
        given = " and ".join(sorted(figures.keys() - {"mean"}))
        message = f"the spread cannot be given by {given}" if given else "no spread is given"
        raise bad_option(message, "give sd, sd and corr, cov, or samples")
    if "shrink" in switches and "samples" not in figures:
        raise bad_option("shrink applies only to samples", "leave it out")
    switches = [s for s in switches if s == "shrink" or {"cov", "corr"} & figures.keys()]
    uncertain = list(_elements(variables, model.model()))
    if not uncertain or len({id(one.variable) for one in uncertain}) < len(uncertain):
        fault = "an uncertain variable is given twice" if uncertain else "no variable is given"
        raise unsupported(fault, "give each variable whose cost is uncertain, once")
    positional = [role for role, value in figures.items() if goes_by_position(role, value)]
    warnings = _check_order(uncertain, positional[0]) if positional else ()
    ordered = {role: in_order(role, value, uncertain, limits) for role, value in figures.items()}
    return PyomoRecipe(model, uncertain, ordered, switches, limits, warnings)


def _check_order(uncertain: Sequence[Uncertain], role: str) -> tuple[Diagnostic, ...]:
    """Refuse figures by position for an unordered index of texts, and warn for one of integers.

    Python's order of a set of texts changes from run to run. That of integers does not.
    """
    loose = [one for one in uncertain if not one.is_ordered]
    if len(loose) < 2:
        return tuple(_listed_as_stored(uncertain, role))
    name, labels = loose[0].variable.parent_component().name, [one.label for one in loose]
    message = f"the index of {name} has no order, so {role} cannot go by position"
    hint = f"give {role} by label, or index the variable by a list, as in Var(list(d))"
    if not all(isinstance(part, int) for label in labels for part in key_of(label)):
        raise unsupported(message, hint)
    message = f"the index of {name} has no order, and {role} is taken for {listing(labels)}"
    return (Diagnostic("bad-pyomo", message, None, hint, "warning"),)


def _listed_as_stored(uncertain: Sequence[Uncertain], role: str) -> Iterator[Diagnostic]:
    """Warn of variables that come in the order of an index without one, as a slice gives them."""
    listed: dict[int, list[Any]] = defaultdict(list)
    for one in uncertain:
        listed[id(one.variable.parent_component())].append(one.variable)
    for own in listed.values():
        owner, given = own[0].parent_component(), dict.fromkeys(map(id, own))
        if len(own) < 2 or owner.index_set().isordered():
            continue
        if [id(variable) for variable in owner.values() if id(variable) in given] == [*given]:
            message = f"the index of {owner.name} has no order, and {role} is taken for "
            message += listing([variable.index() for variable in own])
            hint = f"if you did not choose that order, give {role} by label"
            yield Diagnostic("bad-pyomo", message, None, hint, "warning")


def _elements(given: Any, model: Any) -> Iterator[Uncertain]:
    if isinstance(given, pyomo.Var | VarData):
        pairs = list(given.items()) if given.is_indexed() else [(given.index(), given)]
        # A Reference may belong to no model, though its elements do.
        owners = [variable for _, variable in pairs] or [given]
        if any(one.parent_component() is None or one.model() is not model for one in owners):
            message = f"{given.name} is a variable of another model"
            raise unsupported(message, "give this one's, and of an instance not the abstract one")
        is_ordered = not given.is_indexed() or given.index_set().isordered()
        yield from (Uncertain(variable, label, is_ordered) for label, variable in pairs)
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
    switches: Sequence[str]
    limits: Limits
    warnings: tuple[Diagnostic, ...] = ()  # whatever the data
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
            before, (problem, warnings) = problem.fingerprint(), recipe.read()
            if problem.fingerprint() == before and changes(self.model, self.data) != changes(
                self.model, recipe.data
            ):
                warnings += (no_effect(" and ".join(map(str, data)), None),)
        return problem, self.warnings + warnings, replace(recipe, fingerprint=problem.fingerprint())

    def place_of(self, name: str) -> None:
        return None

    def description(self) -> Description:
        return Description(given={name: str(Given(value)) for name, value in self.data.items()})

    def read(self) -> tuple[Problem, tuple[Diagnostic, ...]]:
        with set_to(param_values(self.model, self.data)):
            variables = [one.variable for one in self.uncertain]
            problem, columns = certain_problem(self.model, variables, self.limits)
            costs, warnings = self._costs(problem, columns)
        problem = _with_sampling(problem, costs, columns)
        try:
            tighten_bounds(lowered(problem).problem)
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
        figures = {role: valued(given) for role, given in self.figures.items()}
        figures["mean"], doubts = _means(problem, columns, figures.get("mean"))
        names = [one.variable.name for one in self.uncertain]
        cells = [(role, x.cells) for role, x in self.figures.items() if isinstance(x, Pairs)]
        indices = INDICES | {role: "pairs" for role, _ in cells}
        is_held = ((problem.lower == problem.upper) & ~problem.integer)[columns]
        rows = figures.get("samples")
        text = [
            "set variables",
            "set pairs",
            f"param count = {len(rows) if isinstance(rows, list | tuple) else 1}",
            *(f"param {name}[{indices.get(name, 'variables')}]" for name in ("held", *figures)),
            f"random cost[variables] ~ normal({', '.join(f'{n} = {n}' for n in figures)}"
            + "".join(f", {switch} = true" for switch in self.switches)
            + ")",
            "var x[variables] real",
            f"{problem.sense} sum(cost[v] * (held[v] if held[v] else x[v]) for v in variables)",
        ]
        data = {"variables": names, "held": np.where(is_held, problem.lower[columns], 0), **figures}
        data["pairs"] = [(names[a], names[b]) for _, own in cells for a, b in own]
        analysis = analyse(Source("\n".join(text)), self.limits)
        recipe = TextRecipe(analysis, Path(), Context(ReadingOptions(), self.limits))
        try:
            costs, warnings, _ = recipe.compiled(data)
        except InputError as error:
            raise InputError(*map(_unplaced, error.diagnostics)) from None
        return costs, (*doubts, *(_unplaced(w) for w in warnings if w not in analysis.diagnostics))


def _means(problem: Problem, columns: list[int], given: Any) -> tuple[Any, list[Diagnostic]]:
    """Return the coefficients that the objective itself gets, and any warning about them.

    What reaches it through a variable such as `total == sum(…)` is counted there already.
    """
    direct = problem.sign * problem.means[columns]
    through = problem.sign * defined_costs(problem, columns)
    if given is None and not (direct.any() or through.any()):
        hint = "give the variables that stand in the objective, or give mean= to add their costs"
        raise unsupported("none of the uncertain variables is in the objective", hint)
    if given is None:
        return direct.tolist(), []
    if not through.any():
        return given, []
    with suppress(ValueError, TypeError):  # the compiler names such faults
        if np.allclose(np.array(given, float), direct + through, rtol=AGREEMENT, atol=0):
            return direct.tolist(), []
    message = "mean is added to what these variables bring through a variable in the objective"
    hint = "if that counts them twice, leave out mean=, or put their terms in the objective itself"
    return given, [Diagnostic("bad-pyomo", message, None, hint, "warning")]


def _unplaced(found: Diagnostic) -> Diagnostic:
    return replace(found, place=None, hint=found.hint.replace("repair = true", "repair=True"))


def _with_sampling(problem: Problem, costs: Problem, columns: list[int]) -> Problem:
    """Return the Problem with its uncertain costs and, if those have samples, a Sampling.

    The means are always given, so a holdout needs no term of the cost but the sampled ones.
    """
    whole, sampling = _with_costs(problem, costs, columns), costs.sampling
    if not (sampling and (without := sampling.without)):
        return whole
    sums = [replace(one, columns=np.array([*columns, -1])[one.columns]) for one in sampling.sums]
    own = Sampling(
        sampling.histories, sums, lambda rows: _with_costs(problem, without(rows), columns)
    )
    return replace(whole, sampling=own)


def _with_costs(problem: Problem, costs: Problem, columns: list[int]) -> Problem:
    """Return the Problem with the means and the covariance of `costs` on `columns`.

    `costs` has a column for each of them, and perhaps one more for the constant.
    """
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
    sources = [_source(problem, source, columns) for source in costs.sources]
    offset = problem.offset + costs.offset
    return replace(problem, means=means, offset=offset, covariance=covariance, sources=sources)


def _source(problem: Problem, source: RiskSource, columns: list[int]) -> RiskSource:
    """Move a source to these columns. Each element is labelled by its variable's name and index."""
    own = columns[: len(source.keys)]
    rows, places, values = source.loadings.entries
    at = np.array([*own, problem.width])[places]
    loadings = SparseRows.from_entries(len(own), problem.width + 1, rows, at, values)
    labels = [(block.name, *key) for block in problem.variables for key in block.keys]
    return replace(source, keys=[labels[column] for column in own], loadings=loadings)
