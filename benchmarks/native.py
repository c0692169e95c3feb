"""The strongest baselines: Gurobi or SCIP through its own interface, on one thread and with no gap.

    native.py gurobi|scip|cvxpy MODEL STEM [PROBABILITY [COUNT]]

Without a probability it finds the risk-averse half by weighted sums, which needs Gurobi. With one
it solves a cone program. It prints its points as JSON, and does not import tpdsl.
"""

import importlib
import json
import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np

Point = tuple[float, float]  # a mean cost and a variance


@dataclass
class Instance:
    """Columns from 0 to `upper`, of which all but the first `reals` are integers.

    A row is its coefficients and its two sides.
    """

    means: Any
    covariance: Any
    upper: Any
    rows: list[tuple[Any, float, float]]
    factors: Any = None  # of a covariance that is singular
    reals: int = 0
    chances: Sequence[tuple[Any, Any, float, float]] = ()  # means, covariance, limit and level


def read(path: str) -> Any:
    return np.loadtxt(path, delimiter=",", skiprows=1)


def assets(stem: str, weights: Any) -> Instance:
    """`weights` gives what one unit of each asset is worth, from their numbers."""
    (numbers, gains, sds), pairs = read(f"{stem}-assets.csv").T, read(f"{stem}-pairs.csv")
    corr, (i, j) = np.eye(len(sds)), (pairs[:, :2].astype(int) - 1).T
    corr[i, j] = corr[j, i] = pairs[:, 2]
    sizes = weights(numbers)
    return Instance(-gains * sizes, corr * np.outer(sds * sizes, sds * sizes), 1 + 0 * sds, [])


def prices(numbers: Any) -> Any:
    return 5.0 + 7 * numbers % 16


def portfolio(stem: str) -> Instance:
    made = assets(stem, lambda numbers: 1.0)
    made.rows = [(made.upper, 10, 10)]
    return made


def mandate(stem: str) -> Instance:
    made = assets(stem, prices)
    numbers = made.upper.cumsum()
    made.rows = [(prices(numbers), 120, 130), *((1.0 * (numbers % 5 == s), 1, 4) for s in range(5))]
    return made


def shares(stem: str) -> Instance:
    made = assets(stem, prices)
    price = prices(made.upper.cumsum())
    made.upper, made.rows = 400 // price, [(price, 390, 400)]
    return made


def pallets(stem: str) -> Instance:
    depot, town = np.arange(1, 7)[:, None], np.arange(1, 26)
    miles = 10.0 + (13 * depot * town + 29 * depot + 7 * town) % 47
    own = (miles * (1 + (depot + town) % 4) / 8).ravel() ** 2
    needs = zip(np.eye(25), 20.5 + 37 * town % 61 / 2, strict=True)
    rows = [(np.r_[np.tile(unit, 6), np.zeros(6)], need, math.inf) for unit, need in needs]
    rows += [(np.r_[np.repeat(unit, 25), -400 * unit], -math.inf, 0) for unit in np.eye(6)]
    means = np.r_[miles.ravel(), 2000 + 350 * (5 * depot.ravel() % 7)]
    covariance = np.pad(np.diag(own) + 0.04**2 * np.outer(miles, miles), (0, 6))
    return Instance(means, covariance, np.r_[np.full(150, 60), np.ones(6)], rows)


def freight(stem: str) -> Instance:
    return replace(pallets(stem), reals=150)


def holdings(stem: str, count: str) -> Instance:
    made = assets(stem, lambda numbers: 1.0)
    ones, size = made.upper, len(made.upper)
    rows = [(np.r_[ones, 0 * ones], 1, 1), (np.r_[0 * ones, ones], -math.inf, int(count))]
    for unit in np.eye(size):
        rows += [(np.r_[unit, -0.01 * unit], 0, math.inf), (np.r_[unit, -unit], -math.inf, 0)]
    covariance = np.pad(made.covariance, (0, size))
    return Instance(np.r_[made.means, 0 * ones], covariance, np.ones(2 * size), rows, reals=size)


