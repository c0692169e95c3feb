"""Adds random coefficients and chance constraints to the Model of a Builder."""

import math

import numpy as np
import scipy.linalg

from tests.oracles.mixed.model import INTEGER, REAL, Chance, Total, quantile
from tests.oracles.mixed.text import written

RISKS = ("independent", "factor", "dense", "singular")
CHANCES = ("shared", "shared", "capacity", "capacity", "yield", "demand")


def random_coefficients(b, risk, columns, means, unit, spread):
    """Declares a random coefficient for each column, and returns each column's risky terms.

    An sd is about `spread` times its mean. The column None stands for a random that is added alone.
    """
    count, means = len(columns), np.array(means, float)
    sds = _sds(b, means, spread)
    if "hedge" in b.twists and count > 1:
        risk = "singular"
    units = np.array([unit / (1 if j is None else b.columns[j].unit) for j in columns])
    centre, factors = b.pick(0, 0.7), b.whole(1, 4) if risk == "factor" else b.whole(3, 12)
    loadings = b.rng.normal(centre, 0.6, (count, factors))
    if "hedge" in b.twists:
        loadings = loadings[:, : b.whole(2, 3)]

    if risk == "dense":
        first = _declare_correlated(b, means, sds, loadings, units)
    elif risk == "singular":
        first = _declare_observed(b, means, np.round(sds[:, None] * loadings * 1.5, 3), units)
    else:
        first = _declare(b, means, np.diag(sds), units, f"sd = {written(sds * units)}")
    parts = {j: {(first + k, j): 1} for k, j in enumerate(columns)}
    if risk == "factor":
        factors = loadings.shape[1]
        first = _declare(b, np.zeros(factors), np.eye(factors), np.ones(factors), "sd = 1")
        for j, sd, exposures in zip(columns, sds, loadings, strict=True):
            parts[j] |= {(first + f, j): round(sd * e, 3) for f, e in enumerate(exposures)}
    return parts


def joined(parts):
    """Returns the risky terms of all the columns in one dictionary."""
    return {key: coefficient for part in parts.values() for key, coefficient in part.items()}


def _sds(b, means, spread):
    variety = b.rng.uniform(0.2, 1.8, len(means))
    sds = np.round(abs(means) * spread * (1 if "ties" in b.twists else variety) + 0.01, 3)
    if "faint" in b.twists:
        sds *= b.pick(1e-4, 1e-2, 10)
    if "riskless" in b.twists:
        sds *= b.rng.random(len(means)) < b.pick(0.3, 0.8)
    return sds


def _declare(b, means, root, units, spread, preamble=""):
    """Adds one `random` statement, and returns the number of its first random."""
    randoms = b.model.randoms
    name, first = f"r{len(randoms.declarations)}", len(randoms.names)
    normal = f"normal(mean = {written(means * units)}, {spread})"
    randoms.declarations.append(f"{preamble}random {name}[1..{len(means)}] ~ {normal}")
    randoms.names += [f"{name}[{k + 1}]" for k in range(len(means))]
    randoms.means, randoms.units = np.r_[randoms.means, means], np.r_[randoms.units, units]
    randoms.root = scipy.linalg.block_diag(randoms.root, root)
    return first


def _declare_correlated(b, means, sds, loadings, units):
    covariance = loadings @ loadings.T + np.diag(b.rng.uniform(0.3, 2, len(means)))
    variances = covariance.diagonal()
    corr = np.round(covariance / np.sqrt(np.outer(variances, variances)), 3)
    spread = f"sd = {written(sds * units)}, corr = {written(corr)}"
    return _declare(b, means, sds[:, None] * np.linalg.cholesky(corr), units, spread)


def _declare_observed(b, means, seen, units):
    """Declares randoms by a few observations, or by the covariance of those written out."""
    count, observations = seen.shape
    root = (seen - seen.mean(axis=1, keepdims=True)) / math.sqrt(observations - 1)
    # A square matrix of samples would not say which of its two sets holds the observations.
    if b.happens(0.5) or count == observations:
        in_units = root * units[:, None]
        return _declare(b, means, root, units, f"cov = {(in_units @ in_units.T).tolist()}")
    name = f"seen{len(b.model.randoms.declarations)}"
    param = f"param {name}[1..{count}, 1..{observations}] = {written(seen * units[:, None])}\n"
    return _declare(b, means, root, units, f"samples = {name}", param)


def add_chance(b, costs):
    """Adds a chance constraint that is nearly tight at the planted solution, and returns its kind.

    A `shared` one limits some of the objective's random `costs`. A `capacity` has an upper limit
    and a `yield` a lower one, both on new randoms. A `demand` has a random on its side alone.
    """
    kind, level = b.pick(*CHANCES), b.pick(0.6, 0.8, 0.9, 0.95, 0.99)
    if "extreme" in b.twists:
        level = b.pick(0.5, 0.501, 0.99999)
    kinds = b.pick("BIR", "BI", "BI", "R")
    pool = [j for j, column in enumerate(b.columns) if column.kind in kinds]
    columns = b.some(costs if kind == "shared" else pool or range(len(b.columns)), b.count(5, 25))
    unit, weights = b.pick(1, b.money), [b.decimal(1, 9) for _ in columns]
    way, terms, parts = 1 if kind == "capacity" else -1, {}, {}
    if kind == "shared":
        parts, unit, way = {j: costs[j] for j in columns}, b.money, b.model.sign
    elif kind == "demand":
        terms = dict(zip(columns, weights, strict=True))
    else:
        parts = random_coefficients(b, b.pick(*RISKS), columns, weights, unit, b.pick(0.1, 0.3))
    if kind == "demand" or b.happens(0.2):
        parts |= random_coefficients(b, "independent", [None], [-10], unit, 0.3)
    if b.happens(0.25):
        terms[b.column("extra", b.pick(REAL, INTEGER), 0, b.decimal(1, 6), 0, 20)] = -way

    total = Total(terms, joined(parts), unit)
    mean, sd = b.model.moments(total, [column.planted for column in b.columns])
    # The negative slack makes a few models infeasible.
    slack = 0.01 + b.pick(0, 0, 0.2, 0.5, 1, 1, -0.5) * sd
    side = round(mean + way * (quantile(level) * sd + slack), 2)
    b.model.chances.append(Chance(total, way, side, level))
    return kind
