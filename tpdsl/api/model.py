"""A model with its data, ready for questions."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from tpdsl.answer.question import (
    ForProbability,
    ForTarget,
    Frontier,
    Question,
    checked_probability,
    checked_range,
    checked_target,
)
from tpdsl.api.errors import SolverError
from tpdsl.api.result import Result
from tpdsl.problem.bounds import with_bounded_risk
from tpdsl.problem.problem import Problem
from tpdsl.run.runner import Run
from tpdsl.run.settings import RunOptions, Settings
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import SolverFailure, bad_option
from tpdsl.support.files import write_atomically

if TYPE_CHECKING:
    from tpdsl.api.evaluation import Evaluation


class Model:
    """Made by `tpdsl.load` and `tpdsl.loads`. `warnings` holds what they noticed."""

    def __init__(self, problem: Problem, warnings: Sequence[Diagnostic] = ()) -> None:
        self._problem = problem
        self.warnings = tuple(warnings)

    def frontier(
        self,
        *,
        min_probability: float | None = None,
        max_probability: float = 1.0,
        ties: bool = False,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Every solution that is the best for some required probability in this range.

        It starts at 0, or at 0.5 if randoms multiply real variables and so make it a curve.
        """
        low, high = checked_range(
            0.0 if min_probability is None else min_probability, max_probability
        )
        if min_probability is None and high > 0.5 and self._problem.risky_reals.any():
            low = 0.5
        question = Frontier(low, high)
        return self._answer(question, Settings.checked(options, ties=ties))

    def for_target(self, target: float, **options: Unpack[RunOptions]) -> Result:
        """The solution most likely to meet the target."""
        return self._answer(ForTarget(checked_target(target)), Settings.checked(options))

    def for_probability(self, probability: float, **options: Unpack[RunOptions]) -> Result:
        """The solution that can promise the best target with this probability."""
        question = ForProbability(checked_probability(probability))
        return self._answer(question, Settings.checked(options))

    def evaluate(self, plan: Any, target: float | None = None) -> Evaluation:
        """What a plan of your own breaks, its mean and sd, and its chance of meeting a target."""
        from tpdsl.api.evaluation import evaluate

        return evaluate(self._problem, plan, target)

    def to_pyomo(
        self, *, variance: Literal["min", "max"] | None = None, bound: float | None = None
    ) -> Any:
        """A new ConcreteModel under the model's own names.

        Its objective is the mean or, with an argument, the variance among means within `bound`.
        """
        from tpdsl.pyomo_io.named import least_mean_model, variance_model

        if variance not in (None, "min", "max"):
            raise bad_option(f"the variance cannot be {variance!r}", "use min or max")
        if variance is None and bound is None:
            return least_mean_model(self._problem)
        bound = None if bound is None else checked_target(bound)
        return variance_model(with_bounded_risk(self._problem), variance or "min", bound)

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        variance: Literal["min", "max"] | None = None,
        bound: float | None = None,
    ) -> None:
        """Write an LP or MPS file: for the best mean, or for an extreme variance within a bound."""
        from tpdsl.pyomo_io.export import file_content

        file_format = Path(path).suffix.lower()[1:]
        if file_format not in ("lp", "mps"):
            raise bad_option(f"cannot tell the format of {path}", "end its name in .lp or .mps")
        model = self.to_pyomo(variance=variance, bound=bound)
        write_atomically(Path(path), file_content(model, file_format))

    def _answer(self, question: Question, settings: Settings) -> Result:
        run = Run(self._problem, question, settings)
        try:
            return Result(**vars(run.answer()))
        except SolverFailure as failure:
            error, found = SolverError(*failure.args), run.found_before(failure)
            error.result = Result(**vars(found)) if found else None
            raise error from failure
