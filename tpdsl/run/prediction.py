"""What held-out observations say of a cost: Student's prediction, or their own tail if worse."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import DATA_ERROR
from tpdsl.support.normal import probability_of


class Series(NamedTuple):
    """A part of a cost in one period, at each held-out observation. `periods` of them add up."""

    outcomes: Floats
    periods: float
    is_believed: bool  # whether the user gave its mean, so that only its spread counts


class Prediction:
    """A cost is `known`, plus independent series, plus a normal part with the variance `other`.

    For T outcomes y and h periods, a series adds the mean h*mean(y) and the variance
    h*(1 + h/T)*var(y). The second term allows for the error in that mean.
    """

    def __init__(self, series: Sequence[Series], known: float, other: float) -> None:
        self._centre, variance = known, other
        for outcomes, periods, is_believed in series:
            self._centre += 0.0 if is_believed else periods * float(outcomes.mean())
            allowance = 0.0 if is_believed else periods / len(outcomes)
            variance += periods * (1 + allowance) * float(outcomes.var(ddof=1))
        self._scale = math.sqrt(variance)
        self._freedom = min(len(part.outcomes) for part in series) - 1
        # Where the outcomes are whole totals, the kth of T is the quantile at k/(T + 1).
        first, is_whole = series[0], len(series) == 1 and series[0].periods == 1 and not other
        self._seen = (
            np.sort(first.outcomes - first.outcomes.mean() + self._centre) if is_whole else None
        )
        self._levels = np.arange(1, len(first.outcomes) + 1) / (len(first.outcomes) + 1)

    def target(self, z: float) -> float | None:
        """Return what can be promised at the probability whose normal quantile is z."""
        tail = probability_of(-abs(z))
        if not tail:
            return None
        target = self._centre + math.copysign(float(stdtrit(self._freedom, tail)), z) * self._scale
        if self._seen is not None and self._reaches(tail):
            target = max(target, float(np.interp(probability_of(z), self._levels, self._seen)))
        return target if math.isfinite(target) else None

    def chance(self, target: float) -> float:
        """Return the probability that the cost is at most `target`."""
        margin, noise = target - self._centre, DATA_ERROR * max(abs(target), abs(self._centre))
        if self._scale <= noise:
            return float(margin >= -noise)
        chance = float(stdtr(self._freedom, margin / self._scale))
        if self._seen is not None and self._seen[0] <= target <= self._seen[-1]:
            chance = min(chance, float(np.interp(target, self._seen, self._levels)))
        return chance

    def shortfall(self, probability: float) -> float:
        """Return the mean of the worst `1 - probability` of outcomes."""
        tail, freedom = 1 - probability, self._freedom
        t = float(stdtrit(freedom, probability))
        scale = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
        density = math.exp(scale - (freedom + 1) / 2 * math.log1p(t * t / freedom))
        density /= math.sqrt(freedom * math.pi)
        shortfall = self._centre + self._scale * density * (freedom + t * t) / (freedom - 1) / tail
        if self._seen is not None and self._reaches(tail):
            weights = np.clip(tail * len(self._seen) - np.arange(len(self._seen)), 0, 1)
            shortfall = max(shortfall, float(np.average(self._seen[::-1], weights=weights)))
        return shortfall

    def worst_beyond(self, target: float, z: float) -> float | None:
        """Return the worst outcome, if it misses the target and the history is too short for z."""
        if self._seen is None or z <= 0 or self._reaches(probability_of(-z)):
            return None
        is_missed = self._seen[-1] - target > DATA_ERROR * abs(target)
        return float(self._seen[-1]) if is_missed else None

    def _reaches(self, tail: float) -> bool:
        """Return whether there are enough outcomes to show a tail this small."""
        return bool(tail >= self._levels[0] * (1 - DATA_ERROR))
