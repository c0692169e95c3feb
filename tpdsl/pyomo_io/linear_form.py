"""A user's Pyomo model to a Problem with certain costs, or a list of what is not linear in it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyomo
from pyomo.common.log import LoggingIntercept
from pyomo.core.expr import identify_variables
from pyomo.repn import generate_standard_repn

from tpdsl.compiler.sources import MOST_FAULTS
from tpdsl.data.faults import over_limit, refusal
from tpdsl.problem.arithmetic import data_errors
from tpdsl.problem.blocks import Block
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import SparseRows
from tpdsl.problem.tolerances import FIXED_AT_NOISE, WHOLE_BOUND
from tpdsl.pyomo_io.rules import BLOCKS, NOWHERE, RULES, is_column, variables_in, with_rules
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import InputError
from tpdsl.support.limits import Limits
from tpdsl.support.text import Key

# The kinds of component that are read, or that say nothing about which choices are feasible.
TAKEN = (
    "Var", "Constraint", "Objective", "Block", "Param", "Set", "SetOf", "RangeSet", "Expression",
    "Suffix", "BuildAction", "BuildCheck", "BooleanVar", "Port", "ContinuousSet",
    "ExternalFunction", "LogicalConstraint", "Disjunct", "Disjunction", "SOSConstraint",
)  # fmt: skip


class Linear(NamedTuple):
    variables: Sequence[Any]
    coefficients: Sequence[float]
    constant: float
    lower: float
    upper: float


def unsupported(message: str, hint: str) -> InputError:
    return refusal("bad-pyomo", message, hint)


def certain_problem(
    model: Any, uncertain: Sequence[Any], limits: Limits
) -> tuple[Problem, list[int]]:
    """With the column of each uncertain variable. A fixed variable has two equal bounds."""
    objective, faults = _objective(model), list(_foreign_components(model))
    constraints = _by_component(_active_constraints(model))
    parts = [objective, *(row for rows in constraints for row in rows)]
    with _without_noise(model):
        cost, *rows = _linear_forms(model, parts, uncertain, faults)
        used = [*uncertain, *(variable for form in (cost, *rows) for variable in form.variables)]
        used += [variable for part in parts[1:] for variable in variables_in(part)]
        variables, in_use = _variables(model, used), set(map(id, used))
        every = [variable for group in variables for variable in group]
        domains = [_domain(v, faults) if id(v) in in_use else _idle_domain(v) for v in every]
    if faults:
        raise InputError(*faults[:MOST_FAULTS])
    column = {id(variable): position for position, variable in enumerate(every)}
    lower, upper, integer = np.array(domains, float).T
    sign, means = 1 if objective.is_minimizing() else -1, np.zeros(len(every))
    means[[column[id(variable)] for variable in cost.variables]] = cost.coefficients
    for part, form in zip(parts, [cost, *rows], strict=True):
        sides = (side for side in (form.lower, form.upper) if math.isfinite(side))
        if max(map(abs, (*form.coefficients, form.constant, *sides))) > limits.number:
            raise over_limit(f"a number in {part.name}", "number", limits)
    problem = Problem(
        sense="minimize" if sign > 0 else "maximize",
        variables=_blocks(variables),
        lower=lower.copy(),
        upper=upper.copy(),
        integer=integer > 0,
        linear=_constraints(rows, _blocks(constraints), column),
        others=[],
        means=sign * means + 0.0,
        offset=sign * cost.constant + 0.0,
        covariance=Covariance.zero(len(every)),
    )
    return with_rules(problem, parts[1:], column), [column[id(variable)] for variable in uncertain]


def key_of(index: object) -> Key:
    """Whole numbers stay, and any other label becomes its text."""
    parts = () if index is None else index if isinstance(index, tuple) else (index,)
    whole = (isinstance(p, Integral) or (isinstance(p, float) and p.is_integer()) for p in parts)
    return tuple(int(p) if is_whole else str(p) for p, is_whole in zip(parts, whole, strict=True))


def _objective(model: Any) -> Any:
    objectives = list(model.component_data_objects(pyomo.Objective, active=True))
    if len(objectives) != 1:
        names = ", ".join(objective.name for objective in objectives[:5])
        found = f"{len(objectives)} active objectives: {names}" if names else "no active objective"
        raise unsupported(f"the Pyomo model has {found}", "leave exactly one active")
    return objectives[0]


def _active_constraints(model: Any) -> Iterable[Any]:
    """Return each active row and rule once, though a Reference may show it twice.

    Pyomo's own iterator over rows fails on a MatrixConstraint.
    """
    owners = model.component_objects((pyomo.Constraint, *RULES), active=True, descend_into=BLOCKS)
    return {id(row): row for owner in owners for row in owner.values() if row.active}.values()


def _foreign_components(model: Any) -> Iterator[Diagnostic]:
    for component in model.component_objects(active=True, descend_into=BLOCKS):
        kind = component.ctype.__name__
        if kind == "Suffix" and component.local_name == "sosno" and any(component.values()):
            message = f"the suffix {component.name} declares an SOS in a way that tpdsl cannot read"
            yield Diagnostic("bad-pyomo", message, hint="declare it with SOSConstraint instead")
        parts = component.values() if hasattr(component, "values") else [component]
        if kind not in TAKEN and any(getattr(part, "active", True) for part in parts):
            hint = "transform it to linear constraints first, or deactivate it"
            message = f"{component.name} is of the kind {kind}, which tpdsl cannot take"
            yield Diagnostic("bad-pyomo", message, hint=hint)


def _linear_forms(
    model: Any, parts: Sequence[Any], uncertain: Sequence[Any], faults: list[Diagnostic]
) -> list[Linear]:
    """A fixed variable keeps its term, unless only its value makes the expression linear."""
    with LoggingIntercept(module="pyomo"):
        with _unfixed([*model.component_data_objects(pyomo.Var), *uncertain]):
            forms = list(map(_linear, parts))
        with _unfixed(uncertain):
            forms[0] = _linear(parts[0]) if isinstance(forms[0], str) else forms[0]
        for at in range(1, len(parts)):
            forms[at] = _linear(parts[at]) if isinstance(forms[at], str) else forms[at]
    for part, form in zip(parts, forms, strict=True):
        if isinstance(form, str):
            hint = "rewrite it, or deactivate it"
            hint += ". An uncertain variable counts, even if it is fixed" * (
                part is parts[0] and "not linear" in form
            )
            faults.append(Diagnostic("bad-pyomo", f"{part.name} {form}", hint=hint))
    return [Linear((), (), 0, 0, 0) if isinstance(form, str) else form for form in forms]


def _linear(part: Any) -> Linear | str:
    """Or why it is not."""
    if part.ctype in RULES:
        return Linear((), (), 0.0, -math.inf, math.inf)
    try:
        if part.ctype is pyomo.Objective:
            low, body, high = None, part.expr, None
        elif hasattr(part, "canonical_form"):  # a row of a matrix
            low, body, high = part.lower, part.body, part.upper
        else:
            low, body, high = part.to_bounded_expression(True)
        form = generate_standard_repn(body, quadratic=False)
        if any(
            variable.parent_component() is None or variable.model() is not part.model()
            for variable in form.linear_vars
        ):
            return "holds a variable of another model, or one that has been replaced"
        if not form.is_linear():
            names = [v.name for v in identify_variables(form.nonlinear_expr, include_fixed=False)]
            return f"is not linear in {', '.join(names[:4])}" + ", …" * (len(names) > 4)
        numbers = [float(number) for number in (*form.linear_coefs, form.constant)]
        ends = -math.inf if low is None else float(low), math.inf if high is None else float(high)
    except (ValueError, TypeError, ArithmeticError, AttributeError) as error:
        return f"cannot be evaluated: {' '.join(str(error).split())[:200]}"
    if not (all(map(math.isfinite, numbers)) and ends[0] < math.inf and ends[1] > -math.inf):
        return "holds a number that is infinite, or is no number"
    return Linear(form.linear_vars, numbers[:-1], numbers[-1], *ends)


@contextmanager
def _without_noise(model: Any) -> Iterator[None]:
    """Round each integer that is fixed at what a solver left in it, such as 0.9999999998."""
    fixed = (v for v in model.component_data_objects(pyomo.Var) if v.fixed and v.is_integer())
    values = [(v, v.value) for v in fixed if v.value is not None and math.isfinite(v.value)]
    noisy = [(v, value) for v, value in values if 0 < abs(value - round(value)) <= FIXED_AT_NOISE]
    try:
        for variable, value in noisy:
            variable.set_value(round(value), skip_validation=True)
        yield
    finally:
        for variable, value in noisy:
            variable.set_value(value, skip_validation=True)


@contextmanager
def _unfixed(variables: Iterable[Any]) -> Iterator[None]:
    fixed = [variable for variable in variables if variable.fixed]
    try:
        for variable in fixed:
            variable.fixed = False
        yield
    finally:
        for variable in fixed:
            variable.fixed = True


def _variables(model: Any, used: Iterable[Any]) -> list[list[Any]]:
    """All elements of each Var that is in use, in the model's order."""
    components = {id(owner := variable.parent_component()): owner for variable in used}
    order = {id(component): n for n, component in enumerate(model.component_objects(pyomo.Var))}
    return [
        [one for one in components[key].values() if is_column(one)]
        for key in sorted(components, key=lambda key: order.get(key, len(order)))
    ]


