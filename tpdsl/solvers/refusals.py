"""What is said when a model's numbers are beyond any exact answer. Each names those at fault."""

from __future__ import annotations

import numpy as np

from tpdsl.problem.blocks import element_at
from tpdsl.problem.problem import Problem
from tpdsl.problem.rows import finite_sizes
from tpdsl.problem.sparse import Ints
from tpdsl.problem.tolerances import SOLVER_INFINITY
from tpdsl.support.errors import SolverFailure


def too_large(problem: Problem, column: int) -> SolverFailure:
    return SolverFailure(
        f"{_name(problem, column)} would be a whole number beyond 9e15, too large to hold exactly; "
        "count it in larger units, or declare it real"
    )


def check_bounds(problem: Problem, presolved: Problem, scaled: Problem, columns: Ints) -> None:
    """A relaxation that is unbounded only to the solver has lost a bound or a side."""
    sizes = finite_sizes(np.array([scaled.lower, scaled.upper]))
    if sizes.max() >= SOLVER_INFINITY:
        column = int(columns[sizes.argmax()])
        bound = finite_sizes(np.array([presolved.lower, presolved.upper]))[column]
        culprit = f"{_name(problem, column)} would reach a bound of {bound:g}"
    elif (sides := finite_sizes(scaled.linear.rows.scaled().sides)).max(
        initial=0
    ) >= SOLVER_INFINITY:
        row = int(sides.argmax())
        side = finite_sizes(problem.linear.rows.sides)[row]
        culprit = f"{element_at(problem.linear.blocks, row)} would reach its side of {side:g}"
    else:
        return
    raise SolverFailure(f"{culprit}, which is too large for a solver; choose larger units")


class Stall(SolverFailure):
    """A search can get no further. It is a refusal only if there is no solution to give."""

    def __init__(self, problem: Problem) -> None:
        numbers = extreme_numbers(problem)
        advice = "Bounds on the variables may help, or other units if these differ much in size"
        self.note = f"the search stalled short of a proof. {advice}: {numbers}"
        super().__init__(f"no answer can be proven, as {self.note}")

    def __reduce__(self) -> tuple[type[SolverFailure], tuple[str]]:
        return SolverFailure, (str(self),)


def imprecise(problem: Problem) -> SolverFailure:
    return SolverFailure(
        "the best values of the real variables were not found to full precision. Other units may "
        f"help, if these differ much in size: {extreme_numbers(problem)}"
    )


def needs_bounds(problem: Problem, column: int) -> SolverFailure:
    return SolverFailure(
        f"below probability 0.5, {_name(problem, column)} needs two finite bounds; "
        "declare them, such as `real in 0..1000`"
    )


def extreme_numbers(problem: Problem) -> str:
    facts = [widest_row(problem)] if len(problem.linear.columns) else []
    for what, sizes in (("mean", np.abs(problem.means)), ("sd", np.sqrt(problem.covariance.own))):
        if sizes.any():
            ends = int(np.where(sizes > 0, sizes, np.inf).argmin()), int(sizes.argmax())
            least, most = (f"{sizes[end]:g} for {_name(problem, end)}" for end in ends)
            facts.append(f"the {what}s run from {least} to {most}")
    return "; ".join(facts)


def widest_row(problem: Problem) -> str:
    """Names the linear constraint whose numbers differ the most."""
    linear, matrix = problem.linear, problem.linear.rows.matrix
    least, most = matrix.extremes(np.abs(matrix.values))
    if not len(matrix.values):
        return "there is no linear constraint"
    row = int(np.argmax(np.where(most > 0, most, 0.0) / least))
    return f"{element_at(linear.blocks, row)} has coefficients from {least[row]:g} to {most[row]:g}"


def _name(problem: Problem, column: int) -> str:
    is_named = any(block.start <= column < block.stop for block in problem.variables)
    return str(element_at(problem.variables, column)) if is_named else "a term of the model"
