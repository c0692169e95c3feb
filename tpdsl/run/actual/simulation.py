"""A solution's chances and its target under the distributions as written.

Each frequency is taken as it is, or corrected by how far its normal twin's is from the known
chance, whichever varies less between the copies of the points.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from tpdsl.answer.records import Actual, Chances
from tpdsl.problem.integral.points import COPIES, batches, error_of
from tpdsl.problem.risks import Risks
from tpdsl.problem.sparse import Floats, sum_by
from tpdsl.problem.tolerances import DATA_ERROR
from tpdsl.run.actual.sampler import Sampler
from tpdsl.support.normal import expected_excess, probability_of, quantile_of, score

PROMISED_ERROR = 1e-3
ERROR = 7e-4  # of the simulation. The rest is left for interpolation and lumping
TAIL_SHARE = 0.1  # of a small risk, which its error should be within
FIRST_POINTS, MOST_POINTS = 2**11, 2**19  # of each copy
FIRST_DRAWS, MOST_DRAWS = 500_000, 4e8  # the second takes about twenty seconds
BATCH_CELLS = 2**17


class Claim(NamedTuple):
    """What the normal model says of a solution. The cost is the objective times `sign`."""

    sign: int
    target: float | None
    probability: float | None
    has_shortfall: bool
    chances: Chances
    together: float | None = None


def actual(risks: Risks, x: Floats, claim: Claim) -> Actual:
    """Simulate the plan `x`, with more points until the errors are small or the effort is spent."""
    simulation = _Simulation(risks, x, claim)
    points = max(FIRST_POINTS, FIRST_DRAWS // COPIES // simulation.width)
    most = MOST_DRAWS / COPIES / simulation.width
    while True:
        simulation.extend(points := int(min(points, max(most, FIRST_POINTS / 8))))
        chances, errors = simulation.chances()
        allowed = np.clip(TAIL_SHARE * np.minimum(chances, 1 - chances), ERROR / 16, ERROR)
        quantile, level, error = simulation.quantile()
        tail = min(level, 1 - level) if quantile is not None else 1.0
        excess = max(
            (errors / allowed).max(), error / min(max(TAIL_SHARE * tail, ERROR / 16), ERROR)
        )
        if excess <= 1 or points >= min(MOST_POINTS, int(most)):
            break
        points = min(math.ceil(points * min(max(excess**2, 1.5), 4.0)), MOST_POINTS)
    by_row: Chances = {}
    for (name, key), chance in zip(
        risks.rows, chances[1 : 1 + len(risks.rows)].tolist(), strict=True
    ):
        by_row.setdefault(name, {})[key] = chance
    worst, sign = max(float(errors.max()), error), claim.sign
    has_shortfall = claim.has_shortfall and quantile is not None
    return Actual(
        None if quantile is None else sign * quantile + 0.0,
        None if claim.target is None else float(chances[0]),
        sign * simulation.shortfall(quantile or 0.0) + 0.0 if has_shortfall else None,
        by_row,
        float(f"{worst:.1g}") if worst > PROMISED_ERROR else None,
        float(chances[1:].min()) if len(risks.rows) > 1 else None,
    )


class _Simulation:
    """Counts of how often each event fails.

    The events are that the cost meets the target, that each chance row holds and, if the rows are
    several, that all of them do.
    """

    def __init__(self, risks: Risks, x: Floats, claim: Claim) -> None:
        sums, self._level = risks.sums, claim.probability
        means, sds = sums.moments(x)
        self._sampler, self._mean, self._sd = Sampler(risks, sums.weights(x)), means[0], sds[0]
        target = math.inf if claim.target is None else claim.sign * claim.target
        terms = np.abs(sums.values * np.append(x, 1.0)[sums.columns] * sums.means[sums.randoms])
        # A total of events can equal its limit exactly, and must then count as within it.
        noise = 4 * DATA_ERROR * (sum_by(sums.elements, terms, len(means)) + sds)
        self._rooms = np.append(target, np.zeros(len(means) - 1)) - means + noise
        known = [claim.chances[name][key] for name, key in risks.rows]
        self._has_several = len(known) > 1
        known += [math.nan if claim.together is None else claim.together] * self._has_several
        self._known = np.array([probability_of(score(self._rooms[0], self._sd)), *known])
        self._events = risks.owners + 1
        # Rounding may leave a certain part just past its limit, which the normal chance allows for.
        is_met = (sds == 0) & (self._known[self._events] > 0)
        self._rooms[is_met] = np.inf
        self.width = self._sampler.dimensions + len(means)
        self._counts, self._points = np.zeros((2, len(self._known), COPIES)), 0
        self._costs: list[Floats] = []

    def extend(self, points: int) -> None:
        firsts = np.flatnonzero(np.diff(self._events, prepend=-1))
        most = max(BATCH_CELLS // self.width, 8 * COPIES)
        for batch in batches(self._sampler.dimensions, self._points, points, most):
            both = self._sampler.draw(batch)
            for failures, draws in zip(self._counts, both, strict=True):
                fails = draws > self._rooms[:, None]
                if len(firsts) < len(fails):
                    fails = np.logical_or.reduceat(fails, firsts)
                failures[self._events[firsts]] += fails.reshape(len(firsts), -1, COPIES).sum(axis=1)
                if self._has_several:
                    failures[-1] += fails[1:].any(axis=0).reshape(-1, COPIES).sum(axis=0)
            self._costs.append(np.array([both[0][0], both[1][0]]))
        self._points, self._costs = points, [np.hstack(self._costs)]

    def chances(self) -> tuple[Floats, Floats]:
        """Return the chance of each event, and its error."""
        own, twins = 1 - self._counts / self._points
        return _better(own, own - twins + self._known[:, None])

    def quantile(self) -> tuple[float | None, float, float]:
        """Return the cost's quantile at the claimed probability, that probability and its error."""
        if self._level is None or not 0 < self._level < 1:
            return None, 0.0, 0.0
        (costs, twins), level = self._costs[0], self._level
        if np.array_equal(costs, twins):
            return float(self._mean + self._sd * quantile_of(level)), level, 0.0
        own, twin = (
            (each <= np.quantile(each, level, method="inverted_cdf")).reshape(-1, COPIES).mean(0)
            for each in (costs, twins)
        )
        plain, paired = float(error_of(own)), float(error_of(own - twin))
        if paired < plain and self._sd:
            level = float((twins <= self._sd * quantile_of(level)).mean())
        found = float(np.quantile(costs, level, method="inverted_cdf"))
        return _tidied(self._mean + found, self._sd), self._level, min(plain, paired)

    def shortfall(self, quantile: float) -> float:
        """Return the mean of the worst costs, by Rockafellar and Uryasev's formula."""
        assert self._level
        (costs, twins), z = self._costs[0], quantile_of(self._level)
        beyond = np.maximum(self._mean + costs - quantile, 0) - np.maximum(twins - z * self._sd, 0)
        known = expected_excess(-z * self._sd, self._sd)
        return quantile + float(beyond.mean() + known) / (1 - self._level)


def _better(plain: Floats, paired: Floats) -> tuple[Floats, Floats]:
    """Return each event's chance and its error, from the estimate whose error is smaller.

    Both estimates have a row for each event and a column for each copy of the points.
    """
    errors = error_of(plain.T), error_of(paired.T)
    means = np.where(errors[1] < errors[0], paired.mean(axis=1), plain.mean(axis=1))
    return means.clip(0.0, 1.0), np.fmin(*errors)


def _tidied(cost: float, sd: float) -> float:
    """Round the cost to about 1e-10 of the sd, so that a total of events such as 100 is exact."""
    return round(float(cost), 10 - math.floor(math.log10(sd))) if sd else float(cost)
