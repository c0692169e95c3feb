"""The normal distribution, in terms of z: the number of sds by which a target is met."""

import math
from statistics import NormalDist

# Beyond this quantile, a probability is within 1e-15 of 0 or 1.
LAST_QUANTILE = 8.0


def probability_of(z: float) -> float:
    """Accurate far into the lower tail."""
    return 0.5 * math.erfc(-z / math.sqrt(2))


def quantile_of(probability: float) -> float:
    if 0 < probability < 1:
        return NormalDist().inv_cdf(probability)
    return math.inf if probability else -math.inf


def shortfall_quantile(probability: float) -> float:
    """The mean of a standard normal, given that it is past its quantile of this probability."""
    return NormalDist().pdf(quantile_of(probability)) / (1 - probability)


def expected_excess(mean: float, sd: float) -> float:
    """Return the mean of `max(0, e)` for a normal e."""
    if abs(mean) >= 40 * sd:
        return max(mean, 0.0)
    return max(mean * probability_of(mean / sd) + sd * NormalDist().pdf(mean / sd), 0.0)


def practical_range(low: float, high: float) -> tuple[float, float]:
    """A range of quantiles with each infinite end brought in to `LAST_QUANTILE`."""
    return (
        min(-LAST_QUANTILE, high - 1) if low == -math.inf else low,
        max(LAST_QUANTILE, low + 1) if high == math.inf else high,
    )


def score(margin: float, sd: float) -> float:
    """The z of a target that lies `margin` on the easy side of the mean."""
    if sd:
        return margin / sd
    return math.inf if margin >= 0 else -math.inf
