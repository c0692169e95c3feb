"""Putting together what will answer a Problem's subproblems."""

from __future__ import annotations

from tpdsl.compiler.problem import Problem
from tpdsl.search.subproblem import Oracle
from tpdsl.solvers.backend import Options
from tpdsl.solvers.engine import Engine
from tpdsl.solvers.networks import Networks, find_algorithm
from tpdsl.solvers.screening import Screened, large_path

LARGE_LP = 2_000  # columns


def make_oracle(problem: Problem, solver: str, options: Options) -> Oracle:
    def on_solver() -> Oracle:
        name = named_solver(problem, solver, options)
        if graph := large_path(problem):
            return Screened(problem, graph, lambda core: Engine(core, name, options))
        return Engine(problem, name, options)

    algorithm = find_algorithm(problem) if solver == "auto" and not options else None
    return Networks(problem, algorithm, on_solver) if algorithm else on_solver()


def named_solver(problem: Problem, solver: str, options: Options) -> str:
    """What `auto` stands for. It is never a commercial solver."""
    if solver != "auto":
        return solver
    if options:
        return "scip" if any("/" in name for name in options) else "highs"
    # SCIP searches faster, and HiGHS has the faster LP once that is large.
    covariance = problem.covariance
    products = 0 if covariance.independent else covariance.risky.sum() ** 2 / 2
    return "highs" if len(problem.means) + products > LARGE_LP else "scip"
