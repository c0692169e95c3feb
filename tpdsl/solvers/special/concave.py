"""The least `mean + z*sd` for z below 0, where it is concave and its optimum is a vertex.

An sd is at most the sum of its columns' own, which gives a linear bound. That settles any model
that can put everything on one column. Otherwise a solver searches the nonconvex program.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tpdsl.formulations.cones.lowering import main_row, sd_unit
from tpdsl.formulations.cones.ranges import room
from tpdsl.formulations.cones.sds import LENGTH
from tpdsl.formulations.numbers import sd_ceiling
from tpdsl.formulations.passes import lower, presolve
from tpdsl.formulations.presolve.units import AS_GOOD_AS_FIXED, implied_units, in_units
from tpdsl.formulations.program import Program
from tpdsl.formulations.smooth.lowering import add_sources
from tpdsl.formulations.variance.formulation import Purpose
from tpdsl.problem.bounds import tighten_bounds
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.diagonal_split import square_root
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import Rows
from tpdsl.problem.sparse import Floats, SparseRows
from tpdsl.problem.tolerances import DATA_ERROR, GLOBAL_AGREEMENT, GLOBAL_RANGE, IMPROVEMENT
from tpdsl.search.subproblem import Oracle, Point, Subproblem, listed
from tpdsl.solvers.backends.backend import SolverOptions, Task
from tpdsl.solvers.backends.registry import Solver
from tpdsl.solvers.continuous.cones import real_columns
from tpdsl.solvers.incumbent import Incumbent
from tpdsl.solvers.mip.master import COST_SIZE
from tpdsl.solvers.points import is_feasible, point_at
from tpdsl.solvers.refusals import Stall
from tpdsl.support.stopping import Stop, Stopped

WIDEST = 64.0  # the range of a risky real column, in the program's units
LONGEST = 64.0  # and the largest conceivable sd
CONE_LENGTH = 256.0
MOST_BOXES = 200
MOST_STEPS = 200  # along the curved edge of a cone


def best_vertex(problem: Problem, subproblem: Subproblem, x: Floats, stop: Stop) -> Point | None:
    """Return a vertex with the integers of x that is no worse, and is best for its own tangent."""
    best, x = None, x.copy()
    for _ in range(MOST_STEPS):
        sd = math.sqrt(problem.covariance.variance(x))
        costs = subproblem.mean_weight * problem.means
        costs += subproblem.sd_weight * problem.covariance.times(x) / (sd or 1.0)
        is_met = real_columns(problem.with_certain_costs(costs)).settle(x, True, stop)
        point = point_at(problem, x) if is_met and is_feasible(problem, x) else None
        if not point:
            return best
        if best and subproblem.value(best) - subproblem.value(point) <= IMPROVEMENT * point.sd:
            return min(best, point, key=subproblem.value)
        best = point
    return best


class ConcaveSearch:
    """No solution is worth less than `bound`. Without bounded risk, it raises UnboundedRisk."""

    def __init__(self, problem: Problem, best: Incumbent, stop: Stop) -> None:
        self._problem, self._best, self._stop = problem, best, stop
        self._units, self.bound, self.solvers = implied_units(problem), -math.inf, ""
        self._bounded = tighten_bounds(in_units(problem, self._units), reals_too=True)

    def run(
        self, oracle: Callable[[Problem], Oracle], solver: Solver, options: SolverOptions
    ) -> None:
        """`oracle` answers the linear bound, and the solver searches the nonconvex program."""
        problem, best, subproblem = self._problem, self._best, self._best.subproblem
        slopes, rest = _sd_bound(self._bounded)
        costs = subproblem.mean_weight * self._bounded.means + subproblem.sd_weight * slopes
        offset = subproblem.mean_weight * problem.offset + subproblem.sd_weight * rest
        linear = replace(problem.with_certain_costs(costs / self._units), offset=offset)
        reply = oracle(linear).solve(Subproblem(1.0), None, self._stop)
        self.solvers = reply.solver if problem.integer.any() else ""
        if reply.point:
            best.offer(reply.point.dense(problem.width))
        if reply.status == "stopped":
            self.bound = reply.bound
            raise Stall(problem) if reply.stall else Stopped
        self.bound = reply.point.mean if reply.point else math.inf
        if self.bound >= best.cutoff or any(joint.is_guessed for joint in problem.joints):
            return  # a guess proves nothing, so a local optimum will do
        for by_lp in (False, True):
            side = best.value - offset + DATA_ERROR * (best.size + abs(offset))
            cutoff = Rows.of(1, (0, np.arange(problem.width), costs), upper=side)
            better = self._bounded.with_more_rows("the objective", cutoff)
            tight = presolve(tighten_bounds(better, reals_too=True, by_lp=by_lp))
            if not tight or self._search(tight, solver, options):
                return
        raise Stall(problem)

    def _search(self, problem: Problem, solver: Solver, options: SolverOptions) -> bool:
        """Search the nonconvex program. Return False if it is too wide for the solver to settle."""
        best, subproblem, width = self._best, self._best.subproblem, problem.width
        reach = np.maximum(np.maximum(-problem.lower, problem.upper), AS_GOOD_AS_FIXED)
        units = np.where(problem.risky_reals, np.exp2(np.rint(np.log2(reach / WIDEST))), 1.0)
        program, unit, cones = _program(in_units(problem, units))
        costs = subproblem.mean_weight * program.mean
        costs[-2] = subproblem.sd_weight * unit
        size = best.size or abs(costs[-2]) * LONGEST
        effects = np.abs(costs) * np.minimum(program.upper - program.lower, 1.0)
        if max(effects.max(), abs(costs[-2]) * LONGEST) > GLOBAL_RANGE * size:
            return False
        backend, scale = solver.load(program, options), COST_SIZE / size
        self.solvers = listed([self.solvers, solver.name])
        assert program.quadratic
        backend.define_quadratic(program.width - 1, program.quadratic)
        for column, matrix in cones:
            backend.define_quadratic(column, matrix)
        offset = subproblem.mean_weight * program.mean_offset
        boxes = [(program.lower, program.upper)]
        for count in range(MOST_BOXES):
            if not boxes:
                return True
            low, high = boxes.pop()
            cutoff, gap = (best.cutoff - offset) * scale, (best.value - best.cutoff) * scale
            if program.sources:  # tangents would not get any nearer
                cutoff, gap = cutoff - (near := GLOBAL_AGREEMENT * COST_SIZE / 2), gap + near
            task = Task(costs * scale, low, high, self._stop, cutoff, gap if best.point else 0.0)
            outcome = backend.solve(replace(task, is_lean=True))
            if (x := outcome.x) is not None:
                best.offer(x[:width] * units * self._units)
            if outcome.status == "stopped":
                self.bound = max(self.bound, -math.inf if count else offset + outcome.bound / scale)
                raise Stopped
            if outcome.status not in ("optimal", "infeasible"):
                raise backend.failure(outcome)
            if x is not None and offset + costs @ x < best.cutoff - GLOBAL_AGREEMENT * size:
                # It may have leant on an integer that is not quite whole.
                errors = np.abs(x - np.rint(x))[:width] * (problem.integer & (low < high)[:width])
                if self._add_cuts(program, x, units):
                    boxes.append((low, high))
                    continue
                if not errors.any():
                    break
                boxes += _halves(low, high, int(errors.argmax()), x)
        return False

    def _add_cuts(self, program: Program, x: Floats, units: Floats) -> bool:
        """Say whether x breaks a smooth constraint. If so, cut there and at the incumbent."""
        sources, point = program.sources, self._best.point
        found = [
            cuts for each in sources for cuts in each.separate(x, program.upper, GLOBAL_AGREEMENT)
        ]
        if found and point:
            best = np.zeros(len(x))
            best[: len(units)] = point.dense(len(units)) / units / self._units
            found += [cuts for source in sources for cuts in source.tangents(best)]
        for cuts in found:
            program.add_rows(cuts.rows)
        return bool(found)


def _sd_bound(problem: Problem) -> tuple[Floats, float]:
    """Return the slopes and the constant of a plane above the sd, from the chord of each |x|."""
    risky, sds = problem.covariance.risky, np.sqrt(problem.covariance.own)
    low, high = np.where(risky, problem.lower, 0.0), np.where(risky, problem.upper, 0.0)
    chords = np.where(low < high, (np.abs(high) - np.abs(low)) / (high - low + (low >= high)), 0.0)
    return sds * chords, float(sds @ (np.abs(low) - chords * low))


def _program(problem: Problem) -> tuple[Program, float, list[tuple[int, SparseRows]]]:
    """Return the nonconvex program, the unit of its sd, and each cone's column and quadratic.

    The program's last two columns are the sd, and the variance less the square of the sd.
    """
    program, covariance = lower(problem, Purpose(is_complete=True)), problem.covariance
    add_sources(program)
    cones = [_add_cone(program, cone) for cone in program.cones]
    unit = max(sd_ceiling(problem), math.sqrt(covariance.own.max())) / LONGEST
    factors, matrix = covariance.factors, covariance.without_factors()
    if factors.height > len(np.unique(factors.columns)) / 4:
        merged = factors.transposed().compose(factors)
        entries = map(np.append, matrix.entries, merged.entries)
        matrix = SparseRows.from_entries(matrix.height, matrix.width, *entries)
        factors = SparseRows.from_entries(0, problem.width)
    exposures = program.define(replace(factors, values=factors.values / unit))
    sd, _ = program.add_columns(2, 0.0, [2 * LONGEST, np.inf])
    squares = np.append(exposures, sd)
    program.quadratic = SparseRows.from_entries(
        program.width,
        program.width,
        np.append(matrix.rows, squares),
        np.append(matrix.columns, squares),
        np.append(matrix.values / unit**2, np.where(squares == sd, -1.0, 1.0)),
    )
    slopes, rest = _sd_bound(problem)
    terms = (0, sd, 1.0), (0, np.arange(problem.width), -slopes / unit)
    program.add_rows(Rows.of(1, *terms, upper=rest / unit))
    for cone in program.cones:
        if ratio := _sd_ratio(problem, cone):
            # A limit on the cost's own risk is a linear bound on its sd.
            terms = (0, sd, cone.z * unit / ratio), (0, cone.support, cone.means)
            program.add_rows(Rows.of(1, *terms, upper=room(cone, np.zeros(0))).scaled())
    return program, unit, cones


def _sd_ratio(problem: Problem, cone: Cone) -> float | None:
    """Return the ratio of the cost's sd to the cone's, or None if random points differ in it."""
    points = np.random.default_rng(0).normal(size=(4, problem.width))
    points = np.where(problem.lower < problem.upper, points, problem.lower)
    own, others = np.array([(problem.covariance.variance(x) ** 0.5, cone.sd(x)) for x in points]).T
    is_same = others.all() and np.ptp(own / others) <= DATA_ERROR * own[0] / others[0]
    return float(own[0] / others[0]) if is_same else None


def _add_cone(program: Program, cone: Cone) -> tuple[int, SparseRows]:
    """Return a column that is not negative, and the quadratic that it is to be held below."""
    unit, most = sd_unit(cone, program.lower, program.upper)
    unit *= LENGTH / CONE_LENGTH
    one, sd = program.add_columns(2, [1.0, 0.0], [1.0, most / unit + 1]).tolist()
    program.add_rows(main_row(cone, sd, unit))
    sums = cone.spread(square_root(cone.covariance), one)
    sums = replace(sums, values=sums.values / unit)
    squares, (slack,) = np.append(program.define(sums), sd), program.add_columns(1, 0.0, np.inf)
    signs = np.where(squares == sd, 1.0, -1.0)
    shape = program.width, program.width
    return int(slack), SparseRows.from_entries(*shape, squares, squares, signs)


def _halves(low: Floats, high: Floats, column: int, x: Floats) -> list[tuple[Floats, Floats]]:
    is_split, last = np.arange(len(x)) == column, min(np.floor(x[column]), high[column] - 1)
    last = max(last, low[column])
    return [(low, np.where(is_split, last, high)), (np.where(is_split, last + 1, low), high)]
