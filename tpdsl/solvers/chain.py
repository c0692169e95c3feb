"""The one router. It turns a Problem and the user's choice of solver into a chain of steps.

A subproblem first passes through the reductions that suit the Problem. Each answers it or hands a
simpler Problem to the rest of the chain. The guard on scales then presolves what is left, and has
it searched along its `Route`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tpdsl.logic.lowering import lowered
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.diagonal_split import LARGEST_DENSE_BLOCK
from tpdsl.problem.problem import Problem
from tpdsl.search.subproblem import Oracle, Point, Reply, Subproblem
from tpdsl.solvers.backends.backend import SolverOptions, pivot_work
from tpdsl.solvers.backends.registry import Feature, Solver, solver_named
from tpdsl.solvers.guard.guard import Guard
from tpdsl.solvers.guard.region import Route
from tpdsl.solvers.mip.master import Solvers, Stage
from tpdsl.solvers.reductions.chords import Chords, suits_chords
from tpdsl.solvers.reductions.compact import compacted, suits_compacting
from tpdsl.solvers.reductions.curves import Curves
from tpdsl.solvers.reductions.idle_cones import IdleCones
from tpdsl.solvers.reductions.joints import Joints, suits_joints
from tpdsl.solvers.reductions.linearised import Linearised
from tpdsl.solvers.reductions.packing import Packing, items_of
from tpdsl.solvers.reductions.rounded import Rounded, suits_rounding
from tpdsl.solvers.reductions.screening import Screened, large_path
from tpdsl.solvers.reductions.weights import Weights
from tpdsl.solvers.special.continuous import Continuous, suits_continuous
from tpdsl.solvers.special.networks import Networks, find_algorithm
from tpdsl.support.stopping import Budget, Stop

LARGE_LP = 2_000  # columns
FEW_ENTRIES = 1_000  # in the rows. With more, HiGHS is long at its root, where no work is counted
LEAN_WORK = 1.5e8  # about a second
EASY_SHARE = 0.05  # of a subproblem's budget of pivots
WIDE_RANGE = 30  # of an integer
MOST_INDICES = 1_500  # columns and rows, for the kernel
MOST_LINKED_INDICES = 2_100  # the same, if many of the rows hold just two columns
SPARSE_PRODUCTS = 2  # for each risky column
FEW_ROWS = 0.2  # for each column
FEW_COLUMNS = 200


@dataclass(frozen=True)
class Choice:
    """The solver and the options that the user asked for."""

    name: str = "auto"
    options: SolverOptions = field(default_factory=dict)

    @property
    def is_open(self) -> bool:
        """Say whether tpdsl may choose, because no solver was asked for by name or by options."""
        return self.name == "auto" and not self.options

    @property
    def solver(self) -> Solver:
        """Return the solver that was asked for. `auto` is never a commercial one."""
        if self.name != "auto":
            return solver_named(self.name)
        return solver_named("scip" if all("/" in key for key in self.options) else "highs")

    @property
    def is_plain(self) -> bool:
        """Say whether the solver must be given complete models, as under `pyomo:NAME`."""
        return Feature.PARTIAL_MODELS not in self.solver.features


class Step(NamedTuple):
    """A reduction. `build` is given the Problem, the rest of the chain, and the choice."""

    name: str
    accepts: Callable[[Problem, Choice], object]
    build: Callable[[Problem, Callable[[Problem], Oracle], Choice], Oracle]


def curves_of(problem: Problem, rest: Callable[[Problem], Oracle], choice: Choice) -> Curves:
    is_able = Feature.NONCONVEX in choice.solver.features
    solver, options = (choice.solver, choice.options) if is_able else (solver_named("scip"), {})
    return Curves(problem, rest, solver, options)


def _suits_weights(problem: Problem, choice: Choice) -> bool:
    """Say whether the variance is easier to bound than the sd, as it is if it is linear."""
    if problem.cones or problem.risky_reals.any() or not problem.covariance.risky.any():
        return False
    is_strong = problem.has_linear_variance or route_for(problem, choice).has_averse_kernel
    return is_strong and not minimises_sd(problem, choice, may_change=True)


STEPS = (
    Step("logic as linear rows", lambda p, _: p.logic, lambda p, r, _: Linearised(p, r)),
    Step("joint chances", lambda p, _: suits_joints(p), lambda p, r, _: Joints(p, r)),
    Step("rounded relaxation", lambda p, _: suits_rounding(p), lambda p, r, _: Rounded(p, r)),
    Step("compact covariance", lambda p, _: suits_compacting(p), lambda p, r, _: compacted(p, r)),
    Step("rays and the concave search", lambda p, _: p.risky_reals.any(), curves_of),
    Step("weighted variances", _suits_weights, lambda p, r, _: Weights(p, r)),
    Step("intervals of the sd", lambda p, _: suits_chords(p), lambda p, r, _: Chords(p, r)),
    Step(
        "without the chance rows first",
        lambda p, _: p.cones and not items_of(p),
        lambda p, r, _: IdleCones(p, r),
    ),
    Step("active set", lambda p, _: suits_continuous(p), lambda p, r, _: Continuous(p, r)),
    Step("first fit and symmetry", lambda p, _: items_of(p), lambda p, r, _: Packing(p, r)),
    Step(
        "graph algorithm",
        lambda p, choice: choice.is_open and find_algorithm(p),
        lambda p, r, _: Networks(p, r),
    ),
    Step(
        "screening of arcs",
        lambda p, choice: not (choice.is_plain or p.risky_reals.any()) and large_path(p),
        lambda p, r, _: Screened(p, r),
    ),
)


def route_for(problem: Problem, choice: Choice) -> Route:
    """Return who searches a Problem that no reduction is left for."""
    highs, scip = solver_named("highs"), solver_named("scip")
    solvers = _auto(problem) if choice.is_open else _named(choice.solver, choice.options)
    second = _named(scip if "highs" in solvers.stages[0].solver.name else highs, {})
    has_cuts = bool(problem.others) or not problem.has_linear_variance
    has_kernel = choice.is_open and _suits_kernel(problem)
    has_averse_kernel = has_kernel and _has_few_rows(problem)
    return Route(solvers, second, choice.is_open, has_kernel, has_averse_kernel, has_cuts)


def _auto(problem: Problem) -> Solvers:
    """Return the solvers that measurement favours.

    SCIP is quick on small programs, and alone takes cuts within its tree. HiGHS has the faster LP
    once that is large, the better cuts on real columns, and the better heuristics.
    """
    highs, scip, covariance = solver_named("highs"), solver_named("scip"), problem.covariance
    products = 0 if covariance.independent else covariance.risky.sum() ** 2 / 2
    is_large = problem.width > LARGE_LP or problem.has_curved_reals or problem.risky_reals.any()
    patience = 3 if problem.integer.all() and not is_large else 1
    stages = Stage(highs if is_large else scip, True, patience * LEAN_WORK), Stage(highs)
    cutting = Stage(scip, True)
    is_small = len(problem.linear.rows.matrix.values) <= FEW_ENTRIES
    relief = Stage(highs) if is_small and not problem.integer.all() else None
    relaxation = highs if is_large or problem.width + products > LARGE_LP else scip
    return Solvers(relaxation, True, stages, (cutting,), {}, relief)


def _named(solver: Solver, options: SolverOptions) -> Solvers:
    """The user's options are for the solver's own search, so with any that does all the work."""
    if options or Feature.WARM_LP not in solver.features:
        return Solvers(solver_named("highs"), False, (Stage(solver),), (Stage(solver),), options)
    stages = Stage(solver, True, 2 * LEAN_WORK), Stage(solver)
    is_lazy = Feature.LAZY_ROWS in solver.features
    return Solvers(solver, True, stages, (Stage(solver, True),) if is_lazy else stages, {})


def minimises_sd(problem: Problem, choice: Choice, *, may_change: bool) -> bool:
    """Say whether the hull's risk-averse half should weigh the sd, and not the variance.

    Multiples of one solution lie on a line in (mean, sd) but on a parabola in (mean, variance),
    where a search would visit each. On the kernel, a singular covariance loses nothing by the sd.
    """
    covariance = problem.covariance
    is_wide = ((problem.upper - problem.lower)[covariance.risky] > WIDE_RANGE).any()
    if is_wide and len(covariance.correlated) <= LARGEST_DENSE_BLOCK:
        return not choice.is_plain
    has_factors_alone = not (covariance.diagonal.any() or len(covariance.pairs.values))
    is_singular = has_factors_alone and covariance.factors.height <= covariance.risky.sum()
    return bool(may_change and is_singular and choice.is_open and _suits_kernel(problem))


def describe(problem: Problem, choice: Choice) -> list[str]:
    """Return the names of the steps that a subproblem may pass through, in their order."""
    if problem.logic:
        return [STEPS[0].name, *describe(lowered(problem).problem, choice)]
    reductions = [step.name for step in STEPS if step.accepts(problem, choice)]
    return [*reductions, "guard on scales", *route_for(problem, choice).steps]


class Chain:
    """The Oracle of a Problem. It also holds a subproblem to its budget of pivots."""

    def __init__(self, problem: Problem, choice: Choice) -> None:
        self._rows, self._first = problem.linear.rows, _link(STEPS, choice, problem)

    def solve(self, subproblem: Subproblem, start: Point | None, stop: Stop) -> Reply:
        if subproblem.most_pivots == math.inf:
            return self._first.solve(subproblem, start, stop)
        # An LP needs about as many pivots as it has rows, before any search begins.
        root, work = 2 * len(self._rows), pivot_work(self._rows)
        turn = Budget(stop, (root + subproblem.most_pivots) * work)
        reply = self._first.solve(replace(subproblem, most_pivots=math.inf), start, turn)
        is_easy = turn.spent <= (root + EASY_SHARE * subproblem.most_pivots) * work
        return replace(reply, was_hard=reply.status == "stopped" or not is_easy)


def _link(steps: tuple[Step, ...], choice: Choice, problem: Problem) -> Oracle:
    for position, step in enumerate(steps):
        if step.accepts(problem, choice):
            return step.build(problem, partial(_link, steps[position + 1 :], choice), choice)
    return Guard(problem, partial(route_for, choice=choice))


def _suits_kernel(problem: Problem) -> bool:
    """The kernel takes linear rows on few, bounded columns, with many correlated pairs."""
    covariance, lengths = problem.covariance, np.diff(problem.linear.rows.matrix.starts)
    products = len(covariance.pairs.values) + (np.diff(covariance.factors.starts) ** 2).sum() / 2
    size = problem.width + np.count_nonzero(lengths)
    # Rows that link a real column to its binary are seldom in the basis, so they weigh little.
    is_linked = problem.risky_reals.any() and 4 * np.count_nonzero(lengths == 2) > size
    return bool(
        problem.has_only(LinearConstraints)
        and size <= (MOST_LINKED_INDICES if is_linked else MOST_INDICES)
        and np.isfinite(problem.upper - problem.lower).all()
        and products > SPARSE_PRODUCTS * covariance.risky.sum()
    )


def _has_few_rows(problem: Problem) -> bool:
    """The kernel has no cutting planes, so it leads only where the rows are not what is hard."""
    lengths, covariance = np.diff(problem.linear.rows.matrix.starts), problem.covariance
    # A link from a real column to its binary is no hard row, since it gives a perspective bound.
    rows = int((lengths > (2 if problem.risky_reals.any() else 0)).sum())
    is_dense = len(covariance.pairs.values) > SPARSE_PRODUCTS * problem.width
    is_binary = bool(problem.binary[covariance.risky].all())
    is_wide = 2 * covariance.factors.height > covariance.risky.sum() or is_dense
    # With few factors the general route is strong too, so the kernel must be small to lead.
    share = FEW_ROWS if is_wide or problem.width <= FEW_COLUMNS else FEW_ROWS / 5
    return (is_dense and is_binary) or rows <= max(share * problem.width, 3)
