"""Expected shortages: columns that are at least `mean(max(0, e))` of normal sums e.

With m and s the mean and sd of e, that is `m*cdf(t) + s*pdf(t)` at t = m/s. Any other t gives less,
and so each t gives a tangent.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tpdsl.problem.constraints.constraint import Breach, Fingerprint
from tpdsl.problem.constraints.nonlinear import Smooth
from tpdsl.problem.normal_sums import densities, probabilities
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, SparseRows
from tpdsl.problem.tolerances import SHORTAGE_ERROR

FIRST_RATIOS = (-3.0, -2.0, -1.25, -0.6, 0.0, 0.6, 1.25, 2.0, 3.0)
LAST_RATIO = 7.0  # beyond it, a shortage is within 2e-13 sds of its asymptote


@dataclass(frozen=True, eq=False)
class Shortages(Smooth):
    """The first half of the sums are the e, and the second half are their columns."""

    noun = "an expected shortage"

    @property
    def count(self) -> int:
        return len(self.sums) // 2

    @cached_property
    def inputs(self) -> SparseRows:
        """Return a matrix with a row for each e, which marks the columns that it depends on."""
        sums, width = self.sums, len(self.columns)
        rows = np.append(sums.means.rows, sums.owners[sums.loadings.rows])
        columns = np.append(sums.means.columns, sums.loadings.columns)
        kept = (rows < self.count) & (columns < width)
        return SparseRows.from_entries(self.count, width, rows[kept], columns[kept], kept[kept])

    @property
    def curved(self) -> Ints:
        curved: Ints = self.columns[np.unique(self.inputs.columns)]
        return curved

    @cached_property
    def limits(self) -> SparseRows:
        """Each shortage's column, as a linear form over the support."""
        return self.sums.means.select_rows(np.arange(len(self.sums)) >= self.count)

    def sds(self, x: Floats) -> Floats:
        return self.sums.moments(x)[1][: self.count]

    def raise_columns(self, x: Floats) -> None:
        """Write its shortage into each column of x that is below that."""
        rows, columns, values = self.limits.entries
        own = self.columns[columns]
        x[own] = np.maximum(x[own], self.values(x)[0][rows] / values)

    def values(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each shortage, the column that stands for it, and the size of its terms."""
        (means, sds), count = self.sums.moments(x), self.count
        ratios, terms = self._ratios(x), self.sums.means.magnitudes(self.sums.local(x))[:count]
        shares = probabilities(ratios)
        shortages = shares * means[:count] + densities(ratios) * sds[:count]
        return shortages, means[count:], shares * terms + sds[:count]

    def violations(self, x: Floats, uncertainty: Floats) -> Iterator[Breach]:
        shortages, columns, sizes = self.values(x)
        if (shortages - columns > SHORTAGE_ERROR * sizes).any():
            yield Breach(self.element, float((shortages - columns).max()))

    def tangents(self, x: Floats) -> Rows:
        return self._at(x, self._ratios(x))

    def first_rows(self, x: Floats) -> tuple[Rows, Ints]:
        x = np.where(x == 0, 1.0, x)  # an sd of 0 would have no slope
        rows = [self._at(x, np.full(self.count, ratio)) for ratio in FIRST_RATIOS]
        return Rows.stack(rows), np.tile(np.arange(self.count), len(rows))

    def curvature(self, x: Floats, multipliers: Floats, one: int) -> SparseRows:
        weights = np.append(multipliers * densities(self._ratios(x)), np.zeros(self.count))
        weights *= self.sums.moments(x)[1]
        return self.sums.curvature(x, weights, weights, one)

    def fingerprint(self) -> Fingerprint:
        """Only a lowered Problem has it, and the fingerprint of its Logic stands for it."""
        raise TypeError("a lowered Problem has no fingerprint")

    def _ratios(self, x: Floats) -> Floats:
        means, sds = (part[: self.count] for part in self.sums.moments(x))
        is_near = np.abs(means) < LAST_RATIO * sds
        return np.where(is_near, means / np.where(is_near, sds, 1.0), np.copysign(np.inf, means))

    def _at(self, x: Floats, ratios: Floats) -> Rows:
        ones = np.ones(self.count)
        weights = np.append(probabilities(ratios), -ones), np.append(densities(ratios), 0 * ones)
        forms = self.sums.linearised(x, *weights)
        return self.sums.at_most_0(forms, np.tile(np.arange(self.count), 2))
