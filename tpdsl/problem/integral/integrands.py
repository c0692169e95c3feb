"""Four ways to write `P(L·w <= z)`, for standard normal w, as an average over the unit cube.

Each row of L has length 1. Each way is many times faster than the others on some matrices.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr, ndtri

from tpdsl.problem.integral.points import EDGE
from tpdsl.problem.sparse import Floats, Ints, sum_by

NO_VARIANCE = 1e-12  # what rounding leaves of a variance of 1
LEAST_SLOPE = 0.02  # a limit that is crossed at a finer angle gives too noisy a gradient
MOST_CONDITIONED = 100  # rows
FEW_FACTORS = 0.1  # for each row, with which no other way is tried on many rows
RARE = 0.01  # unless their risks add up to less than this
SPECIAL_COST = 8  # of a normal probability or quantile, beside a pass over one number
PRODUCT_COST = 0.02  # of one term of a matrix product


class Integrand(ABC):
    dimensions: int
    cost: float  # of one point
    reach = 1.0  # the most by which two of its values differ

    @abstractmethod
    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """Return its value at each point, and the total of its gradients in z."""


def integrands(z: Floats, shared: Floats, private: Floats) -> Iterator[Integrand]:
    """Yield those that suit L, which is `shared` beside a diagonal with the squares `private`."""
    # Rounding keeps the choice of axes the same while z converges.
    rough, count = np.round(4 * z) / 4, len(z)
    weights = np.exp(-(np.clip(rough, 0, 6) ** 2) / 8)
    if private.min() > LEAST_SLOPE**2:
        yield Factors(z, _principal(shared, weights), private)
        is_rare = ndtr(-z).sum() < RARE and count <= 10 * MOST_CONDITIONED
        if count > MOST_CONDITIONED and shared.shape[1] <= FEW_FACTORS * count and not is_rare:
            return
    own = np.flatnonzero(private)
    diagonal = np.sqrt(private[own]) * (np.arange(count)[:, None] == own)
    axes = _principal(np.hstack([shared, diagonal]), weights)
    if np.abs(axes[:, 0]).min() > LEAST_SLOPE:
        yield Lines(z, axes)
    if axes.shape[1] > 1:
        yield Failures(z, axes)
    if axes.shape[1] > 1 and count <= MOST_CONDITIONED:
        factor, stages = _triangular(axes, rough)
        if all(np.abs(factor[rows, at]).min() > LEAST_SLOPE for at, rows in enumerate(stages)):
            yield Conditioned(z, factor, stages)


class Factors(Integrand):
    """Once the shared factors are drawn, the rows are independent and their chances multiply."""

    def __init__(self, z: Floats, factors: Floats, private: Floats) -> None:
        self._sds = np.sqrt(private)
        self._z, self._factors = z / self._sds, factors.T / self._sds
        self.dimensions = factors.shape[1]
        self.cost = SPECIAL_COST * (2 * len(z) + self.dimensions) + PRODUCT_COST * factors.size

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        rooms = self._z - ndtri(points) @ self._factors
        chances = ndtr(rooms)
        values = chances.prod(axis=1)
        return values, values @ (_density(rooms) / np.maximum(chances, EDGE)) / self._sds


class Lines(Integrand):
    """Line sampling: the first axis is integrated exactly, once the others are drawn."""

    def __init__(self, z: Floats, axes: Floats) -> None:
        self._z, self._slopes, self._rest = z, axes[:, 0], axes[:, 1:].T
        self.dimensions = len(self._rest)
        self.cost = SPECIAL_COST * (self.dimensions + 4) + 2 * len(z) + PRODUCT_COST * axes.size

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        span = _Interval(self._z - ndtri(points) @ self._rest, self._slopes)
        gradient = np.zeros(len(self._z))
        for rows, rates in span.rates:
            gradient += sum_by(rows, rates * (span.chance > 0), len(gradient))
        return span.chance, gradient


class Conditioned(Integrand):
    """Each axis is drawn within the limits that the earlier ones leave (Genz, 1992).

    `factor` is lower triangular in steps: the rows of stage j have no later axis than j.
    """

    def __init__(self, z: Floats, factor: Floats, stages: list[Ints]) -> None:
        self._z, self._factor, self._stages = z, factor, stages
        self.dimensions = len(stages) - 1
        self.cost = 6 * SPECIAL_COST * len(stages) + 4 * len(z) + 2 * PRODUCT_COST * factor.size

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        factor, count = self._factor, len(points)
        draws, spans = np.zeros((count, len(self._stages)), order="F"), []
        for axis, rows in enumerate(self._stages):
            rooms = self._z[rows] - draws[:, :axis] @ factor[rows, :axis].T
            spans.append(span := _Interval(rooms, factor[rows, axis]))
            if axis < self.dimensions:
                share = span.below + points[:, axis] * span.chance
                draws[:, axis] = ndtri(np.clip(share, EDGE, 1 - EDGE))
        values = np.prod([span.chance for span in spans], axis=0)
        # The gradient goes backwards: a limit moves its own chance, and through its draw all later.
        gradients, every = np.zeros((count, len(self._z)), order="F"), np.arange(count)
        for axis in reversed(range(len(spans))):
            span, direct = spans[axis], values / np.maximum(spans[axis].chance, EDGE)
            by_draw = -(gradients @ factor[:, axis]) / _density(draws[:, axis])
            share = points[:, axis] if axis < self.dimensions else 0 * values
            for (rows, rates), moved in zip(span.rates, (share, share - 1), strict=False):
                gradients[every, self._stages[axis][rows]] = rates * (direct + by_draw * moved)
        return values, gradients.sum(axis=0)


class Failures(Integrand):
    """Importance sampling of the union (Owen, Maximov and Chertkov, 2019).

    One row is made to fail, in proportion to its risk, and counts once over all that then fail.
    """

    def __init__(self, z: Floats, axes: Floats) -> None:
        self._z, self._axes, self._risks = z, axes, ndtr(-z)
        self._ends, self.reach = np.cumsum(self._risks), float(self._risks.sum())
        self.dimensions = axes.shape[1] + 1
        self.cost = (SPECIAL_COST + 4) * self.dimensions + 4 * len(z) + 2 * PRODUCT_COST * axes.size

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        z, total, draws = self._z, self._ends[-1], ndtri(points[:, 1:])
        rows = np.searchsorted(self._ends, points[:, 0] * total).clip(max=len(z) - 1)
        beyond = -ndtri(np.clip(self._ends[rows] - points[:, 0] * total, EDGE**2, 1 - EDGE))
        normals = self._axes[rows]
        along = np.einsum("ij,ij->i", normals, draws)

        def excesses(value: Floats) -> Floats:
            found: Floats = (draws + (value - along)[:, None] * normals) @ self._axes.T - z
            return found

        failures = np.count_nonzero(excesses(beyond) > 0, axis=1)
        # A limit matters as far as all the other rows hold where its own row is at that limit.
        at_limit = excesses(z[rows])
        ties = np.count_nonzero(at_limit > -(NO_VARIANCE**0.5), axis=1)
        shares = (at_limit.max(axis=1) < NO_VARIANCE**0.5) / np.maximum(ties, 1)
        gradient = sum_by(rows, shares, len(z)) * _density(z) * total / self._risks
        return 1 - total / np.maximum(failures, 1), gradient


class _Interval:
    """The values of one standard normal t for which `slopes * t <= rooms` in each row of `rooms`.

    `rates` has, for the upper end and then for any lower one, the limit that sets it and the
    derivative of `chance` in that limit's room. The first slope is positive.
    """

    def __init__(self, rooms: Floats, slopes: Floats) -> None:
        self.rates: list[tuple[Ints, Floats]] = []
        tails = []
        for side in (slopes > 0, slopes < 0):
            if len(limits := np.flatnonzero(side)):
                ends = (rooms if side.all() else rooms[:, limits]) / np.abs(slopes[limits])
                nearest = ends.argmin(axis=1)
                end = ends[np.arange(len(ends)), nearest]
                self.rates.append(
                    (limits[nearest], _density(end) / np.abs(slopes[limits[nearest]]))
                )
                tails.append(ndtr(-end))
        self.below: Floats = tails[1] if tails[1:] else np.zeros(len(rooms))
        self.chance: Floats = np.maximum(1 - tails[0] - self.below, 0.0)


def _density(z: Floats) -> Floats:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def _principal(loadings: Floats, weights: Floats) -> Floats:
    """Return the same rows on the principal axes of the weighted rows, the longest first."""
    weighted, is_tall = loadings * weights[:, None], len(loadings) >= loadings.shape[1]
    sizes, vectors = np.linalg.eigh(weighted.T @ weighted if is_tall else weighted @ weighted.T)
    kept = np.flatnonzero(sizes > NO_VARIANCE * sizes[-1])[::-1]
    vectors = vectors[:, kept]
    axes: Floats = loadings @ (vectors if is_tall else weighted.T @ vectors / np.sqrt(sizes[kept]))
    return axes * np.where(axes[0] < 0, -1.0, 1.0)


def _triangular(axes: Floats, z: Floats) -> tuple[Floats, list[Ints]]:
    """Return a Cholesky factor, with the row that is likeliest to fail as each next pivot."""
    rest, rooms, is_open = axes.copy(), z.copy(), np.ones(len(z), bool)
    columns, stages = [], []
    while is_open.any():
        sds = np.maximum(np.linalg.norm(rest, axis=1), NO_VARIANCE)
        pivot = int(np.where(is_open, rooms / sds, np.inf).argmin())
        direction, limit = rest[pivot] / sds[pivot], np.maximum(rooms[pivot] / sds[pivot], -8.0)
        columns.append(column := rest @ direction * is_open)
        rest -= np.outer(column, direction)
        rooms += column * _density(limit) / ndtr(limit)  # as the axis is, on average, if it holds
        is_done = is_open & ((rest**2).sum(axis=1) <= NO_VARIANCE)
        stages.append(np.flatnonzero(is_done))
        is_open &= ~is_done
    return np.column_stack(columns), stages
