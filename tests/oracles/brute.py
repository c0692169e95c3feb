"""The oracle: every feasible choice's mean and variance in exact arithmetic, and their hull."""

import math
from decimal import Decimal, localcontext
from fractions import Fraction
from statistics import NormalDist

import pytest
from scipy.integrate import quad


def quantile(probability):
    return {0: -math.inf, 1: math.inf}.get(probability) or NormalDist().inv_cdf(probability)


def vertices(points):
    """(mean, sd, first z, last z) of each point that is the best over an interval of z.

    It walks from the widest point to whichever overtakes it first, as in the paper's section 4.
    """
    least = {}
    for mean, variance in points:
        least[variance] = min(mean, least.get(variance, mean))
    with localcontext(prec=60):
        rest = sorted(((_decimal(v).sqrt(), _decimal(m)) for v, m in least.items()), reverse=True)
        found, low = [], -math.inf
        while rest:
            sd, mean = rest[0]
            crossings = [
                (round((m - mean) / (sd - s), 30), s, k) for k, (s, m) in enumerate(rest) if k
            ]
            high, _, following = min(crossings, default=(math.inf, 0, len(rest)))
            found.append((float(mean), float(sd), low, float(high)))
            rest, low = rest[following:], float(high)
    return found


def _decimal(number):
    number = Fraction(number)
    return Decimal(number.numerator) / Decimal(number.denominator)


class Truth:
    """What a model's answers must be. `points` are (mean, variance) in the user's own sign."""

    def __init__(self, points, sense="minimize"):
        self.sign = 1 if sense == "minimize" else -1
        self.points = {(self.sign * mean, variance) for mean, variance in points}
        self.hull = vertices(self.points)
        self.close = 1e-11 * max((abs(m) + s for m, s, _, _ in self.hull), default=0)

    def best_cost(self, z):
        return min(mean + z * sd for mean, sd, _, _ in self.hull)

    def some_targets(self, rng):
        means = [mean for mean, *_ in self.hull]
        spread = self.hull[0][1] or abs(means[0]) or 1
        costs = [min(means) + spread * rng.uniform(*side) for side in ((-2, 0), (0, 1), (1, 4))]
        return [self.sign * cost for cost in (*costs, min(means))]

    def check_frontier(self, result, low=0, high=1):
        cut = [(m, s, max(a, quantile(low)), min(b, quantile(high))) for m, s, a, b in self.hull]
        expected = [vertex for vertex in cut if vertex[2] < vertex[3]]
        assert result.status == "optimal"
        assert len(result.solutions) == len(expected)
        for solution, (mean, sd, *ends) in zip(result.solutions, expected, strict=True):
            assert solution.proven
            assert (self.sign * solution.mean, solution.sd) == self._near((mean, sd))
            assert solution.probability == pytest.approx(
                [NormalDist().cdf(z) for z in ends], abs=1e-6
            )
            for target, z in zip(solution.target, ends, strict=True):
                if math.isinf(z):
                    assert target is None
                else:
                    wanted = self.sign * (mean + z * sd)
                    assert target == pytest.approx(wanted, rel=1e-5, abs=1e4 * self.close)

    def check_probability(self, result, probability):
        (solution,) = result.solutions
        assert result.status == "optimal"
        assert solution.proven
        assert solution.probability == (probability, probability)
        assert self.sign * solution.target[0] == self._near(self.best_cost(quantile(probability)))

    def check_target(self, result, target):
        (solution,) = result.solutions
        cost = self.sign * target
        chances = [
            NormalDist(m, s).cdf(cost) if s else float(m <= cost) for m, s, _, _ in self.hull
        ]
        assert result.status == "optimal"
        assert solution.proven
        assert solution.target == (target, target)
        assert solution.probability[0] == pytest.approx(max(chances), abs=1e-6)

    def check_shortfall(self, result, level):
        """The mean of each point's worst outcomes, by quadrature over their probabilities."""
        (solution,) = result.solutions
        z = quad(NormalDist().inv_cdf, level, 1, epsabs=1e-12)[0] / (1 - level)
        assert (result.status, solution.proven) == ("optimal", True)
        assert self.sign * solution.shortfall == pytest.approx(
            self.best_cost(z), rel=1e-8, abs=1e3 * self.close
        )
        assert solution.probability == (level, level)
        at_level = solution.mean + self.sign * quantile(level) * solution.sd
        assert solution.target == self._near((at_level, at_level))

    def loss(self, points, low, high):
        """The most that the best of these (cost, sd) falls short, between two probabilities."""
        crossings = [(b - a) / (s - t) for a, s in points for b, t in points if s > t]
        ends = quantile(low), quantile(high)
        quantiles = [*ends, *(z for z in crossings if ends[0] < z < ends[1])]
        return max(min(m + z * sd for m, sd in points) - self.best_cost(z) for z in quantiles)

    def check_plans(self, result, count, low=0.5, high=0.999):
        self.check_claims(result)
        assert (result.status, len(result.solutions) <= count) == ("optimal", True)
        assert (result.solutions[0].probability[0], result.solutions[-1].probability[1]) == (
            low,
            high,
        )
        loss = self.loss([(self.sign * s.mean, s.sd) for s in result.solutions], low, high)
        assert result.gap == pytest.approx(loss, rel=1e-6, abs=10 * self.close)

    def check_claims(self, result):
        """Every solution is real, and is as near to the best as it says."""
        for solution in result.solutions:
            mean, sd = self.sign * solution.mean, solution.sd
            assert any((mean, sd) == self._near((float(m), math.sqrt(v))) for m, v in self.points)
            low, high = solution.quantile
            if solution.proven:
                assert solution.gap == 0
                is_frontier = result.question.is_frontier
                assert not is_frontier or low is not None or sd == self._near(self.hull[0][1])
                assert high is not None or sd == self._near(self.hull[-1][1])
            if solution.gap is not None and solution.probability not in ((0, 0), (1, 1)):
                low, high = -8 if low is None else low, 8 if high is None else high
                for z in (low + (high - low) * k / 8 for k in range(9) if low <= high):
                    noise = self.close * (1 + abs(z))
                    assert mean + z * sd - self.best_cost(z) <= solution.gap + noise

    def _near(self, value):
        return pytest.approx(value, rel=1e-9, abs=self.close)
