"""The chance that all of some normal sums hold, with its gradient and its error.

Sums that share no random are independent, and their chances multiply. Each block of the others is
integrated in the way that does best on its first points.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tpdsl.problem.integral.points import COPIES, batches, error_of
from tpdsl.problem.normal_sums import densities, probabilities
from tpdsl.problem.sparse import Floats, Ints, SparseRows, sum_by

if TYPE_CHECKING:
    from tpdsl.problem.integral.integrands import Integrand

LARGEST_BLOCK = 2_000  # sums that share randoms, unless those randoms are as few
NEGLIGIBLE = 1e-5  # the share of all the risk that may be taken for independent of the rest
FIRST_POINTS, LAST_RACE = 64, 512  # of each copy
LEAD = 2.0  # an integrand whose error is this many times the best one's leaves the race
BATCH_CELLS = 2**17
LEAST_Z = -30.0
LEAST_CHANCE = 1e-200


class TooTied(Exception):
    """A block is too large to integrate."""


class Estimate(NamedTuple):
    """`logs` add up to the log of `chance`, block by block. `slopes` are that log's gradient."""

    chance: float
    error: float
    logs: Floats
    slopes: Floats
    work: float  # so far, in passes over one number

    def moved(self, by: float) -> Estimate:
        """Return it with so much added to the chance, which the blocks share."""
        if not (by and self.chance and (total := self.logs.sum())):
            return self
        chance = min(max(self.chance + by, LEAST_CHANCE), 1.0)
        return self._replace(chance=chance, logs=self.logs * math.log(chance) / total)


def estimates(z: Floats, loadings: SparseRows) -> Iterator[Estimate]:
    """Yield ever finer estimates of the chance that each sum is at most z times its own sd.

    Row k of `loadings` has the weights of sum k on independent standard normals. A sum that is
    certain has an infinite z. The estimates depend on the arguments alone, and the last few
    integrals are remembered, since a solution is checked at several steps of the chain.
    """
    arrays = np.maximum(z, LEAST_Z), *loadings.entries
    return _integral(*(np.ascontiguousarray(array).tobytes() for array in arrays)).estimates()


def blocks_of(rows: Ints, sources: Ints, count: int) -> Ints:
    """Label each of `count` rows by the first that shared sources tie it to."""
    labels = np.arange(count)
    while True:
        least = np.full(sources.max(initial=0) + 1, count)
        np.minimum.at(least, sources, labels[rows])
        merged = labels.copy()
        np.minimum.at(merged, labels[rows], least[sources])
        while not np.array_equal(merged, merged[merged]):
            merged = merged[merged]
        if np.array_equal(merged, labels):
            return labels
        labels = merged


def check_size(rows: Ints, sources: Ints, count: int) -> None:
    """Raise TooTied if these entries of the loadings make a block that is too large."""
    labels = blocks_of(rows, sources, count)
    for label in np.flatnonzero(np.bincount(labels) > LARGEST_BLOCK).tolist():
        if len(np.unique(sources[labels[rows] == label])) > LARGEST_BLOCK:
            raise TooTied


@lru_cache(16)
def _integral(z: bytes, rows: bytes, sources: bytes, values: bytes) -> _Integral:
    entries = np.frombuffer(rows, np.int64), np.frombuffer(sources, np.int64), np.frombuffer(values)
    return _Integral(np.frombuffer(z), *entries)