def loading(stem: str, capacity: str) -> Instance:
    _, profits, means, variances = read(f"{stem}.csv").T
    fits = means, np.diag(variances), int(capacity), 0.999993464108864
    return Instance(-profits, np.diag(0 * means), 1 + 0 * means, [], chances=[fits])


def overrun(stem: str, count: str) -> Instance:
    project, year = np.arange(1, int(count) + 1), np.arange(1, 4)[:, None]
    plans = 8.0 + (11 * project * year + 5 * project + 3 * year) % 29

    def spread(sds: Any, plan: Any) -> Any:
        return np.diag(sds**2) + 0.05**2 * np.outer(plan, plan)

    cash = [(a, spread(a * (1 + project % 4) / 10, a), 11 * int(count), 0.9) for a in plans]
    covariance = spread(3.0 + 23 * project % 37, plans[0])
    return Instance(-30.0 - 17 * project % 41, covariance, 1 + 0 * project, [], chances=cash)


def resources(stem: str) -> Instance:
    profits, capacities = read(f"{stem}-items.csv")[:, 1], read(f"{stem}-limits.csv")[:, 1]
    uses, (means, sds) = read(f"{stem}-uses.csv"), np.zeros((2, len(capacities), len(profits)))
    cells = tuple(uses[:, :2].astype(int).T - 1)
    means[cells], sds[cells] = uses[:, 2:].T
    fits = [
        (mean, np.diag(sd**2), capacity, NormalDist().cdf(5))
        for mean, sd, capacity in zip(means, sds, capacities, strict=True)
    ]
    return Instance(-profits, np.diag(0 * profits), 1 + 0 * profits, [], chances=fits)


def volatility(stem: str) -> Instance:
    gains, pairs = read(f"{stem}-assets.csv")[:, 1], read(f"{stem}-pairs.csv")
    size, (i, j) = len(gains), (pairs[:, :2].astype(int) - 1).T
    covariance, ones = np.zeros((2 * size, 2 * size)), np.ones(size)
    covariance[i, j] = covariance[j, i] = pairs[:, 2]
    rows = [(np.r_[ones, 0 * ones], 1, 1), (np.r_[0 * ones, ones], -math.inf, 10)]
    rows += [(np.r_[unit, -unit], -math.inf, 0) for unit in np.eye(size)]
    means = np.r_[-gains, 0 * ones]
    calm = 0 * means, covariance, 0.2, NormalDist().cdf(1)
    return Instance(means, 0 * covariance, np.ones(2 * size), rows, reals=size, chances=[calm])


def exposures_by_cvxpy(stem: str, probability: float) -> Point:
    import cvxpy

    (_, gains, sds), betas = read(f"{stem}-assets.csv").T, read(f"{stem}-beta.csv")[:, 1:]
    x = cvxpy.Variable(len(sds), nonneg=True)
    sd = cvxpy.norm(cvxpy.hstack([cvxpy.multiply(sds, x), betas.T @ x]))
    target = cvxpy.Minimize(NormalDist().inv_cdf(probability) * sd - gains @ x)
    cvxpy.Problem(target, [cvxpy.sum(x) == 1]).solve(solver="CLARABEL")
    return float(-gains @ x.value), float(sd.value**2)


def stocks(stem: str) -> Instance:
    daily = read(f"{stem}.csv")[:, 1:] / 20
    factors, ones = (daily - daily.mean(0)) / math.sqrt(len(daily) - 1), np.ones(daily.shape[1])
    return Instance(-daily.mean(0), factors.T @ factors, ones, [(ones, 20, 20)], factors)


