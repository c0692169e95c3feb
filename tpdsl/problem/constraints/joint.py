"""A joint chance constraint: several normal sums must all be at most 0, with some probability.

Let z be the number of sds by which each part holds. For fixed correlations, the log of the chance
is concave in z (Prékopa, 1971). Each of its tangents shares the risk out among the parts.
"""

from __future__ import annotations

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tpdsl.problem.constraints.cone import Cone, cone_of
from tpdsl.problem.constraints.constraint import Breach, Fingerprint
from tpdsl.problem.constraints.nonlinear import Smooth
from tpdsl.problem.integral.chance import Estimate, estimates
from tpdsl.problem.normal_sums import probabilities
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.problem.tolerances import DATA_ERROR, JOINT_ERROR, JOINT_SLACK, JOINT_SPARE
from tpdsl.support.normal import quantile_of

FULL_RISK = 0.01  # below this risk, the tolerances shrink with it
CLEAR = 2.0  # a chance that is so many of its errors from the level needs no more digits
MOST_WORK = 1e10  # of one integral, which is about half a minute
MOST_SHIFTS = 40
NEAR_LEVEL = 0.3  # a tangent is taken where the log of the chance is at most this far below it
LONGEST_SHIFT = 0.25  # in sds
LEAST_SLOPE = 1e-9  # beside the largest


class Tangent(NamedTuple):
    """The log of the chance is at most `logs` plus `slopes` times the move from `z`, in all."""

    z: Floats
    logs: Floats
    slopes: Floats
    sds: Floats