class _Integral:
    def __init__(self, z: Floats, rows: Ints, sources: Ints, values: Floats) -> None:
        risks, order = probabilities(-z), np.argsort(-z, kind="stable")
        matters = np.zeros(len(z), bool)
        matters[order] = np.cumsum(risks[order]) > NEGLIGIBLE * min(risks.sum(), 1.0)
        kept = matters[rows] & (values != 0)
        rows, sources, values = rows[kept], sources[kept], values[kept]
        check_size(rows, sources, len(z))
        values = values / np.sqrt(sum_by(rows, values**2, len(z)))[rows]
        labels, self._blocks = blocks_of(rows, sources, len(z)), []
        for label in np.flatnonzero(np.bincount(labels) > 1).tolist():
            own = labels[rows] == label
            self._blocks.append(_Block(z, rows[own], sources[own], values[own]))
        chances = probabilities(z)
        self._logs, self._slopes = np.log(chances), densities(z) / chances
        self._found: list[Estimate] = []
        self._lock = threading.Lock()

    def estimates(self) -> Iterator[Estimate]:
        number = 0
        while True:
            with self._lock:
                if number == len(self._found):
                    self._found.append(self._next())
            yield self._found[number]
            if not self._found[number].error:
                return
            number += 1

    def _next(self) -> Estimate:
        if self._found:
            max(self._blocks, key=lambda block: block.best.share_off).refine()
        logs, slopes = self._logs.copy(), self._slopes.copy()
        for block in self._blocks:
            logs[block.rows], slopes[block.rows] = 0.0, block.best.slopes
            logs[block.rows[0]] = math.log(block.best.chance)
        chance = math.exp(logs.sum())
        error = chance * math.hypot(*(block.best.share_off for block in self._blocks))
        return Estimate(chance, error, logs, slopes, sum(block.work for block in self._blocks))


class _Block:
    """One integrand gives a first look. Then all race on ever more points, until one is left."""

    def __init__(self, z: Floats, rows: Ints, sources: Ints, values: Floats) -> None:
        from tpdsl.problem.integral.integrands import integrands  # which loads SciPy

        self.rows, rows = np.unique(rows, return_inverse=True)
        is_shared = np.bincount(sources)[sources] > 1
        private = sum_by(rows[~is_shared], values[~is_shared] ** 2, len(self.rows))
        used, columns = np.unique(sources[is_shared], return_inverse=True)
        shared = SparseRows(len(self.rows), len(used), rows[is_shared], columns, values[is_shared])
        found = integrands(z[self.rows], shared.dense(), private)
        self._others = (_Average(integrand, z[self.rows]) for integrand in found)
        self._averages = [next(self._others)]
        self._points, self.work = 0, 0.0
        self.refine()

    @property
    def best(self) -> _Average:
        return self._averages[0]

    def refine(self) -> None:
        """Add points: as many again at first, and later half as many."""
        start, averages = self._points, self._averages
        self._points += max(start if start < LAST_RACE else start // 2, FIRST_POINTS)
        averages += self._others if start else ()
        for average in averages:
            self.work += average.integrand.cost * COPIES * (self._points - average.points)
            average.extend(self._points)
        averages.sort(key=lambda average: average.handicap)
        most = LEAD * self.best.handicap * (self._points < LAST_RACE)
        averages[1:] = [average for average in averages[1:] if average.handicap < most]


class _Average:
    """The running average of one integrand. `share_off` is its error, as a share of its value."""

    def __init__(self, integrand: Integrand, z: Floats) -> None:
        self.integrand, self._totals, self._gradient = integrand, np.zeros(COPIES), np.zeros(len(z))
        self._risk, self.points = float(probabilities(-z).sum()), 0

    def extend(self, stop: int) -> None:
        integrand, start, self.points = self.integrand, self.points, stop
        most = max(BATCH_CELLS // max(len(self._gradient), integrand.dimensions), 256)
        for points in batches(integrand.dimensions, start, stop, most):
            values, gradient = integrand.at(points)
            self._totals += values.reshape(-1, COPIES).sum(axis=0)
            self._gradient += gradient
        self.chance = min(max(float(self._totals.mean()) / stop, LEAST_CHANCE), 1.0)
        self.slopes = np.maximum(self._gradient, 0.0) / (COPIES * stop * self.chance)
        # What is too rare for any point to have met leaves no trace in their spread.
        unseen = min(integrand.reach / (COPIES * stop), self._risk)
        error = math.hypot(error_of(self._totals / stop), unseen) * bool(integrand.dimensions)
        self.share_off, self.handicap = error / self.chance, error * math.sqrt(integrand.cost)