class Solver:
    """One model, kept for every objective."""

    def __init__(self, name: str, made: Instance) -> None:
        self.made, self.is_gurobi, self.solves = made, name == "gurobi", 0
        api = importlib.import_module("gurobipy" if self.is_gurobi else "pyscipopt")
        if self.is_gurobi:
            self.model = api.Model(env=api.Env(params={"OutputFlag": 0, "Threads": 1, "MIPGap": 0}))
            self.add = self.model.addConstr
        else:
            self.model = api.Model()
            self.model.hideOutput()
            self.add = self.model.addCons
        self.sum = api.quicksum
        kinds = ["C"] * made.reals + ["B" if u == 1 else "I" for u in made.upper[made.reals :]]
        self.x = [self.model.addVar(ub=u, vtype=k) for u, k in zip(made.upper, kinds, strict=True)]
        for weights, least, most in made.rows:
            if least == most:
                self.add(self.dot(weights) == most)
            if -math.inf < least < most:
                self.add(self.dot(weights) >= least)
            if least < most < math.inf:
                self.add(self.dot(weights) <= most)
        for means, covariance, limit, level in made.chances:
            self.add(self.dot(means) + NormalDist().inv_cdf(level) * self.sd(covariance) <= limit)

    def dot(self, weights: Any) -> Any:
        return self.sum(float(weights[i]) * self.x[i] for i in np.flatnonzero(weights))

    def square(self, matrix: Any) -> Any:
        cells = zip(*np.nonzero(matrix), strict=True)
        return self.sum(float(matrix[i, j]) * self.x[i] * self.x[j] for i, j in cells)

    def minimise(self, objective: Any) -> Point:
        self.solves += 1
        self.model.setObjective(objective)
        self.model.optimize()
        x = np.array([v.X if self.is_gurobi else self.model.getVal(v) for v in self.x])
        x[self.made.reals :] = x[self.made.reals :].round()
        return float(self.made.means @ x), float(x @ self.made.covariance @ x)

    def sd(self, covariance: Any, factors: Any = None) -> Any:
        sd, unit = self.model.addVar(), math.sqrt(covariance.max()) / 30
        if factors is None:
            self.add(self.square(covariance / unit**2) <= sd * sd)
        else:
            exposures = [self.model.addVar(lb=-1e9) for _ in factors]
            for exposure, loadings in zip(exposures, factors / unit, strict=True):
                self.add(self.dot(loadings) == exposure)
            self.add(self.sum(exposure * exposure for exposure in exposures) <= sd * sd)
        return unit * sd

    def promise(self, probability: float) -> list[Point]:
        made = self.made
        sd = self.sd(made.covariance, made.factors) if made.covariance.any() else 0
        target = self.dot(made.means) + NormalDist().inv_cdf(probability) * sd
        return [self.minimise(target * (1e3 / np.abs(made.means).max()))]

    def averse_half(self) -> list[Point]:
        mean, variance = self.dot(self.made.means), self.square(self.made.covariance)
        sizes = np.abs(self.made.means).max(), self.made.covariance.max()

        def solve(a: float, b: float) -> Point:
            return self.minimise((a * mean + b * variance) * (1e4 / np.dot((a, b), sizes)))

        points = [solve(1, 0), solve(0, 1)]
        gaps = [(points[0], points[1])]
        while gaps:
            p, q = gaps.pop()
            weight = (q[0] - p[0]) / (p[1] - q[1])
            r = solve(1, weight)
            if r[0] + weight * r[1] < p[0] + weight * p[1] - 1e-9 * (abs(p[0]) + weight * p[1]):
                points.append(r)
                gaps += [(p, r), (r, q)]
        return points


def main(name: str, model: str, stem: str, probability: str = "", *settings: str) -> None:
    if name == "cvxpy":
        points, solves = [exposures_by_cvxpy(stem, float(probability))], 1
    else:
        models = portfolio, mandate, shares, pallets, stocks, freight, holdings, loading, overrun
        models += resources, volatility
        solver = Solver(name, {f.__name__: f for f in models}[model](stem, *settings))
        points = solver.promise(float(probability)) if probability else solver.averse_half()
        solves = solver.solves
    points = [(mean, math.sqrt(variance)) for mean, variance in points]
    print(json.dumps({"points": points, "subproblems": solves}))


if __name__ == "__main__":
    main(*sys.argv[1:])
