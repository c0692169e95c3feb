"""Points that fill the unit cube evenly, and are the same on every run.

They are Richtmyer's sequence, whose kth coordinate steps by the root of the kth prime. Each of
several copies is shifted at random, so that the spread of their results estimates the error.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache

import numpy as np

from tpdsl.problem.sparse import Floats

COPIES = 12
STANDARD_ERRORS = 3.0  # in an error that is stated
EDGE = 1e-15  # no point is nearer to a face of the cube


def batches(dimensions: int, start: int, stop: int, most: int) -> Iterator[Floats]:
    """Yield these points of every copy, as rows, about `most` at a time.

    The rows of a batch go through the copies in turn, so row r is of copy `r % COPIES`.
    """
    steps, shifts = _sequence(dimensions)
    size = max(most // COPIES, 1)
    for first in range(start, stop, size):
        numbers = np.arange(first, min(first + size, stop))
        points = numbers[:, None, None] * steps + shifts
        # Folding each axis in the middle makes any integrand periodic, which speeds convergence.
        points -= np.rint(points)
        folded = np.abs(points, out=points).reshape(len(numbers) * COPIES, dimensions)
        yield np.clip(2 * folded, EDGE, 1 - EDGE)


def error_of(means: Floats) -> Floats:
    """Return the error of an average, from the result of each copy along the first axis."""
    errors: Floats = STANDARD_ERRORS * means.std(axis=0, ddof=1) / math.sqrt(COPIES)
    return errors


@cache
def _sequence(dimensions: int) -> tuple[Floats, Floats]:
    is_prime = np.arange(16 * dimensions + 16) >= 2
    for factor in range(2, math.isqrt(len(is_prime)) + 1):
        is_prime[factor * factor :: factor] = False
    steps = np.sqrt(np.flatnonzero(is_prime)[:dimensions]) % 1
    return steps, np.random.default_rng(0).random((dimensions, COPIES)).T
