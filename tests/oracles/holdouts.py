"""The procedure of a holdout, written out by hand over every choice of a few items."""

import itertools

import numpy as np
from scipy import stats


def history(seed, days=40, items=6, tails=None):
    generator = np.random.default_rng(seed)
    shocks = (
        generator.standard_t(tails, (days, items))
        if tails
        else generator.normal(size=(days, items))
    )
    market = generator.normal(size=(days, 1))
    return generator.uniform(0.5, 1.5, items) + generator.uniform(1, 3, items) * shocks + market


def choices(items=6, count=3):
    return np.array([x for x in itertools.product([0.0, 1.0], repeat=items) if sum(x) == count])


def ledoit_wolf(table):
    """By the definitions of their paper, one observation at a time."""
    centred = table - table.mean(0)
    (days, items), sample = table.shape, centred.T @ centred / len(table)
    aim = np.trace(sample) / items * np.eye(items)
    distance = ((sample - aim) ** 2).sum()
    error = sum(((np.outer(row, row) - sample) ** 2).sum() for row in centred) / days**2
    share = min(error, distance) / distance
    return (1 - share) * sample + share * aim


def fold_plans(table, best, folds=10):
    """Each observation's plan, which `best` has chosen from the other blocks."""
    blocks = np.array_split(np.arange(len(table)), min(folds, len(table)))
    return np.concatenate([[best(np.delete(table, block, 0))] * len(block) for block in blocks])


def moments(table, plans, periods=1, covariance=None):
    covariance = np.cov(table.T) if covariance is None else covariance
    return periods * plans @ table.mean(0), np.sqrt(periods * ((plans @ covariance) * plans).sum(1))


def predicted(costs, periods=1, other=0.0):
    """Student's distribution of the next total."""
    variance = periods * (1 + periods / len(costs)) * costs.var(ddof=1) + other
    return stats.t(len(costs) - 1, periods * costs.mean(), variance**0.5)


def promised(costs, probability, periods=1):
    target = predicted(costs, periods).ppf(probability)
    if periods == 1 and (1 - probability) * (len(costs) + 1) >= 1:
        return max(target, np.quantile(costs, probability, method="weibull"))
    return target
