"""Seeded small models of every kind, each with its Truth by enumeration."""

import itertools
import random
from fractions import Fraction

import numpy as np

import tpdsl
from tests.oracles.brute import Truth

COVARIANCES = ("independent", "dense", "sparse", "singular", "factor", "tied", "riskless")
RULES = ("budget", "choose", "cover", "two", "free")
MEANS = ("whole", "decimal", "irregular", "tiny", "huge", "offset")


def random_model(seed, covariance=None, rule=None, means=None, size=None, domain=None):
    """A model and its Truth. Whatever is not given is drawn."""
    rng = random.Random(seed)
    covariance, rule = covariance or rng.choice(COVARIANCES), rule or rng.choice(RULES)
    means, sense = means or rng.choice(MEANS), rng.choice(["minimize", "maximize"])
    low, high = domain or rng.choice([(0, 1), (0, 1), (0, 1), (0, 3), (-1, 2)])
    n = size or (rng.randint(5, 10) if high == 1 else rng.randint(2, 4))
    mu, sd_unit = _means(rng, n, means, few=covariance == "tied")
    sigma, loadings = _covariance(rng, n, covariance)
    rows = _rules(rng, n, "choose" if means == "offset" else rule, high)

    grid = np.array(list(itertools.product(range(low, high + 1), repeat=n)))
    for weights, least, most in rows:
        grid = grid[(least <= grid @ weights) & (grid @ weights <= most)]
    exposure = grid @ loadings + (2 if loadings.any() else 0)
    variances = ((grid @ sigma) * grid).sum(axis=1) + exposure**2
    totals = grid.astype(object) @ np.array(mu, object)
    truth = Truth(zip(totals, variances.astype(object) * sd_unit**2, strict=True), sense)

    unit = float(sd_unit)
    market = " + market * (2 + sum(beta[i] * x[i] for i in I))" if loadings.any() else ""
    text = f"""
set I = 1..{n}
param mu[I] = {[float(m) for m in mu]}
param sigma[I, I] = {(sigma * unit**2).tolist()}
param beta[I] = {loadings.tolist()}
random cost[I] ~ normal(mean = mu, cov = sigma)
random market ~ normal(mean = 0, sd = {unit})
var x[I] {"binary" if (low, high) == (0, 1) else f"integer in {low}..{high}"}
{sense} sum(cost[i] * x[i] for i in I){market}
"""
    for number, (weights, least, most) in enumerate(rows):
        total = " + ".join(f"{w} * x[{i}]" for i, w in enumerate(weights, 1))
        text += f"constraint rule{number}: {least} <= {total} <= {most}\n"
    return tpdsl.loads(text), truth


def trade_offs(seed, sense="minimize", size=10):
    """A knapsack in which risk pays, so that it has many efficient solutions.

    With a function that gives the Truth at any budget.
    """
    rng, sign = np.random.default_rng(seed), 1 if sense == "minimize" else -1
    weights, sds = rng.integers(1, 9, size), rng.integers(1, 60, size)
    means = -sign * (sds * rng.uniform(0.1, 1.5, size) + 3 * weights).astype(int)
    budget = weights.sum() * 2 // 3
    text = f"""
set I = 1..{size}
param weight[I] = {weights.tolist()}
param budget = {budget}
random cost[I] ~ normal(mean = {means.tolist()}, sd = {sds.tolist()})
var x[I] binary
constraint fits: sum(weight[i] * x[i] for i in I) <= budget
{sense} sum(cost[i] * x[i] for i in I)
"""
    grid = np.array(list(itertools.product((0, 1), repeat=size)))

    def truth(most=budget):
        fit = grid[grid @ weights <= most]
        return Truth(zip((fit @ means).tolist(), (fit @ sds**2).tolist(), strict=True), sense)

    return tpdsl.loads(text), truth


def _means(rng, n, kind, few):
    if kind == "few":
        return [Fraction(rng.choice([-1, 0, 0, 0, 1])) for _ in range(n)], Fraction(1)
    whole = [rng.choice([-2, 1, 1, 3]) if few else rng.randint(-30, 30) for _ in range(n)]
    if kind == "irregular":
        odd = {m: Fraction(m + rng.random()) for m in whole}
        return [odd[m] for m in whole], Fraction(1)
    if kind == "offset":
        return [Fraction(10**9 + m) for m in whole], Fraction(1)
    unit = Fraction({"whole": "1", "decimal": "0.1", "tiny": "1e-9", "huge": "1e11"}[kind])
    return [m * unit for m in whole], unit


def _covariance(rng, n, kind):
    def table(rows, size):
        return np.array([[rng.randint(-size, size) for _ in range(n)] for _ in range(rows)])

    own = np.diag([rng.randint(1, 200) for _ in range(n)])
    if kind in ("dense", "singular"):
        root = table(n + 1 if kind == "dense" else rng.randint(1, 2), 6)
        return root.T @ root, np.zeros(n, int)
    if kind == "sparse":
        for _ in range(3):
            pair = np.zeros(n, int)
            pair[rng.sample(range(n), 2)] = rng.randint(1, 12), rng.choice([-9, 7])
            own += np.outer(pair, pair)
    if kind in ("tied", "riskless"):
        own = np.diag([rng.choice([1, 4, 4] if kind == "tied" else [0, 0, 50]) for _ in range(n)])
    return own, table(1, 9)[0] if kind == "factor" else np.zeros(n, int)


def _rules(rng, n, kind, high):
    """Rows (weights, least, most), which some choice satisfies."""
    witness = np.array([rng.randint(0, high) for _ in range(n)])
    witness[:2] = 0, 1

    def around(weights, below, above):
        return weights, int(weights @ witness) - below, int(weights @ witness) + above

    weights = [np.array([rng.randint(low, 9) for _ in range(n)]) for low in (1, -4)]
    return {
        "budget": [around(weights[0], 999, 2)],
        "choose": [around(np.ones(n, int), 0, 0)],
        "cover": [around(weights[0], 2, 999)],
        "two": [around(np.ones(n, int), 0, 0), around(weights[1], 9, 6)],
        "free": [],
    }[kind]
