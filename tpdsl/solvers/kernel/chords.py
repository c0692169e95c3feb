"""`mean + z*sd` on the kernel, for risky real columns.

The perspective and QCR bound the variance, and not the sd. Between two sds a and b, the sd is at
least its chord `(variance + a*b) / (a + b)`. So the sds of better solutions are narrowed down by
relaxations, and the rest is searched on chords. Each candidate is valued by its true sd.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import CURVE_PRECISION, KERNEL_FRACTIONAL
from tpdsl.search.subproblem import Subproblem
from tpdsl.solvers.kernel import loading
from tpdsl.solvers.kernel.convexification import Height, as_it_is, convexify
from tpdsl.solvers.kernel.dense import DenseProblem
from tpdsl.solvers.kernel.kernel import LARGEST_TUNED, GaveUp, KernelSearch
from tpdsl.solvers.kernel.perspective import Switches
from tpdsl.solvers.kernel.relaxation import root_of
from tpdsl.solvers.kernel.state import new_tree

CORE_ROUNDS = 4
CORE_PIVOTS = 300  # for each column, to find a good solution
LARGEST_RETUNED = 128  # risky columns. More share one diagonal among all subproblems
UNUSED_WEIGHT = 0.2  # of a column that the relaxation leaves at 0, when the diagonal is tuned
PRICING_ROUNDS = 4
MARKUP = 1.6  # below the root a binary is dearer, since fewer are left
DISCOUNT = 0.9  # which keeps an unused binary at 0, and so out of the basis
LEAST_GAIN = 0.1  # of the root's gap, for a tighter height to be worth its chords
CHORD_SHARE = 0.15  # of the same gap, that a chord may lose
NARROWING_ROUNDS = 12
MOST_MISSES = 40  # candidates that only a chord took for better, before it is shortened


class ChordSearch(KernelSearch):
    """It needs an incumbent. Where no height is tighter than the variance, it searches the cone."""

    _name = "cone"

    @property
    def formulation(self) -> str:
        return self._name

    @property
    def can_begin(self) -> bool:
        return self._best.point is not None

    def _solve(self) -> Iterator[None]:
        dense, cone, offset = self._kernel.dense, self._subproblem, self._offset
        self._z, self._constant, self._misses = cone.sd_weight, offset, 0
        switches = Switches.of(dense)
        can_gain = len(switches.columns) or dense.covariance[dense.binary].any()
        if can_gain and self._sd and (height := (yield from self._tight_height(dense, switches))):
            self._name = "perspective" if len(switches.columns) else "QCR"
            yield from self._cover(dense, height)
            return
        self._subproblem, self._offset, self._parts = cone, offset, []
        yield from self._search(dense, as_it_is(dense))

    @property
    def _sd(self) -> float:
        assert self._best.point
        return self._best.point.sd

    def _tight_height(
        self, dense: DenseProblem, switches: Switches
    ) -> Generator[None, None, Height | None]:
        """Return a height that is worth its chords, or None if none is much tighter than the cone.

        It first looks for a good solution among the binaries that the relaxation uses.
        """
        self._parts, width = [dense], len(dense.means)  # a tangent's bounds prove nothing
        for _ in range(CORE_ROUNDS):
            before = self._sd
            plain, root = self._root(dense, as_it_is(dense), before)
            is_used = np.maximum(root[:width], self._start(dense)) > dense.lower + KERNEL_FRACTIONAL
            core = switches.without(dense, ~is_used)
            inside = Switches.of(core)
            height = self._priced(core, inside, self._split(core, inside, None))[0]
            yield from self._search(core, height, CORE_PIVOTS * len(core.means))
            if not self._sd:
                return None
            if abs(self._sd / before - 1) < 0.1:
                break
        plain, root = self._root(dense, as_it_is(dense), self._sd)
        if plain >= self._best.cutoff:
            return None
        weights = np.where(root[:width] > dense.lower, 1.0, UNUSED_WEIGHT)
        kernel = self._kernel
        if not kernel.height or np.count_nonzero(dense.covariance.diagonal()) <= LARGEST_RETUNED:
            kernel.height = self._split(dense, switches, weights)
        height, floor = self._priced(dense, switches, kernel.height)
        return height if floor - plain > LEAST_GAIN * (self._best.value - plain) else None

    def _split(self, dense: DenseProblem, switches: Switches, weights: Floats | None) -> Height:
        switched = np.isin(np.arange(len(dense.means)), switches.columns)
        most = LARGEST_RETUNED if dense.own[switched].any() else LARGEST_TUNED
        is_tuned = np.count_nonzero(dense.covariance.diagonal()) <= most
        weights = np.ones(len(switched)) if weights is None else weights
        return convexify(dense, 1, weights if is_tuned else None, self._stop, switched)

    def _priced(
        self, dense: DenseProblem, switches: Switches, split: Height
    ) -> tuple[Height, float]:
        """The height for the prices that the root puts on the binaries, and the root's bound."""
        width, x, floor = len(dense.means), self._start(dense), -math.inf
        own = -split.secants[switches.columns] * x[switches.columns] ** 2
        prices = np.full(width, own.sum() / max(np.count_nonzero(own), 1))
        is_used = np.zeros(width, bool)
        for _ in range(PRICING_ROUNDS if len(switches.columns) else 1):
            height = switches.lifted(split, switches.ratios(split, DISCOUNT * prices))
            bound, root = self._root(dense, height, self._sd)
            found = (root[width:] * ~switches.links) @ dense.matrix
            prices, floor = found + 2 * self._sd / self._z * dense.means, max(floor, bound)
            is_used = root[:width] > KERNEL_FRACTIONAL
        prices *= np.where(is_used | (len(switches.columns) <= LARGEST_RETUNED), MARKUP, DISCOUNT)
        return switches.lifted(split, switches.ratios(split, prices)), floor

    def _cover(self, dense: DenseProblem, height: Height) -> Iterator[None]:
        """Rule out a better solution at every sd."""
        spans = [(0.0, dense.sd_ceiling)]
        while spans:
            low, high = self._narrowed(dense, height, *spans.pop())
            yield
            if low >= high:
                continue
            middle, loss = (low + high) / 2, self._z * (high - low) ** 2 / (4 * (low + high))
            gap = self._best.cutoff - self._root(dense, height, middle)[0]
            can_split = loss > CURVE_PRECISION / 16 * self._best.size
            if can_split and loss > CHORD_SHARE * abs(gap):
                spans += sorted(
                    [(low, middle), (middle, high)], key=lambda s: s[0] <= self._sd <= s[1]
                )
                continue
            self._parts, self._misses = [dense] * len(spans), 0
            self._offset -= loss
            for _ in self._search(dense, height):
                yield
                if can_split and self._misses > MOST_MISSES:
                    centre = min(max(self._sd, low), high)
                    ends = np.clip(centre + np.array([-8, -1, 1, 8]) * (high - low) / 8, low, high)
                    spans += [(ends[0], ends[1]), (ends[2], ends[3]), (ends[1], ends[2])]
                    break

    def _narrowed(
        self, dense: DenseProblem, height: Height, low: float, high: float
    ) -> tuple[float, float]:
        """Return the range of sds less its ends, as far as the tangents there rule them out."""
        for is_upper in (True, False):
            for _ in range(NARROWING_ROUNDS):
                if low >= high:
                    break
                touch = high if is_upper else max(low, high / 64)
                lead = self._root(dense, height, touch)[0] - self._best.cutoff
                radius, span = math.sqrt(max(lead, 0.0) * 2 * touch / self._z), high - low
                if is_upper:
                    high -= radius
                elif touch - radius <= low:
                    low = touch + radius
                if high - low > 0.95 * span:
                    break
        return low, high

    def _root(self, dense: DenseProblem, height: Height, touch: float) -> tuple[float, Floats]:
        """Turn to the tangent at this sd. Returns a bound on it, and the point with multipliers."""
        self._stop.check()
        self._subproblem = Subproblem(1.0, variance_weight=self._z / (2 * touch))
        self._offset = self._constant + self._z * touch / 2
        relaxation, node = root_of(dense, height, self._subproblem, self._start(dense))
        loading.searcher(relaxation, node, new_tree(len(dense.means)))(math.inf, 1)
        state = node.state[0]
        if not math.isfinite(state.floor):
            raise GaveUp
        return float(state.floor / state.scale) + self._offset, node.point

    def _consider(self, dense: DenseProblem, x: Floats) -> None:
        value, count = self._best.value, len(self._offered)
        self._offer(dense, x)
        self._misses += len(self._offered) > count and self._best.value == value