@dataclass(frozen=True, eq=False)
class Joint(Smooth):
    """Its sums are its parts. The Problem has a linear row for each, which says what is certain.

    Where it is not convex, a tangent holds only for the sds at which it was taken. If it
    `is_guessed`, the tangents are taken to hold everywhere, which finds plans and proves nothing.
    """

    level: float
    is_guessed: bool = False
    roughness: float = 0.0  # an error in the chance that will do for a tangent

    noun = "a joint chance constraint"

    @property
    def noise(self) -> float:
        return JOINT_SLACK * self.precision

    @property
    def curved(self) -> Ints:
        return self.columns

    @property
    def precision(self) -> float:
        """Return the factor, at most 1, by which the tolerances shrink at a level near 1."""
        return min((1 - self.level) / FULL_RISK, 1.0)

    @property
    def count(self) -> int:
        return 1

    @property
    def cut_level(self) -> float:
        """Cuts ask for a little more than the level, so that finitely many reach it."""
        return self.level + JOINT_SPARE * self.precision

    @cached_property
    def is_convex(self) -> bool:
        """Say whether all the covariances change by one factor, as they do between random points.

        They do if the randoms multiply no variable, and for the two sides of one sum.
        """
        largest = self.sums.loadings.transposed().magnitudes(np.ones(len(self.sums.owners)))
        sums, generator = (
            self.sums.scaled(1 / np.where(largest, largest, 1.0)),
            np.random.default_rng(0),
        )
        probe, shapes = generator.normal(size=len(sums)), []
        for _ in range(3):
            loadings = sums.on_sources(generator.normal(size=sums.support.max(initial=0) + 1))
            shape = loadings.times(loadings.transposed_times(probe))
            shapes.append(shape / (np.abs(shape).max() or 1.0))
        return bool((np.ptp(shapes, axis=0) <= 1e3 * DATA_ERROR * np.abs(shapes[0])).all())

    def cones(self) -> list[Cone]:
        """Return the relaxation in which each part whose sd can change holds at the full level."""
        sums, z = self.sums, quantile_of(self.level)
        parts = np.flatnonzero(sums.is_varying).tolist()
        return [cone_of(self.element, sums, part, z) for part in parts]

    def scores(self, x: Floats) -> Floats:
        """Return the z of each part. It is infinite where only rounding is left of the sd."""
        sums = self.sums
        (means, sds), terms = sums.moments(x), sums.means.magnitudes(sums.local(x))
        is_random = sds > DATA_ERROR * terms
        return np.where(is_random, -means / np.where(is_random, sds, 1.0), np.inf)

    def chance(self, x: Floats, z: Floats | None = None) -> float:
        """Return the chance that all its random parts hold, or that they would with these z."""
        found = self._estimate(x, self.scores(x) if z is None else z, is_rough=False)
        if found.error > JOINT_ERROR * self.precision:
            message = "the chance of %s is known only to %.1g, and so is what is proven of it"
            logging.getLogger("tpdsl").warning(message, self.element, found.error)
        return found.chance

    def achieved(self, x: Floats, *, holds: bool) -> float:
        """Return its chance for a report. Within the tolerances of the level, it is the level."""
        sums, z = self.sums, self.scores(x)
        misses = sums.moments(x)[0] > DATA_ERROR * sums.means.magnitudes(sums.local(x))
        if not holds and misses[z == np.inf].any():
            return 0.0
        chance = self.chance(x)
        return self.level if holds and chance < self.cut_level + self.noise else chance

    def risks(self, x: Floats) -> Floats:
        """Return each part's chance of failing. Their most and their sum bound the joint risk."""
        return probabilities(-self.scores(x))

    def violations(self, x: Floats, uncertainty: Floats) -> Iterator[Breach]:
        risks, least = self.risks(x), self.level - self.noise
        if risks.sum() > 1 - least and (
            risks.max() > 1 - least or self._estimate(x, self.scores(x)).chance < least
        ):
            yield Breach(self.element)

    def tangent(self, x: Floats) -> Tangent:
        """Far below the level a tangent says little, so z is first raised to near that."""
        z = np.maximum(self.scores(x), quantile_of(self.level))
        for _ in range(MOST_SHIFTS):
            found = self._estimate(x, z)
            missing = math.log(self.level) - found.logs.sum()
            if missing <= NEAR_LEVEL:
                break
            is_seen = found.error < found.chance / 2
            z = z + (min(missing / 2 / found.slopes.sum(), 1.0) if is_seen else LONGEST_SHIFT)
        slopes = found.slopes * (found.slopes > LEAST_SLOPE * found.slopes.max(initial=0))
        sds = np.where(slopes > 0, self.sums.moments(x)[1], 1.0)
        return Tangent(np.where(slopes > 0, z, 0.0), found.logs, slopes, sds)

    def tangents(self, x: Floats) -> Rows:
        return self._row(x, self.level)

    def cuts(self, x: Floats) -> Rows:
        return self._row(x, self.cut_level)

    def first_rows(self, x: Floats) -> tuple[Rows, Ints]:
        """The Problem has the rows that are known in advance, so there are none."""
        return Rows.none(), np.zeros(0, np.int64)

    def curvature(self, x: Floats, multipliers: Floats, one: int) -> SparseRows:
        """It is exact for independent parts, and leaves out how correlated ones take turns."""
        z, _, slopes, _ = self.tangent(x)
        weights = multipliers[0] * slopes
        return self.sums.curvature(x, weights * (z + slopes), weights * z, one)

    def fingerprint(self) -> Fingerprint:
        sums = self.sums
        matrices = *sums.means.entries, *sums.loadings.entries
        return Fingerprint(
            "joint", [[self.level], sums.support, sums.owners, sums.sources, *matrices]
        )

    def _row(self, x: Floats, level: float) -> Rows:
        """Return the tangent at x as one row, for this level.

        On weighted average, the parts must hold by the tangent's z plus a step that they all share.
        """
        z, logs, slopes, sds = self.tangent(x)
        least = slopes @ (quantile_of(self.level) - z)  # since each part must hold on its own
        step = max(math.log(level) - logs.sum(), least) / (slopes.sum() or math.inf)
        forms = self.sums.linearised(x, slopes / sds, slopes / sds * (z + step))
        return self.sums.at_most_0(forms, np.zeros(len(z), np.int64))

    def _estimate(self, x: Floats, z: Floats, *, is_rough: bool = True) -> Estimate:
        """Return the chance, to as many digits as it takes to compare it with the level.

        A rough one is raised by its error, so that its tangent cuts off nothing that it should not.
        One that took too much work is lowered by its error, so that the level is surely met.
        """
        allowed = JOINT_ERROR * self.precision
        for found in estimates(z, self.sums.on_sources(x)):
            distance = abs(found.chance - self.level) - JOINT_SPARE * self.precision
            if found.error <= max(allowed, self.roughness, distance / CLEAR * is_rough):
                return found.moved(max(found.error - allowed, 0.0))
            if found.work > MOST_WORK:
                break
        return found.moved(allowed - found.error)
