"""The extended formulation of second-order cones (Vielma and others), for many cones at once.

A length s is at least the norm of some terms y if there are parts p, with `Σ p <= s` and each
`p*s >= y²`. A part lies above its tangent planes, `p >= 2*r*y - r²*s`, for any slope r.

If s is at most some b, then also `p >= y²/b`. That is weaker, but it can be strengthened: by the
perspective `y²/on` where a binary `on` switches the term off (Frangioni and Gentile, 2006), and by
the secant between two neighbouring values where the term is on an integer.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, Ints, Mask, sum_by

LEAST_SLOPE = 1e-3  # the tangents of flatter terms are added up, one row for each cone
LEAST_SWITCH = 1e-6


@dataclass(frozen=True, eq=False)
class Squares:
    """Term k belongs to the cone `owners[k]`, and is `steps[k]` times the column `bases[k]`."""

    lengths: Ints  # of each cone
    owners: Ints
    parts: Ints
    bases: Ints
    steps: Floats
    switches: Ints  # the term is 0 if this column is; it is the constant column for the others
    is_whole: Mask
    is_strengthened: Mask  # the term is switched, or on an integer

    def totals(self, values: Floats) -> Floats:
        """Add up one value for each term, cone by cone."""
        return sum_by(self.owners, values, len(self.lengths))

    def norms(self, x: Floats) -> Floats:
        return np.sqrt(self.totals((self.steps * x[self.bases]) ** 2))

    def slopes(self, x: Floats, lengths: Floats) -> Floats:
        """Return the slopes of the tangents where the cones have these lengths."""
        return self.steps * x[self.bases] / np.where(lengths > 0, lengths, np.inf)[self.owners]

    def tangents(self, slopes: Floats, chosen: Mask) -> Rows:
        """Return the tangent planes of the chosen terms."""
        terms = np.flatnonzero(chosen & (slopes != 0))
        slopes, owners = slopes[terms], self.owners[terms]
        groups = np.where(np.abs(slopes) < LEAST_SLOPE, -1 - owners, terms)
        distinct, each = np.unique(groups, return_inverse=True)
        on_bases = each, self.bases[terms], -2 * slopes * self.steps[terms]
        on_lengths = each, self.lengths[owners], slopes**2
        return Rows.of(len(distinct), (each, self.parts[terms], 1.0), on_bases, on_lengths, lower=0)

    def perspective(self, x: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Return the slopes on the bases and on the switches of the best perspective cuts at x."""
        ceilings = upper[self.lengths][self.owners]
        widest = ceilings / self.steps
        ratios = (x[self.bases] / np.maximum(x[self.switches], LEAST_SWITCH)).clip(-widest, widest)
        low = np.where(self.is_whole, np.floor(ratios), ratios)
        high = low + self.is_whole
        weights = self.is_strengthened * self.steps**2 / np.where(ceilings > 0, ceilings, np.inf)
        return weights * (low + high), -weights * low * high

    def perspective_rows(self, on_bases: Floats, on_switches: Floats, chosen: Mask) -> Rows:
        each = np.arange(chosen.sum())
        terms = (each, self.bases[chosen], -on_bases[chosen]), (each, self.parts[chosen], 1.0)
        switches = each, self.switches[chosen], -on_switches[chosen]
        return Rows.of(len(each), *terms, switches, lower=0.0)
