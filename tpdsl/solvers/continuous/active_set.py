"""The exact optimum of a Qp from a point near it, by a primal active-set method.

It works on the proximal augmented Lagrangian (Rockafellar, 1976), so a start may break rows, and
singular covariances and dependent rows need no case of their own. It returns only a point that
meets the conditions for an optimum, to rounding.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from tpdsl.problem.arithmetic import data_errors
from tpdsl.problem.sparse import Floats
from tpdsl.problem.tolerances import DUST, FLOAT_ERROR, STATIONARY, STEP_NOISE
from tpdsl.solvers.continuous.kkt import solve_kkt
from tpdsl.solvers.continuous.qp import Iterate, Qp
from tpdsl.support.stopping import Stop

# The proximal terms, beside the curvatures. They fall with each round that does not converge.
RIDGES = (1e-10, 1e-10, 1e-10, 1e-12, 1e-12, 1e-14)
MOST_ROUNDS = 16
EXACT_ROUNDS = 6  # after these, a row may be off by more and more of its data's own error
STEPS_TO_CLEAN = 8


def finish(qp: Qp, costs: Floats, start: Iterate, steps: int, stop: Stop) -> Iterate | None:
    """Return the optimum, or None if so many Newton steps do not reach it."""
    with np.errstate(all="ignore"):
        try:
            return _ActiveSet(qp, costs, start).run(steps, stop)
        except (np.linalg.LinAlgError, RuntimeError):  # SciPy's word for a singular matrix
            return None


def cleaned(qp: Qp, costs: Floats, optimum: Iterate, stop: Stop) -> Iterate:
    """Return the same optimum, with each column that only rounding keeps from a bound put there."""
    x, lower, upper = (part[: qp.width] for part in (optimum.values, qp.lower, qp.upper))
    sds = np.sqrt(qp.curvatures)
    # In a hedge, a column's rounding is that of the risks that cancel.
    hedged = np.minimum(sds @ np.abs(x) / np.where(sds > 0, sds, np.inf), np.abs(x).max(initial=0))
    places = np.array([np.clip(0.0, lower, upper), lower, upper])
    nearest = places[np.abs(places - x).argmin(axis=0), np.arange(qp.width)]
    is_near = np.abs(x - nearest) <= DUST * np.max([qp.units, np.abs(x), hedged], axis=0)
    if not (is_near & (x != nearest)).any():
        return optimum
    is_held = np.append(is_near, np.zeros(len(qp.rows), bool))
    values = np.where(is_held, np.append(nearest, optimum.values[qp.width :]), optimum.values)
    fixed = replace(
        qp, lower=np.where(is_held, values, qp.lower), upper=np.where(is_held, values, qp.upper)
    )
    start = Iterate(values, optimum.free & ~is_held, optimum.multipliers)
    found = finish(fixed, costs, start, STEPS_TO_CLEAN, stop)
    return replace(found, free=found.free | (is_held & optimum.free)) if found else optimum


class _ActiveSet:
    """Within a round the multipliers `_centre` and the rows' scales stay, so it cannot cycle."""

    def __init__(self, qp: Qp, costs: Floats, start: Iterate) -> None:
        self._qp, self._costs, self._width = qp, costs, qp.width
        self._values, self._free = start.values.copy(), start.free.copy()
        self._x, self._activities = np.split(self._values, [qp.width])
        self._centre = start.multipliers * ~self._free[qp.width :]
        self._round = 0
        self._row_scales: Floats | None = None

    def run(self, steps: int, stop: Stop) -> Iterate | None:
        for _ in range(steps):
            stop.check()
            stop.spend(self._qp.step_work)
            multipliers = self._step()
            if multipliers is None:
                continue
            slopes = np.append(self._slopes(multipliers, STATIONARY)[0], -multipliers)
            room = np.where(
                slopes > 0, self._values - self._qp.lower, self._qp.upper - self._values
            )
            is_wrong = (slopes != 0) & (room > 0)
            if (is_wrong & ~self._free).any():
                self._free |= is_wrong
                continue
            if not is_wrong.any() and not self._residuals().any():
                return Iterate(self._values, self._free, multipliers)
            self._centre, self._row_scales, self._round = multipliers, None, self._round + 1
            if self._round > MOST_ROUNDS:
                break
        return None

    def _slopes(self, multipliers: Floats, noise: float) -> tuple[Floats, Floats]:
        """The reduced costs, but 0 for those within `noise` of their terms, and those terms."""
        qp, sizes = self._qp, np.abs(self._x)
        hessian, factors, matrix = qp.sizes
        slopes = self._costs + qp.times(self._x) + qp.matrix.T @ multipliers
        terms = np.abs(self._costs) + hessian @ sizes + factors.T @ (factors @ sizes)
        terms += matrix.T @ np.abs(multipliers)
        spans, _, least = self._energies()
        terms += least / spans  # or a slope with no terms but dust would never be 0
        if not np.isfinite(terms).all():
            raise np.linalg.LinAlgError
        return np.where(np.abs(slopes) <= noise * terms, 0.0, slopes), terms

    def _energies(self) -> tuple[Floats, Floats, float]:
        """Return each column's size, what a move of that size can cost, and the least such cost."""
        sizes = np.maximum(self._qp.units, np.abs(self._x))
        own = np.maximum(self._qp.curvatures * sizes, np.abs(self._costs)) * sizes
        return sizes, own, float(own[own > 0].min()) if own.any() else 1.0

    def _residuals(self) -> Floats:
        """Return how far the rows are from their activities, without what is only rounding."""
        qp = self._qp
        residuals, terms = qp.matrix @ self._x - self._activities, qp.sizes[2] @ np.abs(self._x)
        allowed = 2 * FLOAT_ERROR * terms
        if self._round >= EXACT_ROUNDS:
            allowed += (qp.errors + data_errors(terms)) * min(
                2.0 ** (self._round - 2 * EXACT_ROUNDS), 1
            )
        return np.where(np.abs(residuals) <= allowed, 0.0, residuals)

    def _step(self) -> Floats | None:
        """Go towards the optimum of the face. Returns its multipliers, unless a bound blocks."""
        qp, values, free = self._qp, self._values, self._free
        moves, multipliers, noise = self._direction()
        ends = np.where(moves > 0, qp.upper, qp.lower)
        lengths = np.where(free & (moves != 0), (ends - values) / moves, np.inf)
        lengths[np.abs(moves) * (1 - lengths) <= noise] = np.inf
        length = min(lengths.min(initial=1.0), 1.0)
        values += length * moves
        is_blocked = lengths <= length
        values[is_blocked], free[is_blocked] = ends[is_blocked], False
        if length == 1:
            # A value may creep towards 0 for ever. One that is truly so small comes back.
            dust = (FLOAT_ERROR if self._round % 4 == 3 else DUST**2) * qp.units
            self._x[free[: self._width] & (np.abs(self._x) < dust)] = 0.0
            for clean in (0.0, qp.lower, qp.upper):
                np.copyto(values, clean, where=free & (np.abs(values - clean) <= noise))
        np.clip(values, qp.lower, qp.upper, out=values)
        return multipliers if length == 1 else None

    def _direction(self) -> tuple[Floats, Floats, Floats]:
        """Newton's moves of the columns and rows, the multipliers after them, and their noise."""
        qp, columns, active = self._qp, self._free[: self._width], ~self._free[self._width :]
        multipliers, residuals = self._centre * active, self._residuals()
        slopes, terms = self._slopes(multipliers, FLOAT_ERROR)
        sizes, own, least = self._energies()
        scales = sizes / np.sqrt(np.maximum(own, terms * sizes))
        on_face = qp.sizes[2] @ (scales * columns)
        if self._row_scales is None:
            self._row_scales = 1 / np.where(on_face > 0, on_face, qp.sizes[2] @ scales)
        row_scales = self._row_scales[active]
        both, count = np.append(scales[columns], row_scales), int(columns.sum())
        sides = -np.append(slopes[columns], residuals[active]) * both
        ridge = RIDGES[min(self._round, len(RIDGES) - 1)]
        step = solve_kkt(qp, columns, active, both, ridge, sides) if sides.any() else sides
        moves = np.zeros(self._width)
        moves[columns] = step[:count] * scales[columns]
        multipliers[active] += step[count:] * row_scales
        error = max(STEP_NOISE * np.abs(step[count:]).max(initial=0), FLOAT_ERROR * least**0.5)
        multipliers[active] *= np.abs(multipliers[active]) > error * row_scales
        row_moves = np.where(active, 0.0, qp.matrix @ moves + residuals)
        noise = STEP_NOISE * np.abs(step[:count]).max(initial=0) * np.append(scales, on_face)
        return np.append(moves, row_moves), multipliers, noise
