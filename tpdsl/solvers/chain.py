"""The one place that decides who answers a Problem's subproblems."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from tpdsl.problem.bounds import with_bounded_risk
from tpdsl.problem.problem import Problem
from tpdsl.search.subproblem import Oracle
from tpdsl.solvers.backends.backend import SolverOptions
from tpdsl.solvers.backends.registry import Feature, Solver, solver_named
from tpdsl.solvers.guard.rescaling import Rescaling
from tpdsl.solvers.reductions.chords import Chords, suits_chords
from tpdsl.solvers.reductions.packing import Packing
from tpdsl.solvers.reductions.screening import Screened, large_path
from tpdsl.solvers.special.networks import Networks, find_algorithm

LARGE_LP = 2_000  # columns


def is_free_choice(name: str, options: SolverOptions) -> bool:
    """Whether the user has asked for no solver, by its name or by its options."""
    return name == "auto" and not options


def make_oracle(problem: Problem, name: str, options: SolverOptions) -> Oracle:
    return with_structure(problem, partial(_plain_oracle, name=name, options=options))


def with_structure(problem: Problem, plain: Callable[[Problem], Oracle]) -> Oracle:
    """A search that suits its chance constraints, if there is one, around the plain oracle."""
    if suits_chords(problem):
        return Chords(problem, plain, partial(plain, problem))
    return Packing(problem, plain) if len(problem.cones) > 1 else plain(problem)


def _plain_oracle(problem: Problem, name: str, options: SolverOptions) -> Oracle:
    choose = partial(choose_solver, name=name, options=options)
    is_free = is_free_choice(name, options)

    if problem.risky_reals.any():
        from tpdsl.solvers.curves.oracle import Curves

        return Curves(problem, choose, options, is_free=is_free)

    def on_solver() -> Oracle:
        if Feature.PARTIAL_MODELS in choose(problem).features and (graph := large_path(problem)):
            return Screened(
                with_bounded_risk(problem), graph, lambda core: Rescaling(core, choose, options)
            )
        return Rescaling(problem, choose, options, is_free=is_free)

    algorithm = find_algorithm(problem) if is_free else None
    return Networks(problem, algorithm, on_solver) if algorithm else on_solver()


def choose_solver(problem: Problem, name: str, options: SolverOptions) -> Solver:
    """`auto` is never a commercial solver."""
    if name != "auto":
        return solver_named(name)
    if options:
        return solver_named("scip" if any("/" in key for key in options) else "highs")
    # SCIP searches faster, and HiGHS has the faster LP once that is large.
    covariance = problem.covariance
    products = 0 if covariance.independent else covariance.risky.sum() ** 2 / 2
    is_large = problem.width + products > LARGE_LP or problem.has_curved_cones
    return solver_named("highs" if is_large else "scip")
