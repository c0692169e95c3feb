"""What a user would write in plain Pyomo instead of tpdsl. Prints its answer as JSON.

    baselines.py series|dichotomy|cone SOLVER MODEL STEM [ORIGIN DESTINATION]

`series` is the paper's two series, `dichotomy` is weighted sums for the risk-averse half, and
`cone` is one second-order cone program for probability 0.95. None of it imports tpdsl.
"""

import json
import math
import sys
from collections import defaultdict
from statistics import NormalDist
from typing import Any

import numpy as np
import pyomo.environ as pyomo
from pyomo.contrib.solver.common.factory import SolverFactory

Point = tuple[float, float]  # a mean cost and a variance


def read(path: str) -> Any:
    return np.loadtxt(path, delimiter=",", skiprows=1).T


class Handwritten:
    """Binary choices with a mean cost, in whole `unit`s where the series need that."""

    def __init__(self, solver: str, kind: str, stem: str, *ends: str) -> None:
        self.solver, self.solves, self.unit = SolverFactory(solver), 0, 1.0
        columns = read(f"{stem}-assets.csv" if kind == "portfolio" else f"{stem}.csv")
        self.model = pyomo.ConcreteModel()
        self.model.x = pyomo.Var(range(columns.shape[1]), domain=pyomo.Binary)
        self.model.rows = pyomo.ConstraintList()
        self.model.bound = pyomo.ConstraintList()
        self.model.objective = pyomo.Objective(expr=0)
        self.x = list(self.model.x.values())
        self.spread: Any = None  # variances, a covariance matrix, or factors
        getattr(self, kind)(columns, stem, *map(int, ends))
        self.mean = self.total(self.means)

    def total(self, weights: Any) -> Any:
        return pyomo.quicksum(w * x for w, x in zip(weights.tolist(), self.x, strict=True) if w)

    def projects(self, columns: Any, stem: str) -> None:
        _, price, profit, self.spread = columns
        self.means = -profit
        self.model.rows.add(self.total(price) <= price.sum() / 2)

    def assignment(self, columns: Any, stem: str) -> None:
        workers, jobs, self.means, self.spread = columns
        for side in (workers, jobs):
            self.balance([(side, 1)], lambda _: 1)

    def portfolio(self, columns: Any, stem: str) -> None:
        _, gains, sds = columns
        first, second, values = read(f"{stem}-pairs.csv")
        corr, cells = np.eye(len(sds)), (first.astype(int) - 1, second.astype(int) - 1)
        corr[cells] = corr[cells[::-1]] = values
        self.unit = 1e-6
        self.means, self.spread = np.round(-gains / self.unit), corr * np.outer(sds, sds) * 1e4
        self.model.rows.add(sum(self.x) == 10)

    def roads(self, columns: Any, stem: str, origin: int, destination: int) -> None:
        self.means, self.spread = columns[3:5]
        supply = {origin: 1, destination: -1}
        self.balance([(columns[0], 1), (columns[1], -1)], lambda node: supply.get(node, 0))

    def streets(self, columns: Any, stem: str, origin: int, destination: int) -> None:
        self.roads(columns, stem, origin, destination)
        self.means = columns[2:].mean(axis=0)
        self.spread = (columns[2:] - self.means) / math.sqrt(len(columns) - 3)

    def balance(self, sides: list[tuple[Any, int]], right: Any) -> None:
        terms = defaultdict(list)
        for labels, sign in sides:
            for label, x in zip(labels.tolist(), self.x, strict=True):
                terms[label].append(sign * x)
        for label, found in terms.items():
            self.model.rows.add(pyomo.quicksum(found) == right(label))

    def variance(self) -> Any:
        if self.spread.ndim == 1:
            return self.total(self.spread)
        return sum(x * self.total(row) for x, row in zip(self.x, self.spread, strict=True))

    def choose(self, objective: Any, most_mean: float = math.inf) -> Any:
        self.solves += 1
        self.model.objective.expr = objective
        self.model.bound.clear()
        if most_mean < math.inf:
            self.model.bound.add(self.mean <= most_mean)
        self.solver.solve(self.model, rel_gap=0, threads=1)
        return np.round([x.value or 0 for x in self.x])

    def point(self, objective: Any, most_mean: float = math.inf) -> Point:
        x = self.choose(objective, most_mean)
        return self.means @ x, np.sum(x @ self.spread * (x if self.spread.ndim == 2 else 1))


def series(problem: Handwritten) -> list[Point]:
    variance, points = problem.variance(), []
    least = problem.point(problem.mean)[0]
    for objective in (variance, -variance):
        hat_sd = math.sqrt(problem.point(objective, least)[1])
        bound, slope = math.inf, None  # of the chord from the least mean to the last accepted point
        while bound >= least:
            mean, spread = problem.point(objective, bound)
            points.append((mean, spread))
            away = math.sqrt(spread) - hat_sd
            if not away:
                break
            if slope is None or mean - least <= slope * away:
                slope = (mean - least) / away
            bound = min(mean - 1, math.floor(least + slope * away + 1e-9))
    return points


def dichotomy(problem: Handwritten) -> list[Point]:
    variance = problem.variance()

    def between(left: Point, right: Point) -> list[Point]:
        if left[0] >= right[0] or left[1] <= right[1]:
            return []
        weight = (right[0] - left[0]) / (left[1] - right[1])
        found = problem.point(problem.mean + weight * variance)
        gain = left[0] - found[0] + weight * (left[1] - found[1])
        if gain <= 1e-10 * (abs(left[0]) + weight * left[1]):
            return []
        return [*between(left, found), found, *between(found, right)]

    ends = problem.point(problem.mean), problem.point(variance)
    return [*ends, *between(*ends)]


def cone(problem: Handwritten) -> list[Point]:
    model = problem.model
    model.exposure, model.sd = pyomo.Var(range(len(problem.spread))), pyomo.Var(bounds=(0, None))
    for exposure, factor in zip(model.exposure.values(), problem.spread, strict=True):
        model.rows.add(exposure == problem.total(factor))
    model.rows.add(sum(y**2 for y in model.exposure.values()) <= model.sd**2)
    x = problem.choose(problem.mean + NormalDist().inv_cdf(0.95) * model.sd)
    return [(problem.means @ x, np.sum((problem.spread @ x) ** 2))]


if __name__ == "__main__":
    method, *arguments = sys.argv[1:]
    handwritten = Handwritten(*arguments)
    visited = {"series": series, "dichotomy": dichotomy, "cone": cone}[method](handwritten)
    sd_unit = 0.01 if arguments[1] == "portfolio" else 1.0
    moments = [(mean * handwritten.unit, math.sqrt(v) * sd_unit) for mean, v in visited]
    print(json.dumps({"subproblems": handwritten.solves, "points": moments}))
