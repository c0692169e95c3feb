"""A model with its data, ready for questions."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, Unpack

from tpdsl.answer.description import Description
from tpdsl.answer.question import Asked, checked_probability, checked_target
from tpdsl.api.asking import answer, answer_each, checked_values
from tpdsl.api.describing import described
from tpdsl.api.evaluation import Evaluation
from tpdsl.api.result import Result, Sweep
from tpdsl.api.sweeping import SweptValues
from tpdsl.compiler.recipe import Recipe
from tpdsl.problem.problem import Problem
from tpdsl.report.outline import headline, outline
from tpdsl.report.terminal import as_text
from tpdsl.run.settings import RunOptions
from tpdsl.support.diagnostics import Diagnostic
from tpdsl.support.errors import bad_option
from tpdsl.support.files import FilePath


class Model:
    """Made by `tpdsl.load`, `loads` and `from_pyomo`. `warnings` holds what they noticed."""

    def __init__(
        self, problem: Problem, warnings: Sequence[Diagnostic] = (), recipe: Recipe | None = None
    ) -> None:
        self._problem, self._recipe = problem, recipe
        self.warnings = tuple(warnings)
        self._description = recipe.description() if recipe else Description()

    def frontier(
        self,
        *,
        min_probability: float | None = None,
        max_probability: float | None = None,
        ties: bool = False,
        plans: int | None = None,
        against: Any = None,
        **options: Unpack[RunOptions],
    ) -> Result:
        """Every solution that is the best for some required probability in this range.

        It starts at 0, or at 0.5 if randoms multiply real variables and so make it a curve.
        With `plans`, at most that many stand for all, by default from 0.5 to 0.999.
        """
        asked = Asked(None, None, None, plans, min_probability, max_probability, ties)
        return self._answer(asked, against, options)

    def for_target(
        self, target: float, *, against: Any = None, **options: Unpack[RunOptions]
    ) -> Result:
        """The solution most likely to meet the target."""
        return self._answer(Asked(target=checked_target(target)), against, options)

    def for_probability(
        self, probability: float, *, against: Any = None, **options: Unpack[RunOptions]
    ) -> Result:
        """The solution that can promise the best target with this probability."""
        return self._answer(Asked(probability=checked_probability(probability)), against, options)

    def for_shortfall(
        self, probability: float, *, against: Any = None, **options: Unpack[RunOptions]
    ) -> Result:
        """The solution whose worst `1 - probability` of outcomes have the best mean."""
        return self._answer(Asked(shortfall=checked_probability(probability)), against, options)

    def with_data(self, data: Mapping[str, object] | FilePath) -> Model:
        """A new Model, with `data` in place of what this one has. No other file is read again."""
        return Model(*self._source().compiled(data))

    def sweep(
        self,
        name: str,
        values: Iterable[object],
        *,
        target: float | None = None,
        probability: float | None = None,
        shortfall: float | None = None,
        plans: int | None = None,
        min_probability: float | None = None,
        max_probability: float | None = None,
        ties: bool = False,
        against: Any = None,
        **options: Unpack[RunOptions],
    ) -> Sweep:
        """One question, by default the frontier, for each of some values of the param `name`."""
        asked = Asked(target, probability, shortfall, plans, min_probability, max_probability, ties)
        asked.question()
        listed = checked_values(name, values)
        swept = SweptValues(self._source(), name, listed)
        sweep = answer_each(swept, asked, against, options)
        return replace(sweep, warnings=swept.warnings(self.warnings))

    def evaluate(
        self, plan: Any, target: float | None = None, *, probability: float | None = None
    ) -> Evaluation:
        """What a plan of your own breaks, its mean and sd, and what it can promise."""
        from tpdsl.api.evaluating import evaluate

        question = Asked(target, probability).question()
        return evaluate(self._problem, plan, question, source=self._description)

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
        return variance_model(self._problem, variance or "min", bound)

    def export(
        self,
        path: str | os.PathLike[str],
        *,
        variance: Literal["min", "max"] | None = None,
        bound: float | None = None,
    ) -> None:
        """Write an LP or MPS file: for the best mean, or for an extreme variance within a bound."""
        from tpdsl.pyomo_io.export import write_model

        file_format = Path(path).suffix.lower()[1:]
        if file_format not in ("lp", "mps"):
            raise bad_option(f"cannot tell the format of {path}", "end its name in .lp or .mps")
        write_model(self.to_pyomo(variance=variance, bound=bound), Path(path), file_format)

    def _answer(self, asked: Asked, against: object, options: Mapping[str, Any]) -> Result:
        model = described(self._description, self._problem, self.warnings)
        return answer(self._problem, model, asked, against, options)

    def _source(self) -> Recipe:
        if self._recipe is None:
            message = "this Model was pickled or copied, and has lost its source and data"
            raise bad_option(message, "call with_data or sweep on the Model that was loaded")
        return self._recipe

    def __getstate__(self) -> dict[str, Any]:
        """What was read holds closures, which cannot be pickled."""
        return vars(self) | {"_recipe": None}

    def __repr__(self) -> str:
        return f"<Model: {headline(self._problem)}>"

    def __str__(self) -> str:
        return as_text(outline(self._problem, self.warnings))

    def _repr_html_(self) -> str:
        from tpdsl.report.html import as_html

        return as_html(outline(self._problem, self.warnings))
