"""The Problem for each value of a sweep, and what is noticed in grounding them."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tpdsl.answer.description import Description
from tpdsl.api.describing import described
from tpdsl.api.result import naming_value, with_value
from tpdsl.compiler.recipe import Recipe, no_effect
from tpdsl.problem.problem import Problem
from tpdsl.support.diagnostics import Diagnostic


class SweptValues:
    def __init__(self, recipe: Recipe, name: str, values: Sequence[Any]) -> None:
        self._recipe, self.name, self.values = recipe, name, values
        self._found: dict[int, tuple[Diagnostic, ...]] = {}
        self._digests: set[str] = set()
        self._description = recipe.description()

    def problem_at(self, position: int) -> Problem:
        with naming_value(self.name, self.values[position]):
            problem, warnings, _ = self._recipe.compiled({self.name: self.values[position]})
        self._found[position] = tuple(w for w in warnings if w.code != "no-effect")
        if len(self._digests) < 2:
            self._digests.add(_digest(problem))
        return problem

    def description_at(self, position: int, problem: Problem) -> Description:
        """Values whose indexes are alike share them, so that a long sweep keeps only one copy."""
        last = self._description
        given = {name: value for name, value in last.given.items() if name != self.name}
        own = described(replace(last, given=given), problem, self._found[position])
        self._description = (
            replace(own, indexes=last.indexes) if own.indexes == last.indexes else own
        )
        return self._description

    def warnings(self, given: Sequence[Diagnostic]) -> tuple[Diagnostic, ...]:
        """Return those that the model has not `given` already, each with its value."""
        name, known = self.name, set(given).intersection(*self._found.values())
        warnings = [
            with_value(warning, name, self.values[position])
            for position, own in sorted(self._found.items())
            for warning in own
            if warning not in known
        ]
        is_whole = len(self._found) == len(self.values)
        if is_whole and len(self._digests) == 1 < len(set(self.values)):
            place = self._recipe.place_of(name)
            if not any(w.code == "unused-name" and w.place == place for w in given):
                warnings.append(no_effect(name, place))
        return tuple(warnings)


def _digest(problem: Problem) -> str:
    """Return a hash of all that an answer shows, which is more than a solution depends on."""
    digest = hashlib.sha256((problem.fingerprint() + repr(problem.levels)).encode())
    for output in problem.outputs:
        for array in (output.columns, output.values, output.means, output.covariance.own):
            digest.update(array.tobytes())
    return digest.hexdigest()