def _by_component(parts: Iterable[Any]) -> list[list[Any]]:
    groups = defaultdict(list)
    for part in parts:
        groups[id(part.parent_component())].append(part)
    return list(groups.values())


def _domain(variable: Any, faults: list[Diagnostic]) -> tuple[float, float, bool]:
    if variable.ctype is pyomo.BooleanVar and not variable.fixed:
        return 0.0, 1.0, True
    try:
        if variable.fixed:
            value = math.nan if variable.value is None else float(variable.value)
            if math.isfinite(value):
                return value, value, value.is_integer()
            fault, hint = "is fixed without a finite value", "give fix() a number"
        else:
            start, _, step = variable.domain.get_interval()
            low = -math.inf if variable.lb is None else float(variable.lb)
            high = math.inf if variable.ub is None else float(variable.ub)
            if not (low < math.inf and high > -math.inf):
                raise ValueError("no number can meet it")
            if step == 0:
                return low, high, False
            if step == 1 and (start is None or start % 1 == 0):
                return np.ceil(low - WHOLE_BOUND) + 0.0, np.floor(high + WHOLE_BOUND), True
            fault = "has a domain that is no range of reals or of integers"
            hint = "choose among its values with binary variables"
    except (ValueError, TypeError) as error:
        fault, hint = f"has a bound that cannot be evaluated: {error}", "give it a number"
    faults.append(Diagnostic("bad-pyomo", f"{variable.name} {fault}", hint=hint))
    return 0.0, 0.0, False


