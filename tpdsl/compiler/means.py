"""The distribution of each `random`, which `mean(…)` may need while the model is being grounded."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

from tpdsl.compiler.expressions.budget import Budget
from tpdsl.compiler.expressions.scope import Loadings
from tpdsl.compiler.sources import Surroundings
from tpdsl.compiler.statements.randoms import Randoms
from tpdsl.data.faults import placing

if TYPE_CHECKING:
    from tpdsl.compiler.distributions.distribution import Distribution
    from tpdsl.problem.sparse import Ints


class Means:
    """The randoms declared so far, whose distributions are computed when first needed.

    `held_out` has the rows that a fold leaves out of each history, by its first random's number.
    """

    def __init__(self, surroundings: Surroundings, held_out: Mapping[int, Ints]) -> None:
        self.rests_on_samples = False  # whether grounding has used the mean of a history
        self._surroundings, self._held_out = surroundings, held_out
        self._starts: list[int] = []
        self._statements: list[Randoms] = []
        self._found: dict[Randoms, Distribution] = {}

    def add(self, statement: Randoms, start: int) -> None:
        if statement.elements.index.size:
            self._starts.append(start)
            self._statements.append(statement)

    def mean(self, random: int) -> float:
        at = self._position(random)
        statement, offset = self._statements[at], random - self._starts[at]
        given: Sequence[float] | None = statement.numbers.get("mean")
        if given is not None:
            return statement.periods * given[offset]
        self.rests_on_samples = True
        return float(self.distribution(statement).means[offset])

    def sources(self, randoms: Sequence[int], budget: Budget) -> list[Loadings]:
        from tpdsl.compiler.assembly.spread import root_of

        found: list[Loadings] = []
        for at, group in groupby(randoms, self._position):
            own, start = list(group), self._starts[at]
            law = self.distribution(self._statements[at])
            self.rests_on_samples |= bool(law.history)
            if len(own) == 1 or (law.pairs is None and law.deviations is None):
                found += [[(random, math.sqrt(law.variances[random - start]))] for random in own]
                continue
            root = root_of([random - start for random in own], [law], budget)
            for columns, values in map(root.row, range(root.height)):
                found.append(
                    [(own[k], value) for k, value in zip(columns, values.tolist(), strict=True)]
                )
        return found

    def first_law(self, randoms: Iterable[int]) -> str:
        return next((s.elements.name for s in self._owners(randoms) if s.law != "normal"), "")

    def first_sampled(self, randoms: Iterable[int]) -> str:
        return next((s.elements.name for s in self._owners(randoms) if s.samples), "")

    def _owners(self, randoms: Iterable[int]) -> Iterable[Randoms]:
        return (self._statements[self._position(random)] for random in randoms if random >= 0)

    def _position(self, random: int) -> int:
        return bisect_right(self._starts, random) - 1

    def distribution(self, statement: Randoms) -> Distribution:
        if statement not in self._found:
            from tpdsl.compiler.distributions.distribution import distribution_of

            with placing(lambda: statement.elements.place):
                found = distribution_of(statement, self._surroundings)
            starts = zip(self._statements, self._starts, strict=True)
            rows = next((self._held_out.get(at) for own, at in starts if own is statement), None)
            self._found[statement] = found if rows is None else found.without(rows)
        return self._found[statement]

    def forget(self) -> None:
        """Drop the statements, whose references back to this would keep their data in memory."""
        self._statements, self._starts, self._found = [], [], {}
