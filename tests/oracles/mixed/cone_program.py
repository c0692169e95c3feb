"""Solves a Model for one probability as a mixed-integer cone program in Gurobi, without tpdsl."""

import math
from typing import NamedTuple

import gurobipy
import numpy as np
from gurobipy import GRB

from tests.oracles.mixed.model import REAL, quantile

BOX = 1e3  # This stands in for an infinite bound.
MOST_VARIABLES = 200  # The free licence allows no more in a quadratic model.
POLISHING_MARGIN = 1e-8
STATUSES = {GRB.OPTIMAL: "optimal", GRB.INFEASIBLE: "infeasible", GRB.INF_OR_UNBD: "infeasible"}


class Reference(NamedTuple):
    """Gurobi's status, which is optimal, infeasible or incomplete, and its best solution if any."""

    status: str
    x: np.ndarray | None

    @property
    def may_be_unbounded(self):
        """A solution that is far out may be held back only by the box."""
        return self.x is not None and abs(self.x).max() > BOX / 2


def solve(model, probability, time_limit=None, polish=None):
    """Returns Gurobi's answer, which is incomplete if the model is too large for its licence.

    With a solution to `polish`, the integers keep their values in it. The reals are then found to
    tight tolerances, and stay inside each chance constraint by a margin.
    """
    settings = {"OutputFlag": 0, "Threads": 1, "MIPGap": 0, "TimeLimit": time_limit or math.inf}
    if polish is not None:
        settings |= {"FeasibilityTol": 1e-9, "BarQCPConvTol": 1e-11}
    with gurobipy.Env(params=settings) as environment, gurobipy.Model(env=environment) as program:
        x = _add_columns(program, model, polish)
        for row in model.linear_rows():
            total = gurobipy.quicksum(coefficient * x[j] for j, coefficient in row.terms.items())
            program.addLConstr(total, row.relation[0], row.side)
        _forbid_cycles(program, model, x)
        margin = 0 if polish is None else POLISHING_MARGIN
        for total, way, side, level in model.chances:
            target = _target(program, x, *model.matrices(total), way, level)
            program.addConstr(target <= way * side - margin)
        matrices = model.matrices(model.objective)
        program.setObjective(_target(program, x, *matrices, model.sign, probability))
        program.update()
        if program.NumVars > MOST_VARIABLES:
            return Reference("incomplete", None)
        program.optimize()
        found = None
        if program.SolCount:
            values = np.array([variable.X for variable in x])
            found = np.where([c.kind == REAL for c in model.columns], values, values.round())
        return Reference(STATUSES.get(program.Status, "incomplete"), found)


def _add_columns(program, model, polish):
    x = []
    for j, column in enumerate(model.columns):
        if column.kind == REAL:
            x.append(program.addVar(max(column.lower, -BOX), min(column.upper, BOX)))
        elif polish is None:
            x.append(program.addVar(column.lower, column.upper, vtype=column.kind))
        else:
            x.append(program.addVar(polish[j], polish[j]))
    return x


def _forbid_cycles(program, model, x):
    """Adds the rows of Miller, Tucker and Zemlin, if the path has a two-way street."""
    if any(tail > head for tail, head in model.arcs.values()):
        nodes = model.last_node + 1
        order = program.addVars(nodes, ub=nodes - 1)
        for j, (tail, head) in model.arcs.items():
            program.addConstr(order[head] >= order[tail] + 1 - nodes * (1 - x[j]))


def _target(program, x, means, factors, way, probability):
    """Returns the expression `way * mean + z * sd`, and adds the cone that defines its sd."""

    def linear(weights):
        terms = [(weights[j], x[j]) for j in np.flatnonzero(weights[:-1])]
        return gurobipy.LinExpr(terms) + weights[-1]

    if not factors[:, :-1].any():
        return way * linear(means) + quantile(probability) * np.linalg.norm(factors)
    # A tiny risk is scaled up, or its squares would vanish in Gurobi's tolerance.
    unit = min(1, 10 * abs(factors).max())
    sd, squares = program.addVar(), gurobipy.QuadExpr()
    for factor in factors[factors.any(axis=1)] / unit:
        if np.count_nonzero(factor) == 1 and not factor[-1]:
            exposure = linear(factor)
        else:
            exposure = program.addVar(-math.inf)
            program.addConstr(exposure == linear(factor))
        squares += exposure * exposure
    program.addConstr(squares <= sd * sd)
    return way * linear(means) + quantile(probability) * unit * sd
