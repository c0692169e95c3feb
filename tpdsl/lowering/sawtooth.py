"""The variance as a diagonal plus a few squares, held from above by ever shorter chords.

It serves maximisation only. On [0, 1], u² is u less a sum of ever finer sawtooth waves (Yarotsky,
2017), each of which takes one binary. Branching on that binary halves the range of u.
"""

from __future__ import annotations

import numpy as np

from tpdsl.compiler.problem import Covariance
from tpdsl.compiler.sparse import Floats, Ints, SparseRows
from tpdsl.lowering.bits import digit_counts, is_binary
from tpdsl.lowering.program import Program, Rows

# A factor's square is then too large by at most 4**-13 of its range. The search, which values
# every solution from the data, closes the rest.
FACTOR_WAVES = 12
URGENCY = 64.0  # of the first wave, beside 1 for the model's own columns


def add_sawtooth(program: Program, covariance: Covariance) -> None:
    """For a covariance without pairs."""
    diagonal, width = covariance.diagonal, len(covariance.diagonal)
    binary = is_binary(program)[:width]
    program.variance[:width] += np.where(binary, diagonal, 0.0)
    general = np.flatnonzero(~binary & (diagonal > 0))
    own = SparseRows(len(general), width, np.arange(len(general)), general, np.ones(len(general)))
    # With a range of a power of two, the chords end on the integers, and so are exact.
    waves = digit_counts(program, general)
    _add_squares(program, own, program.lower[general], np.exp2(waves), waves, diagonal[general])
    factors = covariance.factors
    least, most = program.reach(factors)
    waves, weights = np.full(factors.height, FACTOR_WAVES), np.ones(factors.height)
    _add_squares(program, factors, least, most - least, waves, weights)
    program.formulation = "diagonal plus factors"


def _add_squares(
    program: Program, sums: SparseRows, least: Floats, span: Floats, waves: Ints, weights: Floats
) -> None:
    """Add weight*y² to the variance, for each sum y = least + span*u."""
    program.add_columns(1, 1.0, 1.0, variance=weights @ least**2)
    span = np.where(span > 0, span, 1.0)
    each = np.arange(sums.height)
    wave = program.add_columns(len(each), 0.0, 1.0, variance=weights * span * (2 * least + span))
    terms = (sums.rows, sums.columns, sums.values / span[sums.rows]), (each, wave, -1.0)
    program.add_rows(Rows.of(len(each), *terms, lower=least / span, upper=least / span).scaled())
    depth = weights * span**2
    for level in range(waves.max(initial=0)):
        kept = waves > level
        coarse, waves, depth = wave[kept], waves[kept], depth[kept] / 4
        each = np.arange(len(coarse))
        wave = program.add_columns(len(each), 0.0, 1.0, variance=-depth)
        side = program.add_columns(len(each), 0.0, 1.0, integer=True)
        program.urgency[side] = URGENCY * 4.0**-level
        # The wave is 2*coarse on the lower side, and 2 - 2*coarse on the upper.
        rising, falling = (each, coarse, -2.0), (each, coarse, 2.0)
        own, count = (each, wave, 1.0), len(each)
        program.add_rows(Rows.of(count, own, rising, upper=0.0))
        program.add_rows(Rows.of(count, own, falling, upper=2.0))
        program.add_rows(Rows.of(count, own, rising, (each, side, 2.0), lower=0.0))
        program.add_rows(Rows.of(count, own, falling, (each, side, -2.0), lower=0.0))
