"""The cuts of a joint chance constraint. Which hold depends on what its randoms multiply."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from tpdsl.formulations.cones.sds import LEAST_SHARE, LENGTH
from tpdsl.formulations.cuts import Cuts, CutSource, Life
from tpdsl.formulations.program import Program
from tpdsl.problem.constraints.joint import Joint
from tpdsl.problem.integral.chance import blocks_of
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, sum_by
from tpdsl.problem.tolerances import FRACTIONAL
from tpdsl.support.normal import quantile_of

INTEGRAL_WORK, ENTRY_WORK = 5e5, 50
ROUGH_ERROR = 4  # a cut's integral may be off by this many times the shortfall that is tolerated
ROUGH_RISK = 10  # a tolerance on the chance is relative to this many times the risk, or to 1


def joint_source(joint: Joint, program: Program) -> CutSource:
    sums = joint.sums
    if not (joint.is_convex or joint.is_guessed):
        program.has_blind_spots |= not program.binary[sums.risky].all()
        return LocalTangents(joint, bool(program.binary[sums.risky].all()))
    groups = np.unique(blocks_of(sums.owners, sums.sources, len(sums)), return_inverse=True)[1]
    if not groups.any() or (len(sums.risky) and joint.is_convex):
        return Tangents(joint)
    # Independent groups each get a column for their share of the risk, which saves many cuts.
    shares = program.add_columns(int(groups.max()) + 1, 0.0, LENGTH)
    program.add_rows(Rows.of(1, (0, shares, 1.0), upper=LENGTH))
    return GroupTangents(joint, groups, shares)


@dataclass(frozen=True, eq=False)
class Tangents(CutSource):
    """The tangents of the log of the chance, which hold everywhere if the constraint is convex."""

    joint: Joint

    life: ClassVar[Life] = Life.WHILE_USED

    @property
    def columns(self) -> Ints:
        return self.joint.columns

    @property
    def work(self) -> float:
        sums = self.joint.sums
        is_integral = bool(np.bincount(sums.sources).max(initial=0) > 1)
        return is_integral * (INTEGRAL_WORK + ENTRY_WORK * len(sums.loadings.values))

    def separate(self, x: Floats, upper: Floats, tolerance: float) -> Iterator[Cuts]:
        joint, risk = self.joint, 1 - self.joint.level
        rough = tolerance * min(ROUGH_RISK * risk, 1.0)
        passed_over = (joint.cut_level - joint.level) / 2 + rough
        if joint.risks(x).sum() <= 1 - joint.cut_level + passed_over:
            return
        rows = self._rows(replace(joint, roughness=ROUGH_ERROR * rough), x)
        excesses = np.maximum(rows.matrix.times(x) - rows.upper, 0.0)
        if excesses.sum() > passed_over * self._scale:
            yield Cuts(rows.select(excesses > LEAST_SHARE * excesses.max()), self.life)

    def tangents(self, x: Floats) -> Iterator[Cuts]:
        yield Cuts(self._rows(self.joint, x), self.life)

    def _rows(self, joint: Joint, x: Floats) -> Rows:
        return self._scaled(joint.cuts(x))

    @property
    def _scale(self) -> float:
        """Return the factor that turns the log of the least allowed chance into -LENGTH."""
        return LENGTH / -math.log(self.joint.cut_level)

    def _scaled(self, rows: Rows) -> Rows:
        factor, matrix = self._scale, rows.matrix
        return Rows(matrix.with_values(matrix.values * factor), rows.lower, rows.upper * factor)


@dataclass(frozen=True, eq=False)
class GroupTangents(Tangents):
    """Each part is in one of the independent `groups`, whose risk is at most its column."""

    groups: Ints
    shares: Ints

    @property
    def columns(self) -> Ints:
        return np.append(self.joint.columns, self.shares)

    def complete(self, x: Floats) -> None:
        risks = -sum_by(self.groups, self.joint.tangent(x).logs, len(self.shares))
        x[self.shares] = LENGTH * risks / max(risks.sum(), -math.log(self.joint.cut_level))

    def _rows(self, joint: Joint, x: Floats) -> Rows:
        sums, (z, logs, slopes, sds) = joint.sums, joint.tangent(x)
        rows = sums.at_most_0(sums.linearised(x, slopes / sds, slopes / sds * z), self.groups)
        rows = self._scaled(replace(rows, upper=rows.upper + sum_by(self.groups, logs, len(rows))))
        terms = rows.matrix.entries, (np.arange(len(rows)), self.shares, -1.0)
        says_anything = np.diff(rows.matrix.starts) > 0
        rows = Rows.of(len(rows), *terms, upper=rows.upper)
        return rows.select(says_anything | (rows.upper < 0))


@dataclass(frozen=True, eq=False)
class LocalTangents(Tangents):
    """Where the sds depend on binaries, a tangent holds until one of them changes.

    From then on its cut asks only that each part holds at the full level, on weighted average.
    Other integers have no such cut, so the search must step past each choice that fails.
    """

    is_binary: bool

    life = Life.ALWAYS

    @property
    def work(self) -> float:
        return 0.0  # it seldom gets as far as an integral

    def separate(self, x: Floats, upper: Floats, tolerance: float) -> Iterator[Cuts]:
        chosen = x[self.joint.sums.risky]
        if (np.abs(chosen - np.rint(chosen)) <= 10 * FRACTIONAL).all():
            yield from super().separate(x, upper, tolerance)

    def _rows(self, joint: Joint, x: Floats) -> Rows:
        if not self.is_binary:
            return Rows.none()
        risky, x = joint.sums.risky, x.copy()
        x[risky] = np.rint(x[risky])
        (z, logs, slopes, sds), own = joint.tangent(x), quantile_of(joint.level)
        more = max(slopes @ (z - own) + math.log(joint.cut_level) - logs.sum(), 0.0)
        forms = joint.sums.linearised(x, slopes / sds, slopes / sds * own)
        row = joint.sums.at_most_0(forms, np.zeros(len(z), np.int64))
        changes, side = (0, risky, more * (2 * x[risky] - 1)), more * (x[risky].sum() - 1)
        return self._scaled(Rows.of(1, row.matrix.entries, changes, upper=row.upper + side))