def _idle_domain(variable: Any) -> tuple[float, float, bool]:
    """Return the domain of a variable that nothing uses. As in Pyomo, it is never a fault."""
    low, high, is_integer = _domain(variable, [])
    return (low, high, is_integer) if low <= high else (0.0, 0.0, is_integer)


def _blocks(groups: Sequence[Sequence[Any]]) -> list[Block]:
    blocks: list[Block] = []
    for group in groups:
        name, keys = group[0].parent_component().name, [key_of(part.index()) for part in group]
        if len({tuple(map(str, key)) for key in keys}) < len(keys):
            raise unsupported(f"two labels of {name} have the same text", "rename one of them")
        blocks.append(Block(name, keys, blocks[-1].stop if blocks else 0, NOWHERE))
    return blocks


def _constraints(
    rows: Sequence[Linear], blocks: Sequence[Block], column: dict[int, int]
) -> LinearConstraints:
    matrix = SparseRows.from_entries(
        len(rows),
        len(column),
        np.repeat(np.arange(len(rows)), [len(row.variables) for row in rows]),
        [column[id(variable)] for row in rows for variable in row.variables],
        [coefficient for row in rows for coefficient in row.coefficients],
    )
    bounds = np.array([[row.lower for row in rows], [row.upper for row in rows]], float)
    constants = np.array([row.constant for row in rows], float)
    sides, finite = bounds - constants, np.where(np.isfinite(bounds), bounds, 0.0)
    # Knuth's two-sum gives what rounding took from each side.
    total = finite - constants
    taken = total - finite
    remainders = np.where(
        np.isfinite(bounds), (finite - (total - taken)) - (constants + taken), 0.0
    )
    errors = data_errors(finite) + data_errors(constants)
    return LinearConstraints(Rows(matrix, sides[0], sides[1]), blocks, remainders, errors)
