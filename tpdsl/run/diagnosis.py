"""Why a model is infeasible or unbounded, in its own names."""

from __future__ import annotations

import sys
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from tpdsl.answer.question import ForShortfall, ForTarget, Question
from tpdsl.answer.records import Conflict
from tpdsl.logic.lowering import lowered
from tpdsl.problem.blocks import Element, element_at
from tpdsl.problem.constraints.constraint import NamedConstraint
from tpdsl.problem.constraints.graph import Graph
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.constraints.nonlinear import Nonlinear
from tpdsl.problem.problem import Problem
from tpdsl.problem.sparse import Floats, Mask
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.chain import Chain, Choice, curves_of
from tpdsl.solvers.continuous.cones import real_columns
from tpdsl.solvers.continuous.reals import improving_ray
from tpdsl.support.errors import InputError
from tpdsl.support.normal import probability_of
from tpdsl.support.stopping import Stop, Stopped

SECONDS = 10.0
ENDLESS = "the objective improves without end"

Diagnosis = tuple[str, tuple[Conflict, ...]]


def explain_infeasible(problem: Problem, choice: Choice, stop: Stop) -> Diagnosis:
    for column in np.flatnonzero(problem.lower > problem.upper)[:1].tolist():
        element = element_at(problem.variables, column)
        return f"no value lies within the bounds of {element}", (_conflict(element),)
    for other in problem.others:
        if obstacle := other.obstacle():
            return obstacle, (_conflict(other.element),)
    search = _ConflictSearch(problem, choice, stop)
    message, is_least = "these constraints cannot all hold", True
    try:
        search.shrink()
    except Stopped:
        message += ", and time ran out before the list was cut to the fewest"
        is_least = False
    rows = np.flatnonzero(search.rows).tolist()
    conflict = [_conflict(element_at(problem.linear.blocks, row)) for row in rows]
    conflict += [_conflict(other.element) for other in search.others]
    listed = tuple(sorted(dict.fromkeys(conflict), key=lambda entry: entry.line))
    return "this constraint cannot hold" if is_least and len(listed) == 1 else message, listed


def explain_unbounded(problem: Problem, choice: Choice, stop: Stop) -> Diagnosis:
    """Find a direction in which the mean falls for ever, and name its steepest variable."""
    problem = lowered(problem).problem
    if not problem.has_only(LinearConstraints, Graph, Nonlinear):  # a graph's columns are bounded
        return ENDLESS, ()
    ray = _steepest_ray(problem, False, choice, stop)
    return ENDLESS + _growth(problem, ray), ()


def explain_threshold(
    z: float,
    question: Question,
    problem: Problem,
    choice: Choice,
    stop: Stop,
) -> Diagnosis:
    """Explain a cost that has a least value only at the quantiles above z."""
    problem = lowered(problem, seeks_risk=z < 0).problem
    growth = _growth(problem, _steepest_ray(problem, z <= 0, choice, stop))
    if isinstance(question, ForShortfall):
        return f"at this level of shortfall, {ENDLESS}{growth}", ()
    if isinstance(question, ForTarget):
        cause = f"the chance of meeting the target nears {threshold_text(z)} and never reaches it"
        return cause + growth, ()
    return f"at probabilities below {threshold_text(z)}, {ENDLESS}{growth}", ()


def threshold_text(z: float) -> str:
    """As a probability, with enough digits to tell it from 0 and 1."""
    tail = max(probability_of(-abs(z)), sys.float_info.min)
    if tail < 1e-4:
        return f"1 - {tail:.3g}" if z > 0 else f"{tail:.3g}"
    return f"{probability_of(z):.6g}"


def _steepest_ray(problem: Problem, seeks_risk: bool, choice: Choice, stop: Stop) -> Floats | None:
    with suppress(Stopped):
        if not problem.risky_reals.any():
            return improving_ray(problem, stop, real_columns)
        ray = curves_of(problem, partial(Chain, choice=choice), choice).ray(seeks_risk, stop)
        return ray.direction if ray else None
    return None


def _growth(problem: Problem, ray: Floats | None) -> str:
    if ray is None:
        return ""
    gains = -problem.means * ray
    steepest = int((gains if gains.sum() > 0 else ray * problem.covariance.times(ray)).argmax())
    is_named = problem.columns_in(*problem.variables)
    if not is_named[steepest]:
        steepest = int(np.argmax(np.abs(ray) * is_named))
    element = element_at(problem.variables, steepest)
    way, place = "rises" if ray[steepest] > 0 else "falls", element.place
    where = f" at {place.file}:{place.line}" if place.line else ""
    return f" as {element} {way}; give it a bound{where}, or a constraint"


class _ConflictSearch:
    """A deletion filter. `rows` and `others` are infeasible together at every moment."""

    def __init__(self, problem: Problem, choice: Choice, stop: Stop) -> None:
        self._problem, self._choice, self._stop = problem, choice, stop
        self.rows = np.ones(len(problem.linear.rows), bool)
        self.others = list(problem.others)
        # A cone's row without its sd comes and goes with the cone.
        self._mean_rows: dict[NamedConstraint, int] = {
            cone: rows.block.start + position
            for rows in problem.chances
            for position, cone in rows.cones.items()
            if cone in problem.others
        }
        self.rows[list(self._mean_rows.values())] = False

    def shrink(self) -> None:
        problem, rows = self._problem, np.arange(len(self.rows))
        lower, upper = problem.linear.rows.lower, problem.linear.rows.upper
        impossible = (lower > upper) | np.isposinf(lower)
        for row in np.flatnonzero(impossible | np.isneginf(upper))[:1]:
            self.rows, self.others = rows == row, []
            return
        kinds = [list(problem.others)] if problem.others else []
        while kinds:
            left_out = kinds.pop()
            others = [other for other in self.others if other not in left_out]
            if not self._is_feasible(others, self.rows):
                self.others = others
            elif half := len(left_out) // 2:
                kinds += [left_out[half:], left_out[:half]]
        groups = [rows[self.rows]] if self.rows.any() else []
        while groups:
            group = groups.pop()
            rest = self.rows.copy()
            rest[group] = False
            if not self._is_feasible(self.others, rest):
                self.rows = rest
            elif len(group) > 1:
                groups += np.array_split(group, 2)

    def _is_feasible(self, others: list[NamedConstraint], active: Mask) -> bool:
        self._stop.check()
        problem, active = self._problem, active.copy()
        active[[self._mean_rows[other] for other in others if other in self._mean_rows]] = True
        fewer = problem.with_only_rows(active)
        fewer = replace(fewer, others=others).with_certain_costs(np.zeros(problem.width))
        try:
            fewer = lowered(fewer).problem
        except InputError:
            return True  # a bound that the rules need is gone, so the rows that gave it stay
        reply = Chain(fewer, self._choice).solve(Subproblem(), None, self._stop)
        if reply.status == "stopped":
            raise Stopped
        return reply.status == "optimal"


def _conflict(element: Element) -> Conflict:
    place = element.place
    return Conflict(element.name, element.key, place.file, place.line, place.text)
