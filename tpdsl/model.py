"""A model with its data, ready for questions."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from tpdsl.answer import Question
from tpdsl.compiler.problem import Problem
from tpdsl.diagnostics import Diagnostic
from tpdsl.errors import bad_option
from tpdsl.files import write_atomically
from tpdsl.questions import checked_probability, checked_target
from tpdsl.result import Result
from tpdsl.run.runner import Run
from tpdsl.run.settings import RunOptions, Settings, checked_range

if TYPE_CHECKING:
    from tpdsl.evaluation import Evaluation


class Model:
    """Made by `tpdsl.load` and `tpdsl.loads`. `warnings` holds what they noticed."""

    def __init__(self, problem: Problem, warnings: Sequence[Diagnostic] = ()) -> None:
        self._problem = problem
        self.warnings = tuple(warnings)

    def frontier(
        self,
        *,
        min_probability: float = 0.0,
        max_probability: float = 1.0,
        ties: bool = False,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Every solution that is the best for some required probability in this range."""
        low, high = checked_range(min_probability, max_probability)
        question = Question(min_probability=low, max_probability=high)
        return Run(self._problem, question, Settings.checked(options, ties=ties)).answer()

    def for_target(self, target: float, **options: Unpack[RunOptions]) -> Result:
        """The solution most likely to meet the target."""
        question = Question(target=checked_target(target))
        return Run(self._problem, question, Settings.checked(options)).answer()

    def for_probability(self, probability: float, **options: Unpack[RunOptions]) -> Result:
        """The solution that can promise the best target with this probability."""
        question = Question(probability=checked_probability(probability))
        return Run(self._problem, question, Settings.checked(options)).answer()

    def evaluate(self, plan: Any, target: float | None = None) -> Evaluation:
        """What a plan of your own breaks, its mean and sd, and its chance of meeting a target."""
        from tpdsl.evaluation import evaluate

        return evaluate(self._problem, plan, target)

    def to_pyomo(self) -> Any:
        """A new ConcreteModel under the model's own names, whose objective is the mean."""
        from tpdsl.lowering.named import least_mean_model

        return least_mean_model(self._problem)

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        variance: Literal["min", "max"] | None = None,
        bound: float | None = None,
    ) -> None:
        """Write an LP or MPS file: for the best mean, or for an extreme variance within a bound."""
        from tpdsl.lowering.export import file_content
        from tpdsl.lowering.named import variance_model

        file_format = Path(path).suffix.lower()[1:]
        if file_format not in ("lp", "mps"):
            raise bad_option(f"cannot tell the format of {path}", "end its name in .lp or .mps")
        if variance not in (None, "min", "max"):
            raise bad_option(f"the variance cannot be {variance!r}", "use min or max")
        if variance is None and bound is None:
            model = self.to_pyomo()
        else:
            bound = None if bound is None else checked_target(bound)
            model = variance_model(self._problem, variance or "min", bound)
        write_atomically(Path(path), file_content(model, file_format))
