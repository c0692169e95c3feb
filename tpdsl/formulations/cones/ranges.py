"""How large a cone's sd can be in a solution, given the columns' bounds."""

from __future__ import annotations

import math

import numpy as np

from tpdsl.formulations.numbers import widest_sd
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import DATA_ERROR


def mean_terms(cone: Cone, lower: Floats, upper: Floats) -> Floats:
    """The least and the greatest of each column's term in the mean."""
    bounds = np.where(cone.means != 0, [lower[cone.support], upper[cone.support]], 0.0)
    return np.sort(cone.means * bounds, axis=0)


def room(cone: Cone, terms: Floats) -> float:
    """What these terms leave of the side, with some to spare for rounding."""
    spare = cone.error + 4 * DATA_ERROR * (np.abs(terms).sum() + abs(cone.side))
    return float(cone.side + cone.remainder - terms.sum() + spare)


def ceiling(cone: Cone, lower: Floats, upper: Floats) -> float:
    """Return an sd that the cone cannot exceed within the bounds, even where it is broken."""
    return widest_sd(cone.covariance, cone.local(lower), cone.local(upper))


def binary_range(cone: Cone, weights: Floats, lower: Floats, upper: Floats) -> tuple[float, float]:
    """The range of `sqrt(weights·local)`, which is on binaries and is at most the sd.

    The top is that of a fractional knapsack, filled by least mean for the variance.
    """
    is_free = (weights[:-1] > 0) & (lower < upper)[cone.support]
    least = float(weights @ np.where(weights > 0, cone.local(lower), 0.0))
    variances, means = weights[:-1][is_free], cone.means[is_free]
    order = np.argsort(means / variances)
    totals = least + np.append(0.0, np.cumsum(variances[order]))
    loads = np.append(0.0, np.cumsum(means[order])) + cone.z * np.sqrt(totals)
    limit = room(cone, mean_terms(cone, lower, upper)[0, ~is_free])
    limit += DATA_ERROR * np.abs(means[means < 0].sum())
    last = int(np.flatnonzero(loads <= limit).max(initial=0))
    most = np.interp(limit, loads[last : last + 2], totals[last : last + 2])
    return math.sqrt(least), math.sqrt(most if loads[last] <= limit else least)


def chord(weights: Floats, low: float, high: float) -> Floats:
    """Slopes that are below `sqrt(weights·local)` from low to high, and above it elsewhere."""
    slopes = weights.copy()
    slopes[-1] += low * high
    return slopes / (low + high or 1.0)
