"""The common step of some numbers, in which a sum of integers can be counted exactly."""

from collections.abc import Iterable
from fractions import Fraction

from tpdsl.problem.tolerances import STEP_ROUNDING

MOST_STEPS = 1e10


def common_step(values: Iterable[float]) -> float:
    """Return the greatest common divisor of the nonzero values, or 0 if it is too fine to tell."""
    sizes = sorted({abs(value) for value in values if value})
    step = sizes[0] if sizes else 0.0
    while step and sizes[-1] <= MOST_STEPS * step:
        multiples = (size / step for size in sizes)
        off = next((m for m in multiples if abs(m - round(m)) > STEP_ROUNDING * m), None)
        if off is None:
            return step
        denominator = Fraction(off).limit_denominator(10**6).denominator
        if denominator == 1:
            break
        step /= denominator
    return 0.0
