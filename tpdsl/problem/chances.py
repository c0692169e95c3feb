"""The chance constraints as the user wrote them, for saying what a solution achieves."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import dataclass

from tpdsl.problem.blocks import Block, element_at
from tpdsl.problem.constraints.cone import Cone
from tpdsl.problem.constraints.linear import LinearConstraints
from tpdsl.problem.covariance import Covariance
from tpdsl.problem.sparse import Floats
from tpdsl.support.normal import probability_of, score
from tpdsl.support.text import Key


@dataclass(frozen=True, eq=False)
class ChanceRows:
    """One statement. Each element is `mean + z*sd <= side`, and has a linear row in `block`.

    That row is the whole constraint where the sd is constant. Elsewhere it leaves the sd out, and
    the element is a cone as well.
    """

    block: Block
    levels: Floats
    means: LinearConstraints  # the rows without their sds
    sds: Floats  # those that are constant
    cones: Mapping[int, Cone]  # by position
    limits_sd: bool = False  # it is `sd(e) <= c`, whose mean is -c and whose z is 1

    def achieved(self, x: Floats, broken: Container[tuple[str, Key]]) -> dict[Key, float]:
        """A row that holds, if only to rounding, has at least its level."""
        matrix, chances = self.means.rows.matrix, {}
        margins = self.means.residuals(matrix.values * x[matrix.columns])[0][1].tolist()
        rows = zip(self.block.keys, self.levels.tolist(), margins, strict=True)
        for position, (key, level, margin) in enumerate(rows):
            sd = self.cones[position].sd(x) if position in self.cones else self.sds[position]
            chance = probability_of(score(margin, float(sd)))
            holds = (self.block.name, key) not in broken
            chances[key] = max(chance, level if sd else 1.0) if holds else chance
        return chances

    def as_cone(self, position: int) -> Cone:
        """Any element, also one that is linear."""
        if position in self.cones:
            return self.cones[position]
        columns, values = self.means.rows.matrix.row(position)
        covariance = Covariance.zero(len(columns) + 1)
        covariance.diagonal[-1] = self.sds[position] ** 2
        element = element_at([self.block], self.block.start + position)
        return Cone(element, columns, values, covariance, 0.0, self.means.rows.upper[position])
