"""Fixing binaries where the variance is maximised, by upper planes (Caprara, Pisinger and Toth).

One large factor makes a convex relaxation weak there. But under a budget or a count, an item can
earn at most what its best partners bring (Gilmore and Lawler), which bounds the variance by a
plane. Subgradient steps improve how each pair's covariance is split between its two items.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import SCREENING_MARGIN
from tpdsl.solvers.kernel.dense import DenseProblem
from tpdsl.support.stopping import Stop

MOST_STEPS = 300
PATIENCE = 15  # steps in a row that neither fix an item nor close a tenth of the gap
FEW = 16  # items, which the search settles sooner
SOFTNESS = 0.02  # of the gap: how near to being chosen an item counts in a step
MOMENTUM = 0.8
DAMPING = 0.1


class Goal(NamedTuple):
    """A solution is of use if `costs·x - limit` is below its variance, or its sd if `touch` is set.

    The square of that difference lies above its tangent at `touch`, which is improved too.
    """

    costs: Floats
    limit: float
    touch: float = 0.0

    def plane(self, touch: float) -> tuple[Floats, float]:
        """Costs and a number that the variance less these must exceed."""
        scale = 2 * touch if touch else 1.0
        return scale * self.costs, -scale * self.limit - touch**2


def screened(dense: DenseProblem, goal: Goal, stop: Stop) -> DenseProblem | None:
    """Return the bounds that hold every solution of use, or None if there is none."""
    row = budget_row(dense)
    if row is None:
        return dense
    # Count each binary from its lower bound.
    base, covariance = dense.lower, dense.covariance
    prices, sides = dense.matrix[row, :-1], dense.sides[:, row] - dense.matrix[row] @ base
    if prices[0] < 0:
        prices, sides = -prices, -sides[::-1]
    items = _Items(
        covariance[:-1, :-1],
        (covariance.diagonal() + 2 * covariance @ base)[:-1],
        float(base @ covariance @ base),
        prices,
        sides + np.array([-1, 1]) * dense.slacks[row],
        Goal(goal.costs[:-1], goal.limit - float(goal.costs @ base), goal.touch),
    )
    best, idle = np.inf, 0
    for _ in range(MOST_STEPS):
        stop.check()
        count, gap = len(items.alive), items.step()
        if gap <= 0:
            return None
        best, idle = (gap, 0) if gap < 0.9 * best or len(items.alive) < count else (best, idle + 1)
        if len(items.alive) <= FEW or idle == PATIENCE:
            break
    upper = base.copy()
    upper[items.alive] += 1
    return dense.within(base, upper)


def budget_row(dense: DenseProblem) -> int | None:
    """Of the rows that hold every item, with one sign, that which leaves room for the fewest."""
    items = dense.matrix[:, :-1]
    is_full = (items > 0).all(axis=1) | (items < 0).all(axis=1)
    if items.shape[1] <= FEW or not dense.binary[:-1].all() or not is_full.any():
        return None
    rows = np.flatnonzero(is_full)
    shares = (dense.sides[:, rows] - dense.matrix[rows] @ dense.lower) / items[rows].sum(axis=1)
    return int(rows[shares.max(axis=0).argmin()]) if shares.max(axis=0).min() > 0 else None


class _Items:
    """The variance is `constant + own·x` plus `splits[i, j]` for each ordered pair of items."""

    def __init__(
        self, pairs: Floats, own: Floats, constant: float, prices: Floats, sides: Floats, goal: Goal
    ) -> None:
        self.alive = np.arange(len(own))
        self._own, self._constant, self._prices, self._sides = own, constant, prices, sides
        self._goal, self._touch = goal, goal.touch
        self._splits = pairs - np.diag(pairs.diagonal())
        self._heading, self._gains = np.zeros_like(pairs), np.zeros_like(own)

    def step(self) -> float:
        """Drop the items that the plane rules out, and improve it. Returns what it left open."""
        alive, sides = self.alive, self._sides[:, None]
        costs, least = self._goal.plane(self._touch)
        gains, prices = (self._own - costs)[alive], self._prices[alive]
        # With half of each gain shared among partners, the plane is near exact for one factor.
        shared = np.outer(prices, gains - self._gains[alive]) / (2 * sides[1])
        self._splits += shared - shared.T
        self._gains[alive] = gains
        surplus, earned = _knapsacks(self._splits, prices, sides - prices, has_diagonal=True)
        (reduced,), (bound,) = _knapsacks((gains + earned)[None], prices, sides)
        size = abs(least) + self._constant + np.abs(gains).max() + np.abs(earned).max()
        gap = float(self._constant + bound - least + SCREENING_MARGIN * size)
        if gap > 0:
            self._descend(gap, reduced, surplus)
            kept = gap + reduced > 0
            if not kept.all():
                self.alive, both = alive[kept], np.ix_(kept, kept)
                self._splits, self._heading = self._splits[both], self._heading[both]
        return gap

    def _descend(self, gap: float, reduced: Floats, surplus: Floats) -> None:
        """Polyak's step, which shifts covariance from the chosen items to their partners."""
        chosen = 1 / (1 + np.exp(np.clip(-reduced / (SOFTNESS * gap), -30, 30)))
        partners = chosen[:, None] * (surplus > 0)
        subgradient = partners - partners.T
        self._heading = MOMENTUM * self._heading + subgradient
        self._splits -= gap / max(float((subgradient**2).sum()), 1.0) * self._heading
        if self._touch and (spent := self._prices[self.alive] @ chosen):
            chosen *= np.clip(spent, *self._sides) / spent
            sd = float(self._goal.costs[self.alive] @ chosen) - self._goal.limit
            self._touch += DAMPING * (max(sd, 0.0) - self._touch)


def _knapsacks(
    profits: Floats, prices: Floats, sides: Floats, *, has_diagonal: bool = False
) -> tuple[Floats, Floats]:
    """Return the reduced profits and Dantzig's bound of each row, leaving out the diagonal."""
    ratios, each = profits / prices, np.arange(len(profits))
    if has_diagonal:
        np.fill_diagonal(ratios, ratios.min())
    order = np.argsort(-ratios, axis=1)
    spent = np.cumsum(prices[order], axis=1)
    ends = (np.minimum((spent <= side[:, None]).sum(axis=1), len(prices) - 1) for side in sides)
    low, high = (ratios[each, order[each, end]] for end in ends)
    multipliers = np.maximum(high, np.minimum(low, 0.0))
    reduced = profits - multipliers[:, None] * prices
    if has_diagonal:
        np.fill_diagonal(reduced, 0.0)
    bounds = np.maximum(reduced, 0).sum(axis=1) + (multipliers * sides).max(axis=0)
    return reduced, bounds
